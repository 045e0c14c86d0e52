"""What a refutation says about the links' bounds: one linear inequality.

Bounds are one flat list, with the lower of link i at the side 2i and its upper at 2i + 1.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from cstn_qbf.engines import paths, unfold
from cstn_qbf.engines.interface import Request
from cstn_qbf.engines.registry import is_known_to_be_controllable
from cstn_qbf.model.certificate import Derivation
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.model.instance import Instance
from cstn_qbf.model.labels import literal
from cstn_qbf.model.network import Link, Network
from cstn_qbf.model.numbers import Number
from cstn_qbf.reductions.loops import loop_of
from cstn_qbf.reductions.unfolding import Unfolding
from cstn_qbf.reductions.variants import assuming, links_as_constraints

Bounds = list[Number]


class Cut(NamedTuple):
    """The weight of a loop, which must not be negative. Narrowing a link never lowers it.

    It `is_guess` if the loop is an unfolding's, which asks more than the network does.
    """

    constant: Number
    factors: Mapping[int, Number]
    is_guess: bool = False

    def weight(self, bounds: Bounds) -> Number:
        return self.constant + sum(factor * bounds[side] for side, factor in self.factors.items())

    def can_be_met(self, bounds: Bounds) -> bool:
        """With each link narrowed to whichever of its bounds suits the loop."""
        best = list(bounds)
        for low in {side & ~1 for side in self.factors}:
            slope = self.factors.get(low, 0) + self.factors.get(low + 1, 0)
            best[low] = best[low + 1] = bounds[low + (slope > 0)]
        return self.weight(best) >= 0


def bounds_of(network: Network) -> Bounds:
    return [bound for link in network.links for bound in link[2:4]]


def links_within(
    network: Network, bounds: Bounds, sides: Iterable[int] | None = None
) -> list[Link]:
    """Return its links with these bounds. `sides` has the place of each one's lower bound."""
    return [
        tuple.__new__(Link, (each.earlier, each.later, bounds[side], bounds[side + 1], each.line))
        for each, side in zip(network.links, sides or range(0, len(bounds), 2), strict=True)
    ]


class Trials:
    """Asks about one network with other bounds."""

    def __init__(self, network: Network, request: Request, may_guess: bool) -> None:
        self._network, self._request = network, request
        self._may_guess, self.has_guessed = may_guess, False
        self._numbers = {end: number for number, end in enumerate(network.links_by_end)}
        # Relaxations with no propositions, which are all that has a derivation.
        self._scenarios = [] if network.propositions else [network]
        self._seeks_scenarios = True
        self._last_held: Bounds | None = None

    def _with(self, network: Network, bounds: Bounds) -> Network:
        sides = (2 * self._numbers[end] for end in network.links_by_end)
        return network.revised(links=links_within(network, bounds, sides))

    def _is_controllable(self, network: Network) -> bool:
        return is_known_to_be_controllable(network, self._request)

    def holds(self, bounds: Bounds) -> bool:
        if bounds != self._last_held:
            if not self._is_controllable(self._with(self._network, bounds)):
                return False
            self._last_held = list(bounds)
        return True

    def holds_if_ours(self, bounds: Bounds) -> bool:
        """With the controller choosing each duration. If not, no narrower bounds hold."""
        return self._is_controllable(links_as_constraints(self._with(self._network, bounds)))

    def cut(self, bounds: Bounds) -> Cut | None:
        """One that these bounds break. None if they hold, or no loop explains why not."""
        self._request.deadline.check()
        for scenario in self._scenarios:
            if found := self._cut_of(self._with(scenario, bounds)):
                return found
        if not self._network.propositions or self._network.has_decisions or self.holds(bounds):
            return None
        whole = self._with(self._network, bounds)
        # Looking for a scenario costs two checks a proposition, so it ends at its first failure.
        if self._seeks_scenarios and (failing := self._failing_scenario(whole)):
            self._scenarios.insert(0, failing)
            return self._cut_of(failing)
        found = self._cut_between_scenarios(whole, bounds) if self._may_guess else None
        self._seeks_scenarios = found is None
        self.has_guessed |= found is not None
        return found

    def _cut_between_scenarios(self, whole: Network, bounds: Bounds) -> Cut | None:
        """The later an unfolding, the more its tasks know, and so the less it asks in vain."""
        cuts = list[Cut]()

        def note(unfolding: Unfolding, loop: Derivation) -> None:
            copies = unfolding.stnu.task_numbers
            ends = (whole.tasks[unfolding.originals[copies[end]]].name for end in loop.links)
            cut = _loop_weight(unfolding.stnu, loop, [2 * self._numbers[end] for end in ends])
            cuts.append(cut._replace(is_guess=True))

        with suppress(UndecidedError):
            unfold.decide(whole, self._request, note)
        self._request.deadline.check()
        return next((cut for cut in reversed(cuts) if cut.can_be_met(bounds)), None)

    def _failing_scenario(self, whole: Network) -> Network | None:
        part: Network | None = whole
        while part and part.propositions:
            sides = (assuming(part, literal(0, value)) for value in (True, False))
            part = next((each for each in sides if not self._is_controllable(each)), None)
        return part

    def _cut_of(self, network: Network) -> Cut | None:
        proving = self._request._replace(certificate=True)
        holds, _, proof, *_ = paths.decide(network, proving, only_refutation=True)
        if holds:
            return None
        if not isinstance(proof, Derivation):  # It has no links, so no bounds can mend it.
            return Cut(-1, {})
        return _loop_weight(network, proof, [2 * self._numbers[end] for end in proof.links])


def _loop_weight(network: Instance, proof: Derivation, sides: Sequence[int]) -> Cut:
    """`sides` has the place of each link's lower bound."""
    _, constant, factors = loop_of(network, proof)
    return Cut(constant, {sides[at // 2] + at % 2: each for at, each in factors.items() if each})
