"""What `Network.edit` returns: a builder that takes the network apart only when it has to.

A new bound, or a constraint less, needs no name resolved, so the result shares all the rest.
"""

from contextlib import suppress
from functools import cached_property
from typing import Any, Self

from cstn_qbf.building.builder import NetworkBuilder, Part, changed_fields
from cstn_qbf.building.draft import Draft
from cstn_qbf.model import hooks
from cstn_qbf.model.columns import Columns
from cstn_qbf.model.errors import InputError, quoted
from cstn_qbf.model.network import Constraint, Link, Network, revised
from cstn_qbf.model.parts import NamedConstraint, NamedLink, named_constraint, named_link, parts_of


class Editor(NetworkBuilder):
    """`_network` has the edits so far, until `_draft` is first used and takes over."""

    def __init__(self, network: Network) -> None:
        self._original = self._network = network

    @cached_property
    def _draft(self) -> Draft:  # type: ignore[override]
        draft, parts = Draft(), parts_of(self._network)
        for name, observes, decides, when in parts.tasks.values():
            draft.task(name, observes=observes, decides=decides, when=tuple(when.items()))
        for later, earlier, low, high, when, fixed, line in parts.constraints:
            draft.constraint(
                later, earlier, at_least=low, at_most=high,
                when=tuple(when.items()), fixed=fixed, line=line,
            )  # fmt: skip
        for later, earlier, low, high, line in parts.links.values():
            draft.link(later, earlier, at_least=low, at_most=high, line=line)
        draft.put_first(each.name for each in self._network.propositions)
        return draft

    def remove(self, *parts: Part) -> Self:
        for part in map(self._by_name, parts):
            if (row := self._row(part)) is None:
                super().remove(part)
                continue
            named = self._network.named
            self._network = revised(
                self._network,
                named=named._replace(constraints=_spliced(named.constraints, row, ())),
                columns=Columns(*(_spliced(each, row, []) for each in self._network.columns)),
            )
        return self

    def change(self, part: Part, /, **fields: Any) -> Self:
        part = self._by_name(part)
        is_shared = fields.keys() <= {"at_least", "at_most"} and (
            self._rebound_link(part, fields)
            if isinstance(part, NamedLink)
            else self._rebound_constraint(part, fields)
        )
        return self if is_shared else super().change(part, **fields)

    def build(self) -> Network:
        if self._is_apart:
            return super().build()
        # What reading noted need not be true of an edited network.
        unread = {"notes": (), "split_lines": frozenset(), "had_waits": False}
        return revised(self._network, named=self._network.named, **unread)

    @property
    def _is_apart(self) -> bool:
        return "_draft" in vars(self)

    def _by_name(self, given: Part) -> Part:
        """A conflict's parts go by position, which means something else in another network."""
        network, part = self._original, getattr(given, "constraint", getattr(given, "link", given))
        if not isinstance(part, Constraint | Link):
            return given
        text = getattr(given, "text", None)
        is_here = part in (network.links if isinstance(part, Link) else network.constraints)
        if not is_here or (text and text != hooks.text_of(network, part)):
            shown = quoted(text or str(part))
            raise InputError(f"the network that is edited does not have {shown}")
        if isinstance(part, Link):
            return named_link(network, part)
        return named_constraint(network, part)

    def _row(self, part: Part) -> int | None:
        if isinstance(part, NamedConstraint) and not self._is_apart:
            with suppress(ValueError):
                return self._network.named.constraints.index(part)
        return None

    def _rebound_constraint(self, part: Part, bounds: dict[str, Any]) -> bool:
        """False unless it is still bounded from the same side, and from that alone."""
        if (row := self._row(part)) is None:
            return False
        named, columns = self._network.named, self._network.columns
        old = named.constraints[row]
        made = NetworkBuilder().constraint(**changed_fields(old, bounds))._draft.statements
        (low,), (high,) = made.at_least, made.at_most
        if (low is None, high is None) != (old.at_least is None, old.at_most is None):
            return False
        new, bound = old._replace(at_least=low, at_most=high), high if low is None else -low
        self._network = revised(
            self._network,
            named=named._replace(constraints=_spliced(named.constraints, row, (new,))),
            columns=columns._replace(bounds=_spliced(columns.bounds, row, [bound])),
        )
        return True

    def _rebound_link(self, part: NamedLink, bounds: dict[str, Any]) -> bool:
        if self._is_apart or (named := self._network.named).links.get(part.later) != part:
            return False
        made = NetworkBuilder().link(**changed_fields(part, bounds))._draft.links
        _, low, high, _ = made[part.later]
        bounds = {"at_least": low, "at_most": high}
        links, row = self._network.links, list(named.links).index(part.later)
        self._network = revised(
            self._network,
            named=named._replace(links={**named.links, part.later: part._replace(**bounds)}),
            links=_spliced(links, row, (links[row]._replace(**bounds),)),
        )
        return True


def _spliced(items: Any, row: int, new: Any) -> Any:
    return items[:row] + new + items[row + 1 :]
