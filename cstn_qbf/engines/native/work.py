"""Counts a kernel's steps, so that it looks at its deadline often but not all the time."""

from collections.abc import Callable

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import Int

POLL_WORK = cython.declare(Int, 1 << 16)


@cython.final
@cython.cclass
class Work:
    poll: Callable[[], None]
    unpolled: Int

    def __init__(self, poll: Callable[[], None]) -> None:
        self.poll, self.unpolled = poll, 0

    @cython.cfunc
    @cython.inline
    def spend(self, steps: Int) -> cython.void:
        self.unpolled += steps + 1
        if self.unpolled > POLL_WORK:
            self.unpolled = 0
            self.poll()
