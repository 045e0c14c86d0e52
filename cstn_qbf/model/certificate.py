"""The proofs of the two verdicts. docs/certificates.md says why they prove them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from cstn_qbf.model.diagram import Edge, Forest
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.formula import Block
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.model.semantics import STANDARD, Semantics


# The bases need no methods of their own, and making those would slow every start.
@dataclass(frozen=True, init=False, repr=False, eq=False)
class _Cells:
    """A value for some tasks in some scenarios, in multiples of `tick`.

    The forest's propositions are positions in `propositions`. Everything is by name, so that a
    certificate can be judged against any network. With `links`, it is about the two-point network.
    """

    semantics: Semantics
    propositions: tuple[str, ...]
    forest: Forest = field(repr=False)
    tick: Fraction
    times: Mapping[str, Edge] = field(repr=False)
    links: bool = field(default=False, kw_only=True)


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


@dataclass(frozen=True, init=False, repr=False, eq=False)
class _OnPoints:
    """About the normal form of a network with no propositions.

    Points are numbered along `tasks`, and then along `links`, which are named by their ends.
    """

    semantics: Semantics
    tasks: tuple[str, ...] = field(repr=False)
    links: tuple[str, ...] = field(repr=False)


# (X, S, d): the point X is at least d after the point S.
Term = tuple[int, int, int]


@dataclass(frozen=True)
class Waits(_OnPoints):
    """A strategy: each point comes as early as its `terms` and `waits` allow, and not before 0.

    A wait is a term on a link's start that lapses when the link ends. `bounds` are terms of 0 or
    less, which then hold by themselves. A reaction takes `reaction` ticks.
    """

    tick: Fraction
    reaction: int
    terms: Sequence[Term] = field(repr=False)
    waits: Sequence[Term] = field(repr=False)
    bounds: Sequence[Term] = field(repr=False)


@dataclass(frozen=True)
class Derivation(_OnPoints):
    """Edges derived step by step, of which those in `loop` make a negative cycle.

    A step is ("edge", source, target), ("short", start, end) or ("long", end, start) for points,
    or ("join", first, second) for two earlier steps.
    """

    steps: Sequence[tuple[str, int, int]] = field(repr=False)
    loop: Sequence[int] = field(repr=False)


class CycleCase(NamedTuple):
    """Where the literals of `when` hold, the constraints around `tasks` are a negative cycle."""

    when: tuple[int, ...]
    tasks: tuple[int, ...]


@dataclass(frozen=True)
class Cases:
    """Negative cycles, one of which applies whatever is decided. Numbers go along the names."""

    semantics: Semantics
    tasks: tuple[str, ...] = field(repr=False)
    propositions: tuple[str, ...] = field(repr=False)
    cases: Sequence[CycleCase] = field(repr=False)


@dataclass(frozen=True)
class Unfolded:
    """A strategy: the `waits` of the unfolding in which each task `knows` these propositions."""

    knows: Mapping[str, tuple[str, ...]] = field(repr=False)
    waits: Waits

    @property
    def semantics(self) -> Semantics:
        return self.waits.semantics

    @property
    def tick(self) -> Fraction:
        return self.waits.tick

    @property
    def reaction(self) -> Number:
        return simplest(self.waits.reaction * self.tick)


class Selection(NamedTuple):
    """Some tasks, and the constraints from one task to another, with all that they involve.

    The links that end at the tasks `short` and `long` take just that bound.
    """

    tasks: Collection[str] = ()
    constraints: Collection[tuple[str, str]] = ()
    short: Collection[str] = ()
    long: Collection[str] = ()


@dataclass(frozen=True)
class Excerpt:
    """The part of a network that is `kept` is not controllable, by this `proof`."""

    kept: Selection = field(repr=False)
    proof: Trap | Derivation

    @property
    def semantics(self) -> Semantics:
        return self.proof.semantics


Literals = tuple[int, ...]


@dataclass(frozen=True)
class Lemmas:
    """Sets of literals that cannot all hold, and `steps` which show that they leave no choice.

    Literals go along `decisions`, and other numbers along `tasks`. Each of the `cycles` has the
    sources and targets of constraints that fail where only the `scenario`'s propositions are true
    and every link is long. Each of the `conflicts` has a proof for the network that it leaves.
    A group of `twins` goes by its first. A step is a clause, and the earlier ones that force it.
    """

    semantics: Semantics
    tasks: tuple[str, ...] = field(repr=False)
    decisions: tuple[str, ...] = field(repr=False)
    scenario: tuple[str, ...] = field(repr=False)
    twins: Sequence[Literals] = field(repr=False)
    cycles: Sequence[tuple[Literals, Sequence[tuple[int, int]]]] = field(repr=False)
    conflicts: Sequence[tuple[Literals, "Refutation"]] = field(repr=False)
    steps: Sequence[tuple[Literals, Sequence[int]]] = field(repr=False)


@dataclass(frozen=True)
class Situations:
    """No way of deciding serves these `situations` together, by a `proof` for their joint network.

    Each has the observed propositions that are true, and durations by the ends of links. A link
    that it does not name is long.
    """

    situations: Sequence[tuple[tuple[str, ...], Mapping[str, Number]]]
    proof: Lemmas

    @property
    def semantics(self) -> Semantics:
        return self.proof.semantics


Refutation = Trap | Derivation | Cases | Excerpt | Lemmas | Situations


@dataclass(frozen=True)
class Steadied:
    """The `proof` refutes the network with one more task: the first, `lead` before the clock."""

    lead: Number
    proof: Refutation

    @property
    def semantics(self) -> Semantics:
        return self.proof.semantics


AnyStrategy = Strategy | Waits | Unfolded


@dataclass(frozen=True)
class Chosen:
    """The `values` of all decisions, and a `strategy` for the network that they leave.

    If some wait for news, both are about the split network. In that the links that end at some
    tasks have `cuts`, and some decisions have a value for each outcome of the tasks that they heed.
    """

    values: Mapping[str, bool] = field(repr=False)
    strategy: AnyStrategy
    cuts: Mapping[str, tuple[Number, ...]] = field(default_factory=dict)
    heeds: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def semantics(self) -> Semantics:
        return self.strategy.semantics

    @property
    def is_split(self) -> bool:
        return bool(self.cuts or self.heeds)


@dataclass(frozen=True)
class Resolution:
    """A Q-resolution proof that a formula `holds`, by cubes, or that it does not, by clauses.

    A step has its number, its literals, and the numbers of the steps that it follows from. The
    `prefix` is kept only to be written: a proof is checked against the formula's own.
    """

    holds: bool
    prefix: tuple[Block, ...] = field(repr=False)
    steps: Sequence[tuple[int, Literals, tuple[int, ...]]] = field(repr=False)

    @property
    def semantics(self) -> Semantics:
        """Return that of a formula's network, as any other certificate of the formula would."""
        return STANDARD


Control = AnyStrategy | Chosen
Certificate = Control | Refutation | Steadied | Resolution


def claims_success(certificate: Certificate) -> bool:
    """Return whether it is meant to prove a network controllable, or a formula true."""
    if isinstance(certificate, Resolution):
        return certificate.holds
    return isinstance(certificate, Control)


def reaction_of(strategy: AnyStrategy) -> Number:
    """Under standard semantics, a strategy takes one of its ticks to react."""
    semantics = strategy.semantics
    return semantics.reaction_time or simplest(strategy.tick * (semantics.name == "standard"))


def given(certificate: Certificate | None) -> Certificate:
    """Public functions take a result's certificate as it is, which may be None."""
    if certificate is None:
        raise InputError("certificate is None: solve with certificate=True, and check the verdict")
    return certificate
