# cython: boundscheck=True, wraparound=True
"""The loop over every byte of a large QDIMACS file."""

import cython

MAX_VARIABLE_DIGITS = 18


def plain_clauses(text: bytes) -> list[tuple[int, ...]] | None:
    """None unless the text is only lines like `1 -2 0`, with numbers that are not too long."""
    clauses: list[tuple[int, ...]] = []
    literals: list[int] = []
    number: cython.longlong = 0
    digits: cython.long = 0
    longest: cython.long = MAX_VARIABLE_DIGITS
    negative: cython.bint = False
    byte: cython.long
    for byte in text:
        if ord("0") <= byte <= ord("9") and digits < longest:
            number, digits = 10 * number + byte - ord("0"), digits + 1
        elif byte == ord("-") and not (digits or negative):
            negative = True
        elif byte == ord(" ") and number:
            literals.append(-number if negative else number)
            number, digits, negative = 0, 0, False
        elif byte == ord("\n") and digits and not number:
            clauses.append(tuple(literals))
            literals, digits, negative = [], 0, False
        else:
            return None
    return None if literals or digits or negative else clauses
