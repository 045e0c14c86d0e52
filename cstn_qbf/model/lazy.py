"""An attribute that is worked out when it is first asked for."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Lazy(Generic[T]):
    """`cached_property` without its lock, which a fork could inherit while a thread holds it."""

    def __init__(self, work: Callable[[Any], T], name: str = "") -> None:
        self._work, self._name, self.__doc__ = work, name or work.__name__, work.__doc__

    def __get__(self, owner: object, _: type | None = None) -> T:
        if owner is None:
            return self  # type: ignore[return-value]
        value: T = vars(owner).setdefault(self._name, self._work(owner))
        return value
