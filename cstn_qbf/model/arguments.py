"""Checks the arguments of a public function against its annotations, at the call."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import wraps
from numbers import Integral, Real
from reprlib import repr as short_repr
from types import NoneType, UnionType
from typing import ParamSpec, TypeVar, Union, get_args, get_origin

from cstn_qbf.model.errors import InputError

P = ParamSpec("P")
T = TypeVar("T")

# What may stand for a type, such as the numbers of NumPy.
_ALIKE: dict[type, tuple[type, ...]] = {
    int: (Real,),
    float: (Real, Decimal),
    bool: (Integral, NoneType),
    bytes: (bytes, bytearray),
    Sequence: (Iterable,),
}
_WORDS = {
    "str": "text",
    "bytes": "bytes",
    "int": "a number",
    "float": "a number",
    "Fraction": "a number",
    "bool": "True or False",
    "NoneType": "None",
    "PathLike": "a path",
    "Iterable": "a list",
    "Sequence": "a list",
    "Mapping": "a dict",
    "Callable": "a function",
    "Engine": "an Engine",
    "Explanation": "an Explanation",
    **dict.fromkeys(("Strategy", "Trap", "Waits", "Derivation", "Cases"), "a certificate"),
}


def is_bool(value: object) -> bool:
    """NumPy's are no subclass of Python's."""
    return type(value).__name__ in ("bool", "bool_")


def _kinds(annotation: object) -> list[type]:
    if get_origin(annotation) in (Union, UnionType):
        return [kind for each in get_args(annotation) for kind in _kinds(each)]
    kind = get_origin(annotation) or annotation
    return [kind if isinstance(kind, type) else object]


def require_type(name: str, value: object, annotation: object) -> None:
    kinds = _kinds(annotation)
    is_alike = any(isinstance(value, _ALIKE.get(kind, kind)) for kind in kinds)
    if not (is_alike or (bool in kinds and is_bool(value))):
        words = dict.fromkeys(_WORDS.get(k.__name__, f"a {k.__name__}") for k in kinds)
        raise InputError(f"{name} must be {' or '.join(words)}, not {short_repr(value)}")


def checked(function: Callable[P, T]) -> Callable[P, T]:
    """Only the outermost type is checked: what a list holds is for the function to see to."""
    annotations, names = function.__annotations__, function.__code__.co_varnames

    @wraps(function)
    def check_and_call(*arguments: P.args, **options: P.kwargs) -> T:
        positional = zip(names[: function.__code__.co_argcount], arguments, strict=False)
        for name, value in (*positional, *options.items()):
            if name in annotations and name != "seed":  # Anything can be a seed.
                require_type(name, value, annotations[name])
        return function(*arguments, **options)

    return check_and_call
