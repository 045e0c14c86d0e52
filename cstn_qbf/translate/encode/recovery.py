"""The strategy for a network, from a winning strategy for its encoding."""

from collections.abc import Callable, Sequence

from cstn_qbf.model.certificate import Strategy
from cstn_qbf.model.diagram import NOWHERE, ZERO, Edge, Forest
from cstn_qbf.translate.encode.clauses import FALSE, TRUE
from cstn_qbf.translate.encode.encoding import Encoding

# The value of an existential variable, given enough of the universal ones in order.
Skolem = Callable[[int, Sequence[bool]], bool]


def recover_strategy(encoding: Encoding, skolem: Skolem) -> Strategy:
    network = encoding.network
    forest = Forest(range(len(network.propositions)))
    decided = {each.name: p for p, each in enumerate(network.propositions) if each.decided}

    def holds(lit: int, play: list[bool]) -> bool:
        if lit in (TRUE, FALSE):
            return lit == TRUE
        universal = abs(lit) <= len(encoding.rounds)
        return (play[abs(lit) - 1] if universal else skolem(abs(lit), play)) == (lit > 0)

    def rank(task: int, play: list[bool]) -> int:
        """The rounds that the task waited for: enough to order simultaneous tasks."""
        task = network.anchors.get(task, task)
        last = encoding.last_stage[task]
        commits = (each.commits.get(task, FALSE) for each in encoding.rounds[:last])
        return next((stage for stage, lit in enumerate(commits) if holds(lit, play)), last)

    def outcome(play: list[bool]) -> list[Edge]:
        times, ranks = [], []
        for task, time in enumerate(encoding.final):
            ticks = time.offset + sum(holds(bit, play) << i for i, bit in enumerate(time.bits))
            runs = holds(encoding.runs[task], play)
            times.append((ticks, ZERO) if runs else NOWHERE)
            ranks.append((rank(task, play), ZERO) if runs else NOWHERE)
        values = [(int(holds(encoding.values[p], play)), ZERO) for p in decided.values()]
        return times + ranks + values

    def explore(play: list[bool]) -> list[Edge]:
        if len(play) == len(encoding.rounds):
            return outcome(play)
        picks = encoding.rounds[len(play)].picks
        proposition = next(p for p, pick in picks.items() if holds(pick, play))
        if_false = explore([*play, False])
        # A moot round shows nothing, so the strategy must not branch on it.
        observed = if_false[network.propositions[proposition].task] != NOWHERE
        if proposition in encoding.plan.moot and not observed:
            return if_false
        sides = zip(if_false, explore([*play, True]), strict=True)
        return [forest.choice(proposition, *pair) for pair in sides]

    edges = iter(explore([]))
    times, ranks = ({task.name: next(edges) for task in network.tasks} for _ in range(2))
    return Strategy(
        encoding.times.semantics,
        tuple(network.proposition_names),
        forest,
        encoding.times.tick,
        times,
        ranks if encoding.times.semantics.name == "instant" else {},
        dict(zip(decided, edges, strict=True)),
        links=bool(network.anchors),
    )
