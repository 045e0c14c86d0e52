"""`NetworkBuilder`: makes a network from names, or edits one into another."""

from collections.abc import Iterable, Mapping
from math import inf
from typing import Self

from cstn_qbf.model.draft import Draft, Literals
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.network import Network
from cstn_qbf.model.numbers import NumberLike, number_argument

Condition = Mapping[str, bool] | Iterable[tuple[str, bool]]


def _require_names(**names: object) -> None:
    for argument, name in names.items():
        if not isinstance(name, str):
            raise InputError(f"{argument} must be a name, as text, not {name!r}")


def _literals(when: Condition) -> Literals:
    try:
        pairs = when.items() if isinstance(when, Mapping) else when
        literals = tuple((name, value) for name, value in pairs)
        if not isinstance(when, str) and all(
            isinstance(name, str) and value in (True, False) for name, value in literals
        ):
            return tuple((name, bool(value)) for name, value in literals)
    except (TypeError, ValueError):
        pass
    raise InputError(f"when must be a condition like {{'p': True}}, not {quoted(str(when))}")


class NetworkBuilder:
    """Collects tasks, links and constraints in any order; `build` resolves the names."""

    def __init__(self) -> None:
        self._draft = Draft()

    def __repr__(self) -> str:
        return f"<NetworkBuilder: {len(self._draft.tasks)} task(s) so far>"

    def task(
        self,
        name: str,
        *,
        observes: str | None = None,
        decides: str | None = None,
        when: Condition = (),
        line: int | None = None,
    ) -> Self:
        """Add a task that runs just where `when` holds."""
        roles = {"observes": observes, "decides": decides}
        _require_names(name=name, **{role: p for role, p in roles.items() if p is not None})
        self._draft.task(name, observes=observes, decides=decides, when=_literals(when), line=line)
        return self

    def constraint(
        self,
        later: str,
        earlier: str,
        *,
        at_least: NumberLike | None = None,
        at_most: NumberLike | None = None,
        when: Condition = (),
        fixed: bool = False,
        line: int | None = None,
    ) -> Self:
        """Require `at_least <= later - earlier <= at_most` where `when` holds and both run.

        `repair` never relaxes one that is `fixed`.
        """
        _require_names(later=later, earlier=earlier)
        if at_least is None and at_most is None:
            raise InputError("a constraint needs at_least or at_most", line)
        if fixed not in (True, False):
            raise InputError(f"fixed must be True or False, not {fixed!r}")
        low = None if at_least in (None, -inf) else number_argument("at_least", at_least)
        high = None if at_most in (None, inf) else number_argument("at_most", at_most)
        self._draft.statements.append(
            (later, earlier, low, high, _literals(when), line, bool(fixed))
        )
        return self

    def link(
        self,
        later: str,
        earlier: str,
        *,
        at_least: NumberLike,
        at_most: NumberLike,
        line: int | None = None,
    ) -> Self:
        """Let nature put `later` anywhere from `at_least` to `at_most` after `earlier`."""
        _require_names(later=later, earlier=earlier)
        self._draft.link(later, earlier, at_least=at_least, at_most=at_most, line=line)
        return self

    def build(self) -> Network:
        return self._draft.build()
