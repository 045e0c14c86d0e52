"""What `Network.edit` returns: a builder that takes the network apart only when it has to.

A new bound, or a constraint less, needs no name resolved, so the result shares all the rest.
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, Self

from cstn_qbf.building.builder import NetworkBuilder, Part, changed_fields
from cstn_qbf.building.draft import Draft
from cstn_qbf.building.folding import Folded, folded
from cstn_qbf.model import hooks
from cstn_qbf.model.columns import Columns
from cstn_qbf.model.disjunctions import Either, Use
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.lazy import Lazy
from cstn_qbf.model.network import Constraint, Link, Network, with_stored_past
from cstn_qbf.model.parts import NamedConstraint, NamedLink, named_constraints, named_link, parts_of
from cstn_qbf.model.times import offset_doubts


class Editor(NetworkBuilder):
    """`_network` has the edits so far, until `_draft` is first used and takes over."""

    def __init__(self, network: Network) -> None:
        self._original = self._network = network
        self._in_advance = network.decide_in_advance

    def _task_count(self) -> int:
        return super()._task_count() if self._is_apart else len(self._network.tasks)

    def _fresh(self) -> NetworkBuilder:
        if self._is_apart:
            return super()._fresh()
        return NetworkBuilder(unit=self._network.unit, clock=self._network.clock)

    @Lazy
    def _folded(self) -> Folded:
        return folded(self._network)

    @Lazy
    def _open(self) -> tuple[list[Either], list[Use]]:
        return list(self._folded.eithers), list(self._folded.uses)

    @Lazy
    def _draft(self) -> Draft:  # type: ignore[override]
        network = self._folded.network
        draft, parts = Draft(), parts_of(network)
        draft.unit, draft.clock = network.unit, network.clock
        for name, observes, decides, when in parts.tasks.values():
            chance = network.chances.get(observes or "")
            draft.task(name, observes, decides, tuple(when.items()), None, chance)
        marked = zip(parts.constraints, network.columns.statements, strict=True)
        for (later, earlier, low, high, when, fixed, line), mark in marked:
            draft.constraint(
                later, earlier, at_least=low, at_most=high,
                when=tuple(when.items()), fixed=fixed, line=line, mark=mark,
            )  # fmt: skip
        for later, earlier, low, high, line in parts.links.values():
            draft.link(later, earlier, low, high, line, network.distributions.get(later))
        draft.put_first(network.proposition_names)
        return draft

    def remove(self, *parts: Part) -> Self:
        for part in map(self._by_name, parts):
            if (row := self._row(part)) is None:
                super().remove(part)
            else:
                old: Iterable[Any] = self._network.columns
                rest = Columns._make(each[:row] + each[row + 1 :] for each in old)
                self._network = self._network.revised(columns=rest)
        return self

    def change(self, part: Part, /, **fields: Any) -> Self:
        part = self._by_name(part)
        is_plain = not any(map(offset_doubts, fields.values()))  # Only a draft keeps notes.
        if (
            is_plain
            and fields.keys() <= {"at_least", "at_most"}
            and (
                (isinstance(part, NamedLink) and self._rebound_link(part, fields))
                or (isinstance(part, NamedConstraint) and self._rebound_constraint(part, fields))
            )
        ):
            return self
        return super().change(part, **fields)

    def build(self) -> Network:
        if self._is_apart:
            old, new = self._network, super().build()
            return new.revised(source=old.source, split_lines=old.split_lines | new.split_lines)
        # What reading noted need not be true of an edited network.
        return with_stored_past(self._network.revised(notes=(), had_waits=False))

    @property
    def _is_apart(self) -> bool:
        """A network that `replace` made has never been checked, so nothing of it is shared."""
        return "_folded" in vars(self) or "_draft" in vars(self) or not self._network.is_assembled

    def _by_name(self, given: Part) -> Part:
        """A conflict's parts go by position, which means something else in another network."""
        network, part = self._original, getattr(given, "constraint", getattr(given, "link", given))
        if not isinstance(part, Constraint | Link):
            return given
        own = network.links if isinstance(part, Link) else network.constraints
        if text := getattr(given, "text", ""):
            is_here = part in own and text == hooks.text_of(network, part)
        else:
            is_here = any(part is each for each in own)
        if not is_here:
            shown = quoted(text or str(part))
            raise InputError(f"the network that is edited does not have {shown}")
        if isinstance(part, Link):
            return named_link(network, part)
        return next(named_constraints(network, [(*part, part.fixed)]))

    def _row(self, part: Part) -> int | None:
        """Of a constraint, if the network still has it and is shared."""
        if self._is_apart or not isinstance(part, NamedConstraint):
            return None
        network, row = self._network, -1
        first, other = (part.earlier, part.later) if part.at_least is None else part[:2]
        with suppress(ValueError):
            source = network.task_names.index(first)
            while True:
                row = network.columns.sources.index(source, row + 1)
                if network.tasks[network.columns.targets[row]].name != other:
                    continue
                if part in named_constraints(network, [[each[row] for each in network.columns]]):
                    return row
        return None

    def _rebound_constraint(self, part: NamedConstraint, bounds: dict[str, Any]) -> bool:
        """False unless it is still bounded from the same side, and from that alone."""
        if (row := self._row(part)) is None:
            return False
        made = self._fresh().constraint(**changed_fields(part, bounds))._draft.statements
        low: Any = made.at_least[0]
        high: Any = made.at_most[0]
        if (low is None, high is None) != (part.at_least is None, part.at_most is None):
            return False
        columns = self._network.columns._replace(bounds=list(self._network.columns.bounds))
        columns.bounds[row] = high if low is None else -low
        self._network = self._network.revised(columns=columns)
        return True

    def _rebound_link(self, part: NamedLink, bounds: dict[str, Any]) -> bool:
        if self._is_apart or part.later in self._network.distributions:
            return False
        network, links = self._network, list(self._network.links)
        try:
            row = network.link_ends.index(network.task_names.index(part.later))
        except ValueError:
            return False
        if named_link(network, links[row]) != part:
            return False
        made = self._fresh().link(**changed_fields(part, bounds))._draft.links
        _, low, high, *_ = made[part.later]
        links[row] = links[row]._replace(at_least=low, at_most=high)
        self._network = network.revised(links=tuple(links))
        return True
