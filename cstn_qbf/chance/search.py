"""The search for likely bounds that hold. docs/chances.md has the method."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from math import ceil, floor, inf

from cstn_qbf.chance.cuts import Bounds, Cut, Trials, bounds_of
from cstn_qbf.chance.laws import decimal_step, laws_of
from cstn_qbf.chance.probability import log_probability
from cstn_qbf.chance.programme import Programme
from cstn_qbf.engines.interface import Request
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number, common_unit, simplest

_DIGITS = 3
_MAX_ROUNDS, _MAX_PARTS = 60, 200
# With no more, hundreds of whole checks take a second or two.
_FEW_LINKS = 40
# Of the logarithm, for each link.
_GAP = 2e-5
# How far each side goes towards its goal before any goes further. The first is one step.
_LEVELS = [Fraction(k, 1024) for k in (0, 1, 4, 16, *range(64, 1025, 64))]


class Search:
    """`best` are bounds that hold, as soon as there are any. So it can be stopped at any time."""

    def __init__(self, network: Network, request: Request, step: Number | None) -> None:
        self._network, self._request = network, request
        self._own, self._laws = bounds_of(network), laws_of(network)
        self._is_costly = bool(network.propositions) and len(network.links) > _FEW_LINKS
        self._decimal = decimal_step(self._laws, _DIGITS)
        self._coarsest = step or self._decimal
        # With the network's own unit among its multiples, a tight duration can be met exactly.
        self._finest = step or common_unit([self._decimal, *network.all_bounds])
        self._best: Bounds | None = None
        self._earlier: Bounds | None = None

    @property
    def best(self) -> Bounds | None:
        found = filter(None, (self._best, self._earlier))
        return max(found, key=partial(log_probability, self._network), default=self._best)

    def run(self) -> None:
        """It ends with no `best` only if there is none. Guesses are quick, but can mislead."""
        try:
            self._search(may_guess=True)
        except UndecidedError as error:
            if error.cause != Cause.UNSUPPORTED or not self._trials.has_guessed:
                raise
        else:
            if not (self._trials.has_guessed and self._best) or self._is_costly:
                return
        self._earlier, self._best = self._best, None
        try:
            self._search(may_guess=False)
        except UndecidedError as error:
            if error.cause != Cause.UNSUPPORTED or not self._earlier:
                raise

    def _search(self, may_guess: bool) -> None:
        self._trials, self._step = Trials(self._network, self._request, may_guess), self._coarsest
        self._programme = Programme(self._laws, self._own)
        if not self._trials.holds_if_ours(self._own):
            return
        goal = self._by_cuts()
        if self._best is None and not self._from_single_durations(goal):
            return
        assert self._best is not None
        holds = partial(self._holds_near_the_best, []) if self._is_costly else self._trials.holds
        self._advance(self._best, self._own, holds)

    def _holds_near_the_best(self, seen: list[Cut], bounds: Bounds) -> bool:
        """A loop that stops one side nearly always stops its others, which saves a check each."""
        if any(cut.weight(bounds) < 0 for cut in reversed(seen)):
            return False
        cut = self._trials.cut(bounds)
        # If the best bounds break it too, one of its steps is moot there.
        if cut and self._best and cut.weight(self._best) >= 0:
            seen.append(cut)
        return not cut and self._trials.holds(bounds)

    def _by_cuts(self) -> Bounds:
        """The likeliest bounds that the cuts allow, whether or not they hold."""
        goal, ceiling, reached = self._own, 0.0, -inf
        for _ in range(_MAX_ROUNDS):
            if (mended := self._mended(goal)) is not None:
                reached = max(reached, value := log_probability(self._network, mended))
                self._offer(mended, value)
                if ceiling - reached <= _GAP * len(self._laws):
                    break
            if (solution := self._programme.solve()) is None:
                break
            last, goal = goal, self._rounded(solution.bounds, self._step, True)
            ceiling = solution.ceiling
            if goal == last:
                break
        # The optimum is flat, so the solver only comes near one that is at round numbers.
        for step in (self._decimal * 10**k for k in range(_DIGITS + 1)):
            if not step % self._step:
                rounded = self._rounded(self._best or goal, step, False)
                self._offer(rounded, log_probability(self._network, rounded))
        return goal

    def _offer(self, bounds: Bounds, value: float) -> None:
        so_far = -inf if self._best is None else log_probability(self._network, self._best)
        if value > so_far and self._trials.holds(bounds):
            self._best = bounds

    def _mended(self, bounds: Bounds) -> Bounds | None:
        """Meets each cut as it comes, which finds many for one round of the programme."""
        bounds = list(bounds)
        while cut := self._trials.cut(bounds):
            self._programme.add(cut)
            if not self._meet(cut, bounds):
                return None
        return bounds

    def _meet(self, cut: Cut, bounds: Bounds) -> bool:
        """Takes about the same share off each of its sides."""
        widths = {side: _gap(bounds[side ^ 1], bounds[side]) for side in cut.factors}
        most = sum(abs(Fraction(factor)) * widths[side] for side, factor in cut.factors.items())
        lack = -cut.weight(bounds)
        share = Fraction(lack, most or 1)
        for side in sorted(widths, key=widths.__getitem__, reverse=True):
            if lack > 0:
                factor, old = cut.factors[side], bounds[side]
                move = min(share * widths[side], abs(Fraction(lack, factor)))
                bounds[side] = self._towards(old, bounds[side ^ 1], move)
                lack -= factor * (bounds[side] - old)
        return lack <= 0

    def _towards(self, value: Number, goal: Number, distance: Number) -> Number:
        """The first multiple of the step that is this far on, and not where it is; or the goal."""
        sign, step = 1 if goal > value else -1, Fraction(self._step)
        steps = max(ceil((sign * value + distance) / step), floor(sign * value / step) + 1)
        return simplest(sign * min(steps * step, sign * goal))

    def _rounded(self, bounds: Bounds, step: Number, is_inwards: bool) -> Bounds:
        def one(side: int) -> Number:
            low, high, steps = *self._own[side & ~1 : (side | 1) + 1], bounds[side] / Fraction(step)
            whole = (floor if side % 2 else ceil)(round(steps, 2)) if is_inwards else round(steps)
            return simplest(min(max(whole * step, low), high))

        found = [own if own == bounds[side] else one(side) for side, own in enumerate(self._own)]
        found[::2] = map(min, found[::2], found[1::2])
        return found

    def _single_durations(self, goal: Bounds) -> Bounds | None:
        """One duration a link that holds, as near as can be to the middle of the goal."""
        middle = list(self._own)
        for link, law in self._laws.items():
            shares = law.shares([law.place(each) for each in goal[2 * link : 2 * link + 2]])
            middle[2 * link] = middle[2 * link + 1] = law.time(law.quantiles(shares.mean()).item())
        middle, found = self._rounded(middle, self._step, False), list(self._own)
        self._advance(found, middle, self._trials.holds_if_ours)
        # A side that was stopped short of the middle is where the duration has to be.
        sides = zip(found[::2], found[1::2], middle[::2], strict=True)
        found[::2] = found[1::2] = [low if high == centre else high for low, high, centre in sides]
        return found if self._trials.holds(found) else None

    def _from_single_durations(self, goal: Bounds) -> bool:
        if (single := self._single_durations(goal)) is None and self._step != self._finest:
            self._step = self._finest
            single = self._single_durations(goal)
        if single is None:
            if self._programme.is_hopeless() or self._fails_in_every_part():
                return False
            reason = "found no bounds that hold, though there may be some"
            raise UndecidedError(Cause.UNSUPPORTED, reason)
        self._best = single
        hull = [(max if side % 2 else min)(each, goal[side]) for side, each in enumerate(single)]
        self._advance(single, hull, self._trials.holds)
        return True

    def _fails_in_every_part(self) -> bool:
        """Halving the links shows it if we could succeed only by choosing durations as we go."""
        parts, links = [(self._own, 0)], list(self._laws)
        for _ in range(_MAX_PARTS if links else 0):
            bounds, depth = parts.pop()
            if self._trials.holds_if_ours(bounds):
                low = 2 * links[depth % len(links)]
                middle = simplest(Fraction(bounds[low] + bounds[low + 1], 2))
                for side in low, low + 1:
                    parts.append(([*bounds[:side], middle, *bounds[side + 1 :]], depth + 1))
            if not parts:
                return True
        return False

    def _advance(self, bounds: Bounds, goal: Bounds, holds: Callable[[Bounds], bool]) -> None:
        """Moves all sides evenly, in place, until each is at its goal or cannot go a step on."""
        start, stopped = list(bounds), dict[int, Number]()

        def attempt(moves: Sequence[tuple[int, Number]]) -> None:
            self._request.deadline.check()
            trial = list(bounds)
            for side, value in moves:
                trial[side] = value
            if holds(trial):
                bounds[:] = trial
            elif len(moves) == 1:
                stopped.update(moves)
            else:
                attempt(moves[: len(moves) // 2])
                attempt(moves[len(moves) // 2 :])

        for level in _LEVELS:
            aims = {
                side: self._towards(start[side], end, level * _gap(end, start[side]))
                for side, end in enumerate(goal)
                if side not in stopped and bounds[side] != end
            }
            if moves := [each for each in aims.items() if each[1] != bounds[each[0]]]:
                attempt(moves)
        while moves := [
            (side, between)
            for side, end in stopped.items()
            if (between := self._between(bounds[side], end)) != end
        ]:
            attempt(moves)

    def _between(self, value: Number, end: Number) -> Number:
        """The end itself, only if no multiple of the step lies between them."""
        return self._towards(value, end, _gap(end, value) / 2 - self._step)


def _gap(first: Number, second: Number) -> Fraction:
    return abs(Fraction(first - second))
