"""Bytes on disk to text and back: standard streams, compression, encodings, atomic writes."""

import codecs
import importlib
import io
import os
import re
import stat
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from cstn_qbf.model.arguments import require_type
from cstn_qbf.model.errors import InputError

PathLike = str | os.PathLike[str]

MAX_BYTES = 256 << 20
COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_MAGIC = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bz2>BZh[1-9](?:1AY&SY|\x17rE8P))|(?P<lzma>\xfd7zXZ\x00)"
)
_MAX_COMPRESSION_LAYERS = 3
_DECLARATION = re.compile(rb"""(?i)\s*+<\?xml[^>]{0,200}?encoding\s*+=\s*+["']([\w.:-]{1,60})""")
# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: PathLike) -> bytes:
    """The bytes as stored. `-` is standard input."""
    try:
        if path == "-":
            return _read_within_limit(sys.stdin.buffer.read, "the input")
        descriptor = os.open(path, os.O_RDONLY)  # A file object is slow to make.
        try:
            if (size := os.fstat(descriptor).st_size) > MAX_BYTES:
                raise _too_large("the file")
            return _read_within_limit(partial(os.read, descriptor), "the file", size)
        finally:
            os.close(descriptor)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=os.fspath(path)) from None
    except InputError as error:
        raise InputError(error.cause, file=os.fspath(path)) from None


def _too_large(what: str) -> InputError:
    return InputError(f"{what} is larger than the limit of {MAX_BYTES >> 20} MiB")


def _read_within_limit(read: Callable[[int], bytes], what: str, expected: int = 0) -> bytes:
    chunks, size = [], 0
    while chunk := read(max(expected - size, 1 << 16)):
        size += len(chunk)
        if size > MAX_BYTES:
            raise _too_large(what)
        chunks.append(chunk)
    return b"".join(chunks)


def _decompress(data: bytes) -> bytes:
    for _ in range(_MAX_COMPRESSION_LAYERS + 1):
        if not (magic := _MAGIC.match(data)):
            return data
        try:
            with importlib.import_module(str(magic.lastgroup)).open(io.BytesIO(data)) as stream:
                data = _read_within_limit(stream.read, "the decompressed file")
        except InputError:
            raise
        except Exception as error:  # Each library has error types of its own.
            raise InputError(f"the compressed data is damaged or cut off ({error})") from None
    raise InputError(f"compressed more than the limit of {_MAX_COMPRESSION_LAYERS} times over")


def decode_text(data: bytes) -> tuple[str, list[str]]:
    """The text in these bytes, and notes on what had to be assumed."""
    data = _decompress(data)
    if data.startswith((b"PK\x03\x04", b"\x28\xb5\x2f\xfd")):
        raise InputError("this is a zip or zstd archive: unpack it, or use gzip, bzip2 or xz")
    if encoding := _marked_encoding(data):
        try:
            text, notes = data.decode(encoding), list[str]()
        except UnicodeDecodeError as error:
            raise InputError(f"not valid {encoding.upper()} at byte {error.start}") from None
    else:
        text, notes = _decode_unmarked(data)
    if b"\0" in data and "\0" in text:  # Wide text is slow to search for a NUL.
        raise InputError("this is not a text file: it has NUL bytes")
    # Joined files keep a mark at each seam; old DOS editors end with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a"), notes


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" not in data[:400]:
        return None
    # The top byte of UTF-32 is always 0, and the next one nearly always.
    for top, below, encoding in ((0, 1, "utf-32-be"), (3, 2, "utf-32-le")):
        if not any(data[top:400:4]) and 2 * data[below:400:4].count(0) > len(data[below:400:4]):
            return encoding
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(data[:400]) // 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def declared_encoding(data: bytes) -> str | None:
    """Return the encoding that an XML declaration names, unless it is UTF-8 or cannot be meant.

    A declaration that can be read as ASCII is not in UTF-16, say, whatever it claims.
    """
    if (match := _DECLARATION.match(data)) is None or match[1].lower() == b"utf-8":
        return None
    name = match[1].decode()
    try:
        is_meant = codecs.lookup(name).name != "utf-8" and _decoded(match[0], name)
    except LookupError:
        return None if data.isascii() else name
    return name if is_meant and is_meant.encode(errors="replace") == match[0] else None


def _decode_unmarked(data: bytes) -> tuple[str, list[str]]:
    utf8, declared = _decoded(data, "utf-8"), declared_encoding(data)
    if declared and (text := _decoded(data, declared)) is not None:
        doubt = f"it was read as {declared}, as it declares; if it is really UTF-8, say so there"
        return text, [doubt] * (utf8 not in (None, text))
    if utf8 is not None:
        note = f"it declares {declared}, in which we cannot read it: it was read as UTF-8"
        return utf8, [note] * bool(declared)
    # A wrong one-byte code page misspells names, but keeps different names different.
    if (text := _decoded(data, "cp1252")) is not None:
        return text, ["the file is not UTF-8, so it was read as Windows-1252"]
    raise InputError("the text is neither UTF-8 nor Windows-1252: save it as UTF-8")


def _decoded(data: bytes, encoding: str) -> str | None:
    with suppress(LookupError, ValueError):
        return data.decode(encoding)
    return None


def extension_of(path: PathLike) -> str:
    """In lower case, and looking past a compression suffix."""
    stem, extension = os.path.splitext(os.fspath(path).lower())
    return os.path.splitext(stem)[1] if extension in COMPRESSORS else extension


def listed_paths(argument: str, paths: PathLike | Iterable[PathLike]) -> list[str]:
    listed = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    for each in listed:
        require_type(f"each of {argument}", each, PathLike)
    return [os.fspath(each) for each in listed]


def refuse_overwrite(output: PathLike, *inputs: PathLike) -> None:
    for each in inputs:
        with suppress(OSError):
            if "-" not in (each, output) and os.path.samefile(each, output):
                raise InputError("is also the input: choose another name", file=os.fspath(output))


def write_file(path: PathLike, content: str | bytes) -> None:
    """Write all or nothing, compressed if the name says so. `-` is standard output."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    if path == "-":
        sys.stdout.flush()
        unwritten = memoryview(data)
        while unwritten:  # An unbuffered stream may take only a part.
            unwritten = unwritten[sys.stdout.buffer.write(unwritten) :]
        sys.stdout.buffer.flush()
        return
    module = COMPRESSORS.get(os.path.splitext(path)[1].lower())
    if module:
        data = importlib.import_module(module).compress(data)
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as stream:  # A device or pipe must not be replaced.
                stream.write(data)
        else:
            _replace(os.path.realpath(path), data)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=os.fspath(path)) from None


def _replace(path: str, data: bytes) -> None:
    temporary = os.path.join(os.path.dirname(path), f".cstnqbf-{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as stream:
            with suppress(FileNotFoundError):
                os.fchmod(stream.fileno(), stat.S_IMODE(os.stat(path).st_mode))
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(temporary, path)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(temporary)


def make_folder(path: PathLike) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be created: {error.strerror}", file=os.fspath(path)) from None
