"""Networks with no propositions, in polynomial time, by shortest paths on the normal form.

`verdict` decides. Only on request does it keep its steps for a derivation, or `strategy` build one.
"""

from fractions import Fraction
from typing import Any

from cstn_qbf.engines.interface import Answer, Request, outgrown
from cstn_qbf.engines.native import kernel
from cstn_qbf.engines.paths import _strategy, _verdict
from cstn_qbf.model.certificate import Certificate, Derivation, Waits
from cstn_qbf.model.features import STNU
from cstn_qbf.model.network import Network
from cstn_qbf.reductions.cycles import cycle_trap, fixed_schedule
from cstn_qbf.reductions.normal_form import NormalForm, normal_form

NAME = "paths"
TAKES = STNU


def decide(network: Network, request: Request) -> Answer:
    try:
        return _decide(network, request, int(min(request.memory_mb, 1 << 30)) << 20)
    except MemoryError:
        raise outgrown("the derived edges", request) from None


def _decide(network: Network, request: Request, room: int) -> Answer:
    semantics, poll = request.semantics, request.deadline.check
    # A strategy's reactions, all told, stay under a hundredth of a unit.
    ticks = 10 ** (len(str(len(network.links))) + 2) if request.certificate else 2
    form = normal_form(network, semantics, ticks)
    # A potential can rise by a round of edges for each point before a cycle is noticed.
    far = form.largest * (len(form.weights) + len(form.ends) + 4) ** 3
    searches = kernel(_verdict, far).LinkSearches(form, poll, request.certificate, room)
    holds = searches.solve()
    if not request.certificate:
        return Answer(holds, NAME)
    proof: Certificate
    if not network.links:
        cycle = [network.constraints[edge] for edge in searches.loop]
        proof = (
            fixed_schedule(network, semantics, form.tick, searches.schedule())
            if holds
            else cycle_trap(network, semantics, cycle)
        )
        return Answer(holds, NAME, proof)
    names = tuple(task.name for task in network.tasks)
    common = semantics, names, tuple(names[end] for end in form.ends)
    if not holds:
        return Answer(False, NAME, Derivation(*common, *_steps_in_use(form, searches)))
    builder = kernel(_strategy, far).Builder(form, poll, far, room)
    builder.run(searches.order)
    proof = Waits(
        *common, Fraction(form.tick), form.reaction, builder.terms, builder.waits, builder.bounds
    )
    return Answer(True, NAME, proof)


def _steps_in_use(form: NormalForm, searches: Any) -> tuple[list[tuple[str, int, int]], list[int]]:
    """Those that the loop rests on, renumbered, and the loop."""
    links = list(enumerate(form.ends, form.task_count))
    leaves = [("edge", *ends) for ends in zip(form.sources, form.targets, strict=True)]
    leaves += [("short", start, end) for start, end in links]
    leaves += [("long", end, start) for start, end in links]
    used, pending = set(), list(searches.loop)
    while pending:
        if (step := pending.pop()) not in used:
            used.add(step)
            pending += searches.joins[step - len(leaves)] if step >= len(leaves) else ()
    numbers = {step: number for number, step in enumerate(sorted(used))}
    steps = []
    for step in numbers:
        if step < len(leaves):
            steps.append(leaves[step])
        else:
            first, second = searches.joins[step - len(leaves)]
            steps.append(("join", numbers[first], numbers[second]))
    return steps, [numbers[step] for step in searches.loop]
