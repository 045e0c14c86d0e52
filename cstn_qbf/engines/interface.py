"""What an engine is asked, and what it answers."""

from collections.abc import Callable
from typing import NamedTuple

from cstn_qbf.model.certificate import Certificate
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.network import Network
from cstn_qbf.model.semantics import Semantics

DEFAULT_MEMORY_MB = 1024


class Request(NamedTuple):
    """`certificate` asks for the proof of a network's verdict, or a formula's first move."""

    semantics: Semantics
    deadline: Deadline
    memory_mb: int = DEFAULT_MEMORY_MB
    certificate: bool = False


class Answer(NamedTuple):
    """`holds` means controllable, or true. An engine that cannot tell raises `UndecidedError`."""

    holds: bool
    engine: str
    certificate: Certificate | None = None
    first_move: tuple[int, ...] | None = None


class Engine(NamedTuple):
    """A formula goes to `decide` as its network if there is no `decide_formula`.

    `only_semantics` is set by an external checker, which has no choice, and `definition` is all
    that its answers depend on.
    """

    name: str
    decide: Callable[[Network, Request], Answer]
    decide_formula: Callable[[Formula, Request], Answer] | None = None
    only_semantics: Semantics | None = None
    definition: str = ""


def refuse_decisions(network: Network, engine: str) -> None:
    if network.has_decisions:
        raise UndecidedError(
            Cause.UNSUPPORTED,
            f"{engine} cannot handle decided propositions (CSTN+): use qbf, exhaustive or auto",
        )
