"""What the refutations of unfoldings say about the network itself."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from cstn_qbf.engines.unfold.learning import Learner
from cstn_qbf.model.certificate import Derivation, Selection
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.labels import Label, proposition_of
from cstn_qbf.model.numbers import Number
from cstn_qbf.reductions.unfolding import Unfolding


@dataclass
class _Cited:
    """Constraints go by their two tasks. `short` has the ends of the links that are taken so."""

    pairs: set[tuple[int, int]] = field(default_factory=set)
    short: set[int] = field(default_factory=set)
    long: set[int] = field(default_factory=set)


class Conflicts:
    def __init__(self, network: Instance, learner: Learner) -> None:
        self._network, self._learner = network, learner
        self._last, self._all = _Cited(), _Cited()
        self._observed = {each.task: number for number, each in enumerate(network.propositions)}
        self._between: dict[tuple[int, int], list[tuple[Number, Label]]] = {}
        for source, target, bound, label in zip(*network.columns[:4], strict=True):
            self._between.setdefault((source, target), []).append((bound, label))

    def add(self, unfolding: Unfolding, loop: Derivation) -> tuple[set[int], list[int]]:
        """Returns its tasks, and the propositions that it takes to be both true and false."""
        self._last = cited = _Cited()
        originals, copies, literals = unfolding.originals, set[int](), set[int]()
        for rule, first, second in loop.steps:
            # The normal form's other points are the links' starts.
            ends = [point for point in (first, second) if point < len(originals)]
            copies.update(ends if rule != "join" else ())
            if rule == "edge" and len(ends) == 2:
                case = {*unfolding.case(first), *unfolding.case(second)}
                literals.update(self._cite(originals[first], originals[second], case))
            elif rule in ("short", "long"):
                (cited.short if rule == "short" else cited.long).add(originals[ends[0]])
        literals.update(*map(unfolding.case, copies))
        self._all = _Cited(*map(set.union, vars(self._all).values(), vars(cited).values()))
        torn = sorted(proposition_of(lit) for lit in literals if lit > 0 and -lit in literals)
        return {originals[copy] for copy in copies}, torn

    def _cite(self, source: int, target: int, case: set[int]) -> Label:
        """The label of the tightest constraint between two copies, unless a wait is tighter."""
        self._last.pairs.add((source, target))
        applying = [
            each
            for each in self._between.get((source, target), ())
            if case.isdisjoint(-lit for lit in each[1])
        ]
        bound, label = min(applying, default=(1, ()))
        if bound > -self._learner.reaction and target in self._observed:
            self._last.pairs.update(self._learner.chain(source, self._observed[target]))
        return label

    def selections(self) -> Iterator[Selection]:
        """From the cheapest to the most telling. A link that keeps both its bounds costs most."""
        names = self._network.task_names
        ends, found = self._network.link_ends, []
        for cited, is_pinned in (self._last, True), (self._all, True), (self._all, False):
            pairs = [(names[source], names[target]) for source, target in sorted(cited.pairs)]
            short = [names[end] for end in sorted(cited.short - cited.long) if is_pinned]
            long = [names[end] for end in ends if is_pinned and end not in cited.short]
            if (kept := Selection((), pairs, short, long)) not in found:
                found.append(kept)
                yield kept
