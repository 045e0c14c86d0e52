"""A network that a dispatcher can execute by looking at each task's neighbours alone."""

from dataclasses import dataclass, field
from typing import NamedTuple

from cstn_qbf.model.network import Network, network_sizes
from cstn_qbf.model.numbers import Number
from cstn_qbf.model.words import counted


class Wait(NamedTuple):
    """`task` comes at least `delay` after a link's start `after`, `unless` its end has come."""

    task: str
    after: str
    delay: Number
    unless: str


@dataclass(frozen=True, repr=False)
class Dispatchable:
    """The `network` and the `waits` together allow the same strategies as the one `given`."""

    network: Network
    waits: tuple[Wait, ...]
    given: Network = field(compare=False)

    def __repr__(self) -> str:
        return f"<Dispatchable: {network_sizes(self.network)}, {counted(len(self.waits), 'wait')}>"
