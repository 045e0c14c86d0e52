"""Random formulas of the shape that the paper reduces from."""

from random import Random

from cstn_qbf.generate.common import controllable, require_sizes
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.semantics import STANDARD
from cstn_qbf.translate.decode import decode


@checked
def q3sat(*, rounds: int = 4, clauses: int | None = None, seed: int = 0) -> Formula:
    """E x1 A y1 ... E xn A yn, for n `rounds`, with by default 2n clauses.

    A clause has two existential literals and one of any kind; with fewer, nearly all formulas are
    false. More clauses with the same seed extend the same list.
    """
    clauses = 2 * rounds if clauses is None else clauses
    require_sizes(rounds=(rounds, 1), clauses=(clauses, 0))
    source, variables = Random(f"q3sat {seed}"), range(1, 2 * rounds + 1)
    matrix = []
    for _ in range(clauses):
        chosen = source.sample(variables[::2], min(rounds, 2))
        while (third := source.choice(variables)) in chosen:
            pass
        matrix.append([variable * source.choice((1, -1)) for variable in (*chosen, third)])
    return Formula.of([("ae"[variable % 2], [variable]) for variable in variables], matrix)


@checked
def q3sat_pair(*, rounds: int = 4, seed: int = 0) -> tuple[Formula, Formula]:
    """The last true formula of this seed, and the false one with one clause more."""
    count = 0
    while controllable(decode(q3sat(rounds=rounds, clauses=count + 1, seed=seed)), STANDARD):
        count += 1
    true, false = (q3sat(rounds=rounds, clauses=each, seed=seed) for each in (count, count + 1))
    return true, false
