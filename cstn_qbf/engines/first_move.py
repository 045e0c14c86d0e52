"""A winning assignment to a formula's outermost block, from verdicts alone."""

from collections.abc import Callable, Iterable

from cstn_qbf.model.formula import Formula, substitute


def find_first_move(
    formula: Formula, holds: bool, decide: Callable[[Formula], bool], hint: Iterable[int] = ()
) -> tuple[int, ...]:
    """Empty if the outermost player loses. A hint is used only if deciding the rest confirms it."""
    if not formula.prefix or formula.prefix[0].universal == holds:
        return ()
    hinted = set(hint)
    move = [v if v in hinted else -v for v in formula.prefix[0].variables]
    if decide(substitute(formula, move)) == holds:
        return tuple(move)
    for index, lit in enumerate(move):
        if decide(substitute(formula, [lit])) != holds:
            move[index] = -lit
        formula = substitute(formula, [move[index]])
    return tuple(move)
