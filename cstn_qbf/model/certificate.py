"""The proofs of the two verdicts. docs/certificates.md says why they prove them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from cstn_qbf.model.diagram import Edge, Forest
from cstn_qbf.model.semantics import Semantics


@dataclass(frozen=True)
class _Cells:
    """A value for some tasks in some scenarios, in multiples of `tick`.

    The forest's propositions are positions in `propositions`. Everything is by name, so that a
    certificate can be judged against any network.
    """

    semantics: Semantics
    propositions: tuple[str, ...]
    forest: Forest = field(repr=False)
    tick: Fraction
    times: Mapping[str, Edge] = field(repr=False)


@dataclass(frozen=True)
class Strategy(_Cells):
    """When to run each task. `ranks` orders simultaneous tasks under instant semantics.

    `decisions` gives each proposition of the controller's as 0 or 1.
    """

    ranks: Mapping[str, Edge] = field(default_factory=dict, repr=False)
    decisions: Mapping[str, Edge] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class Trap(_Cells):
    """Cells that push each other later without end, when reacting takes `epsilon` ticks."""

    epsilon: int = 1


Certificate = Strategy | Trap
