"""What solving returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NoReturn

from cstn_qbf.model.certificate import Certificate
from cstn_qbf.model.errors import Cause
from cstn_qbf.model.hooks import Displayed
from cstn_qbf.model.lazy import Lazy
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import Number, numbers_json
from cstn_qbf.model.semantics import Semantics, semantics_json


class Verdict(StrEnum):
    DC = "dc"
    NOT_DC = "not-dc"
    TRUE = "true"
    FALSE = "false"
    UNKNOWN = "unknown"

    def __bool__(self) -> NoReturn:
        raise TypeError("a verdict may be unknown, so compare it: verdict == Verdict.DC")


# By whether the problem is a network, and whether it holds.
VERDICTS = {
    (True, True): Verdict.DC,
    (True, False): Verdict.NOT_DC,
    (False, True): Verdict.TRUE,
    (False, False): Verdict.FALSE,
}


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Displayed):
    """One engine's answer. An unknown verdict has a `cause`, a `reason`, and perhaps a `mishap`.

    `first_move` is the winner's outermost block of a formula, `scenario`, with the links'
    `durations`, fails weak controllability, where only the `links` with these ends matter.
    `schedule` shows strong controllability. A `guided` verdict is the engine's own proof, but
    another engine told it where to look.
    `seconds` have `timed` the `check` alone, or a program's whole `run`, which is `run_seconds`.

    Where one choice works in every run, `decided` has its values, `orders` the tasks that start
    each resource's uses, and `chosen` the network that it leaves. `in_advance` is not-dc if the
    verdict is unknown, but no such choice works.
    """

    verdict: Verdict
    semantics: Semantics | None
    engine: str
    seconds: float
    mode: str = "dynamic"
    cause: Cause | None = None
    reason: str | None = None
    certificate: Certificate | None = None
    first_move: tuple[int, ...] | None = None
    scenario: Mapping[str, bool] | None = None
    schedule: Mapping[str, Number] | None = None
    durations: Mapping[str, Number] | None = None
    guided: bool = False
    timed: str = "check"
    run_seconds: float | None = None
    links: tuple[str, ...] = ()
    mishap: str | None = None
    decided: Mapping[str, bool] | None = None
    orders: Mapping[str, tuple[str, ...]] | None = None
    in_advance: Verdict | None = None
    _leave: Callable[[], Network] | None = field(default=None, compare=False)

    @Lazy
    def chosen(self) -> Network | None:
        return self._leave() if self._leave else None

    def __bool__(self) -> NoReturn:
        raise TypeError("a result may be unknown, so compare its verdict: == Verdict.DC")

    def __repr__(self) -> str:
        asked = self.semantics if self.mode == "dynamic" else f"{self.mode} mode"
        facts = self.verdict.value, asked, self.engine, f"{self.seconds:.3g} s", self.cause
        return f"<Result: {', '.join(map(str, filter(None, facts)))}>"

    def to_json(self) -> dict[str, object]:
        """The object that `solve --json` prints, less the file's name."""
        optional: dict[str, object] = {
            "mode": None if self.mode == "dynamic" else self.mode,
            "cause": self.cause and self.cause.value,
            "reason": self.reason,
            "first_move": None if self.first_move is None else list(self.first_move),
            "scenario": self.scenario,
            "schedule": None if self.schedule is None else numbers_json(self.schedule),
            "durations": self.durations and numbers_json(self.durations),
            "links": list(self.links) if self.durations else None,
            **choice_json(self.decided, self.orders),
            "in_advance": None if self.in_advance is None else self.in_advance.value,
        }
        return {
            "verdict": self.verdict.value,
            **semantics_json(self.semantics),
            "engine": self.engine,
            "seconds": round(self.seconds, 6),
            **{key: value for key, value in optional.items() if value is not None},
        }


def choice_json(
    decided: Mapping[str, bool] | None, orders: Mapping[str, tuple[str, ...]] | None
) -> dict[str, object]:
    """Return the keys for what is the same in every run. A network with no decisions has none."""
    if decided is None or orders is None:
        return {}
    return {"decided": decided, "orders": {name: list(each) for name, each in orders.items()}}
