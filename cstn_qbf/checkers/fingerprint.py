"""A hash of what makes up someone's program, so that a change to it is noticed."""

import glob
import hashlib
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

_CLASS_PATH_OPTIONS = ("-cp", "-classpath", "--class-path")


def files_under(path: str) -> list[str]:
    """In a fixed order. Anything but a folder stands for itself."""
    if not os.path.isdir(path):
        return [path]
    return sorted(os.path.join(each, name) for each, _, names in os.walk(path) for name in names)


def _parts(command: Sequence[str], depends: Iterable[str], folder: str) -> Iterator[str]:
    """A folder counts only on a class path or in `depends`: elsewhere it may be for output."""
    if os.sep not in command[0]:
        yield shutil.which(command[0]) or ""
    for word in command:
        yield os.path.join(folder, word)
        yield os.path.join(folder, word.partition("=")[2])
    class_paths = (word for option, word in pairwise(command) if option in _CLASS_PATH_OPTIONS)
    for pattern in (*(entry for each in class_paths for entry in each.split(os.pathsep)), *depends):
        path = os.path.join(folder, os.path.expanduser(pattern))
        for match in [path] if os.path.exists(path) else sorted(glob.glob(path, recursive=True)):
            yield from files_under(match)


def fingerprint(command: Sequence[str], depends: Iterable[str], folder: str) -> str:
    total = hashlib.sha256()
    for path in filter(os.path.isfile, dict.fromkeys(_parts(command, depends, folder))):
        with suppress(OSError), open(path, "rb") as stream:
            total.update(hashlib.file_digest(stream, "sha256").digest())
    return total.hexdigest()
