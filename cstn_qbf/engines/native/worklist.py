"""Items that wait to be looked at again."""

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import Arena, Int, Ints


@cython.final
@cython.cclass
class Worklist:
    """The last in is the first out, and no item is in it twice."""

    arena: Arena
    items: Ints
    is_listed: Ints
    size: Int

    def __init__(self, count: Int) -> None:
        self.arena = arena = Arena()
        self.items, self.is_listed, self.size = arena.ints(count, 0), arena.ints(count, 0), 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def add(self, item: Int) -> cython.void:
        if not self.is_listed[item]:
            self.is_listed[item], self.items[self.size] = 1, item
            self.size += 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def pop(self) -> Int:
        self.size -= 1
        self.is_listed[self.items[self.size]] = 0
        return self.items[self.size]
