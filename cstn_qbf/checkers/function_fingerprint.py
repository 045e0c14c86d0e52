"""A hash of what makes up someone's Python function, so that a change to it is noticed.

Where in doubt it differs, which only costs a run.
"""

import dis
import glob
import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial, partialmethod
from importlib.util import find_spec
from types import (
    BuiltinFunctionType,
    CodeType,
    FunctionType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)

from cstn_qbf.checkers.fingerprint import fingerprint


def function_fingerprint(function: object) -> str:
    """Its code, the values that it names, and so on through the functions and objects in those."""
    total, pending = hashlib.sha256(), [function]
    # Each with its place in the walk. Holding them keeps their ids from being used again.
    seen: dict[int, tuple[int, object]] = {}
    while pending:
        part = pending.pop()
        try:
            if id(part) in seen:
                total.update(f"again {seen[id(part)][0]}".encode())
            elif (inside := _parts_of(part)) is None:
                total.update(_told(part))
            else:
                if not isinstance(part, tuple | frozenset):  # Equal ones may be one object, or two.
                    seen[id(part)] = len(seen), part
                total.update(f"{type(part).__name__} of {len(inside)}".encode())
                pending += inside
        except Exception:  # Looking at someone's object runs their code.
            total.update(os.urandom(16))
    return total.hexdigest()


def _told(part: object) -> bytes:
    if isinstance(part, ModuleType) and isinstance(file := vars(part).get("__file__"), str):
        return (repr(part) + fingerprint([file], (), "")).encode(errors="replace")
    content = b""
    with suppress(TypeError, ValueError):  # A large array's repr leaves out its middle.
        content = memoryview(part).tobytes()  # type: ignore[arg-type]
    return repr(part).encode(errors="replace") + content


def _parts_of(part: object) -> list[object] | None:
    """None for what is told by its repr."""
    match part:
        case FunctionType():
            return list(_parts_of_function(part))
        case MethodType():
            owner = part.__self__
            return [part.__func__, owner if isinstance(owner, type) else _parts_of_object(owner)]
        case BuiltinFunctionType():
            return [part.__qualname__, part.__self__]
        case partial() | partialmethod():
            return [part.func, part.args, part.keywords]
        case property():
            return [part.fget]
        case cached_property():
            return [part.func]
        case list() | tuple():
            return [type(part), object.__getstate__(part), *part]
        case dict():
            return [type(part), object.__getstate__(part), *part.items()]
        case SimpleNamespace():
            return [vars(part)]
        case set() | frozenset():
            return [*sorted(part, key=repr)]
        case type() if _is_theirs(part.__module__):
            own = (each for each in vars(part).items() if _is_written(*each))
            return [part.__qualname__, *part.__bases__, *own]
        case type() | ModuleType():
            return None
    # The insides of an installed library's arrays and tables are vast, and full of addresses.
    if _is_theirs(type(part).__module__) and (
        callable(part) or not _is_installed(_file_of(type(part).__module__))
    ):
        return _parts_of_object(part)
    wrapped = getattr(part, "__wrapped__", None)  # By a cache, staticmethod or classmethod.
    return None if wrapped is None else [wrapped]


def _parts_of_object(part: object) -> list[object]:
    """Its own repr shows what it holds outside its attributes. The default one shows an address."""
    shown = repr(part) if type(part).__repr__ is not object.__repr__ else ""
    return [type(part), shown, object.__getstate__(part)]


def _file_of(module: str) -> str:
    return str(getattr(sys.modules.get(module), "__file__", ""))


def _is_installed(file: str) -> bool:
    return "-packages" in file


def _is_theirs(module: str) -> bool:
    """Our own code and Python's change only with their versions."""
    package = str(module).partition(".")[0]
    return package != "cstn_qbf" and package not in sys.stdlib_module_names


def _is_written(name: str, member: object) -> bool:
    """Whether a class has it from its source, and not from Python's bookkeeping."""
    return isinstance(member, FunctionType) or not (name.startswith("__") or name == "_abc_impl")


def _parts_of_function(function: FunctionType) -> Iterator[object]:
    codes, is_installed = [function.__code__], _is_installed(function.__code__.co_filename)
    for code in codes:
        codes += (each for each in code.co_consts if isinstance(each, CodeType))
        yield code.co_code, code.co_names
        yield [each for each in code.co_consts if not isinstance(each, CodeType)]
        if _is_theirs(function.__module__):
            yield from _named_by(code, function.__globals__)
            yield from () if is_installed else _imported_by(code)
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # It has not been given a value yet.
            yield cell.cell_contents
    yield function.__defaults__, function.__kwdefaults__, None if is_installed else vars(function)


def _named_by(code: CodeType, names: dict[str, object]) -> Iterator[object]:
    """Its globals, and on through modules, as in `package.module.function`: as they are loaded."""
    spaces, entered = [names], set()
    for space in spaces:
        for value in map(space.get, code.co_names):
            yield value
            if isinstance(value, ModuleType) and value not in entered:
                entered.add(value)
                if _is_theirs(value.__name__) and not _is_installed(_file_of(value.__name__)):
                    spaces.append(vars(value))


def _imported_by(code: CodeType) -> Iterator[str]:
    """What it imports as it runs need not be loaded here, so that counts by its files."""
    for each in dis.get_instructions(code):
        package = each.argval.partition(".")[0] if each.opname == "IMPORT_NAME" else ""
        if package and _is_theirs(package) and (spec := find_spec(package)):
            folders = () if _is_installed(str(spec.origin)) else spec.submodule_search_locations
            sources = [os.path.join(glob.escape(folder), "**", "*.py") for folder in folders or ()]
            yield fingerprint([str(spec.origin)], sources, "")
