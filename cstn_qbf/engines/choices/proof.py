"""A refutation by unit propagation, from clauses that are known to have no model.

The search's own trace would lack the reasons for level 0. So a fresh solver, with no propagator,
refutes the clauses again and writes each step with its hints, in the format FRAT.
"""

from collections.abc import Sequence
from os import SEEK_END
from tempfile import TemporaryFile

from cstn_qbf.engines.interface import Request, outgrown
from cstn_qbf.engines.sat import add_clauses, find_model, sat_solver, trace_to

Step = tuple[tuple[int, ...], tuple[int, ...]]


def trimmed_proof(clauses: Sequence[list[int]], request: Request) -> tuple[list[int], list[Step]]:
    """Return the positions of the clauses that are needed, in order, and the steps.

    A hint counts along those clauses, and then along the steps.
    """
    if [] in clauses:
        return [clauses.index([])], []
    with TemporaryFile() as file:
        with sat_solver() as solver:
            trace_to(solver, file)
            add_clauses(solver, clauses)
            if find_model(solver, request.deadline) is not None:
                raise RuntimeError("the lemmas leave a choice that the search had ruled out")
        if file.seek(0, SEEK_END) > request.room:
            raise outgrown("the proof", request)
        file.seek(0)
        given, derived = dict[int, int](), dict[int, bytes]()
        for line in file:
            kind, name, rest = line.split(maxsplit=2)
            if kind == b"o":
                given[int(name)] = len(given)
            elif kind == b"a":
                derived[int(name)] = rest
                if rest.startswith(b"0"):
                    break
    steps, needed = dict[int, Step](), {max(derived)}
    for number in reversed(derived):
        if number in needed:
            request.deadline.check()
            clause, hints = (
                tuple(map(int, each.split()[:-1])) for each in derived[number].split(b"l")
            )
            steps[number] = clause, hints
            needed.update(hints)
    used = [number for number in given if number in needed]
    places = {number: place for place, number in enumerate([*used, *reversed(steps)])}
    ordered = [(c, tuple(map(places.__getitem__, hints))) for c, hints in reversed(steps.values())]
    return [given[number] for number in used], ordered
