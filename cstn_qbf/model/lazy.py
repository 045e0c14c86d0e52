"""An attribute that is worked out when it is first asked for."""

from typing import TYPE_CHECKING

__all__ = ["Lazy"]

if TYPE_CHECKING:
    from functools import cached_property as Lazy  # noqa: N812
else:

    class Lazy:
        """`cached_property` without its lock, which a fork could inherit from another thread."""

        def __init__(self, work):
            self._work, self.__doc__ = work, work.__doc__

        def __get__(self, owner, _=None):
            if owner is None:
                return self
            return vars(owner).setdefault(self._work.__name__, self._work(owner))
