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
    float: (int, Real, Decimal),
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
    **dict.fromkeys(
        ("Strategy", "Waits", "Unfolded", "Chosen", "Lemmas", "Situations"), "a certificate"
    ),
    "Resolution": "a certificate",
    **dict.fromkeys(("Trap", "Derivation", "Cases", "Excerpt", "Steadied"), "a certificate"),
}


def is_bool(value: object) -> bool:
    """NumPy's are no subclass of Python's."""
    return type(value).__name__ in ("bool", "bool_")


def _kinds(annotation: object) -> list[type]:
    if get_origin(annotation) in (Union, UnionType):
        return [kind for each in get_args(annotation) for kind in _kinds(each)]
    kind = get_origin(annotation) or annotation
    return [kind if isinstance(kind, type) else object]


def _accepted(annotation: object) -> tuple[type | tuple[type, ...], ...]:
    """The types themselves come first, for the abstract ones are slow to ask."""
    kinds = _kinds(annotation)
    return (*kinds, *(_ALIKE[kind] for kind in kinds if kind in _ALIKE))


def require_type(name: str, value: object, annotation: object) -> None:
    kinds = _kinds(annotation)
    if not (isinstance(value, _accepted(annotation)) or (bool in kinds and is_bool(value))):
        words = dict.fromkeys(_WORDS.get(k.__name__, f"a {k.__name__}") for k in kinds)
        raise InputError(f"{name} must be {' or '.join(words)}, not {short_repr(value)}")


def checked(function: Callable[P, T]) -> Callable[P, T]:
    """Only the outermost type is checked: what a list holds is for the function to see to."""
    annotations, code = function.__annotations__, function.__code__
    positional = code.co_varnames[: code.co_argcount]
    # Anything can be a seed.
    accepted = {name: _accepted(each) for name, each in annotations.items() if name != "seed"}

    @wraps(function)
    def check_and_call(*arguments: P.args, **options: P.kwargs) -> T:
        for name, value in (*zip(positional, arguments), *options.items()):  # noqa: B905
            if not isinstance(value, accepted.get(name, object)):
                require_type(name, value, annotations[name])
        return function(*arguments, **options)

    return check_and_call
