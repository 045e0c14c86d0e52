"""How soon a task may depend on an observation."""

from dataclasses import dataclass

from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.numbers import Number, NumberLike, number_argument, number_text
from cstn_qbf.model.times import has_unit, span_argument, span_text


@dataclass(frozen=True)
class Semantics:
    """`standard`, `instant`, or `reaction` with a positive `reaction_time`."""

    name: str = "standard"
    reaction_time: Number | None = None

    def __post_init__(self) -> None:
        if self.name not in ("standard", "instant", "reaction"):
            raise InputError(
                f"unknown semantics {quoted(str(self.name))}: "
                "use standard or instant, or give a reaction time"
            )
        if (self.name == "reaction") != (self.reaction_time is not None):
            raise InputError("a reaction time goes with the semantics 'reaction', and only with it")
        if self.reaction_time is not None:
            object.__setattr__(
                self, "reaction_time", number_argument("reaction_time", self.reaction_time)
            )
            if self.reaction_time <= 0:
                raise InputError("a reaction time must be above 0; for none, use instant semantics")

    def __str__(self) -> str:
        return semantics_text(self, None)


STANDARD = Semantics()
INSTANT = Semantics("instant")
_NAMED = {each.name: each for each in (STANDARD, INSTANT)}


def semantics_text(semantics: Semantics, unit: str | None) -> str:
    if semantics.reaction_time is None:
        return f"{semantics.name} semantics"
    return f"reaction time {span_text(semantics.reaction_time, unit)}"


def semantics_of(
    semantics: Semantics | str = "standard",
    reaction_time: NumberLike | None = None,
    problem: object = None,
) -> Semantics:
    """What the options mean together. A time with a unit needs a `problem` that names its own."""
    if reaction_time is None:
        if isinstance(semantics, Semantics):
            return semantics
        return (isinstance(semantics, str) and _NAMED.get(semantics)) or Semantics(semantics)
    if semantics != "reaction" and semantics_of(semantics) != STANDARD:
        raise InputError(f"choose either {semantics_of(semantics)} or a reaction time, not both")
    if problem is None and has_unit(reaction_time):
        raise InputError("this reaction time is for more than one network, so give it as a number")
    unit = getattr(problem, "unit", None)
    return Semantics("reaction", span_argument("reaction_time", reaction_time, unit))


def semantics_json(semantics: Semantics | None) -> dict[str, object]:
    """The keys that name a semantics in all JSON that we write. A formula has none."""
    if semantics is None or semantics.reaction_time is None:
        return {"semantics": semantics and semantics.name}
    return {"semantics": semantics.name, "reaction_time": number_text(semantics.reaction_time)}


def semantics_options(semantics: Semantics) -> list[str]:
    """The command-line options that ask for it."""
    if semantics.reaction_time is None:
        return ["--semantics", semantics.name]
    return ["--reaction-time", number_text(semantics.reaction_time)]
