"""A hash of what makes up someone's Python function, so that a change to it is noticed.

Where in doubt it differs, which only costs a run.
"""

import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial, partialmethod
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType

from cstn_qbf.checkers.fingerprint import fingerprint


def function_fingerprint(function: object) -> str:
    """Its code, the values that it names, and so on through the functions and objects in those."""
    total, pending = hashlib.sha256(), [function]
    seen: dict[int, object] = {}  # Holding them keeps their ids from being used again.
    while pending:
        part = pending.pop()
        if id(part) in seen:
            continue
        if (inside := _parts_of(part)) is None:
            total.update(repr(part).encode(errors="replace"))
            if isinstance(part, ModuleType) and isinstance(file := vars(part).get("__file__"), str):
                total.update(fingerprint([file], (), "").encode())
        else:
            if not isinstance(part, tuple | frozenset):  # Equal ones may or may not be one object.
                seen[id(part)] = part
            total.update(f"{type(part).__name__} of {len(inside)}".encode())
            pending += inside
    return total.hexdigest()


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
            return [type(part), *part]
        case dict():
            return [type(part), *part.items()]
        case set() | frozenset():
            return [*sorted(part, key=repr)]
        case type() if _is_theirs(part):
            own = (each for each in vars(part).items() if _is_written(*each))
            return [part.__qualname__, *part.__bases__, *own]
        case type() | ModuleType():
            return None
    # The insides of an installed library's arrays and tables are vast, and full of addresses.
    if _is_theirs(type(part)) and (callable(part) or not _is_installed(type(part))):
        return _parts_of_object(part)
    wrapped = getattr(part, "__wrapped__", None)  # By a cache, staticmethod or classmethod.
    return None if wrapped is None else [wrapped]


def _parts_of_object(part: object) -> list[object]:
    """Its own repr shows what it holds outside its attributes. The default one shows an address."""
    shown = repr(part) if type(part).__repr__ is not object.__repr__ else ""
    return [type(part), shown, object.__getstate__(part)]


def _is_installed(kind: type) -> bool:
    return "-packages" in str(getattr(sys.modules.get(kind.__module__), "__file__", ""))


def _is_theirs(kind: type | FunctionType) -> bool:
    """Our own code and Python's change only with their versions."""
    package = str(kind.__module__).partition(".")[0]
    return package != "cstn_qbf" and package not in sys.stdlib_module_names


def _is_written(name: str, member: object) -> bool:
    """Whether a class has it from its source, and not from Python's bookkeeping."""
    return isinstance(member, FunctionType) or not (name.startswith("__") or name == "_abc_impl")


def _parts_of_function(function: FunctionType) -> Iterator[object]:
    codes = [function.__code__]
    for code in codes:
        codes += (each for each in code.co_consts if isinstance(each, CodeType))
        yield code.co_code, code.co_names
        yield [each for each in code.co_consts if not isinstance(each, CodeType)]
        if _is_theirs(function):
            yield from map(function.__globals__.get, code.co_names)
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # It has not been given a value yet.
            yield cell.cell_contents
    yield function.__defaults__, function.__kwdefaults__
