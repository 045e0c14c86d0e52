"""Sets of literals, as rows of bits."""

import cython

if not cython.compiled:
    from cstn_qbf.engines.native.lists import Arena, Int, Ints

# Even, so that a proposition's two literals share a word.
BITS = cython.declare(Int, 62)


@cython.final
@cython.cclass
class LiteralSets:
    """Set number `row` is `words` numbers of `bits`. Those to be compared have as many words."""

    arena: Arena
    words: Int
    bits: Ints

    def __init__(self, propositions: Int, sets: list[tuple[int, ...]]) -> None:
        self.arena, self.words = Arena(), 2 * propositions // BITS + 1
        self.bits = self.arena.ints(len(sets) * self.words, 0)
        for row in range(len(sets)):
            for literal in sets[row]:
                self.toggle(row, literal)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def toggle(self, row: Int, literal: Int) -> cython.void:
        place: Int = 2 * literal - 1 if literal > 0 else -2 * literal - 2
        bit: Int = 1
        self.bits[row * self.words + place // BITS] ^= bit << place % BITS

    @cython.cfunc
    @cython.exceptval(check=False)
    def clear(self, row: Int) -> cython.void:
        for word in range(self.words):
            self.bits[row * self.words + word] = 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def mentions(self, row: Int, proposition: Int) -> cython.bint:
        word = self.bits[row * self.words + 2 * proposition // BITS]
        return word >> 2 * proposition % BITS & 3 != 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def meets(self, row: Int, others: Ints) -> cython.bint:
        common: Int = 0
        for word in range(self.words):
            common |= self.bits[row * self.words + word] & others[word]
        return common != 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def is_within(self, row: Int, others: Ints) -> cython.bint:
        missing: Int = 0
        for word in range(self.words):
            missing |= self.bits[row * self.words + word] & ~others[word]
        return not missing
