"""What an engine is asked, and what it answers."""

from collections.abc import Callable
from typing import NamedTuple

from cstn_qbf.model.certificate import Certificate
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.features import CSTN, Features
from cstn_qbf.model.formula import Formula
from cstn_qbf.model.network import Network, require_features
from cstn_qbf.model.semantics import Semantics

DEFAULT_MEMORY_MB = 1024


class Request(NamedTuple):
    """`certificate` asks for the proof of a network's verdict, or a formula's first move.

    `steps` bounds the work of an engine that counts it, which then gives up as on a timeout.
    """

    semantics: Semantics
    deadline: Deadline
    memory_mb: int = DEFAULT_MEMORY_MB
    certificate: bool = False
    steps: int = 1 << 62


class Answer(NamedTuple):
    """`holds` means controllable, or true. An engine that cannot tell raises `UndecidedError`."""

    holds: bool
    engine: str
    certificate: Certificate | None = None
    first_move: tuple[int, ...] | None = None


class Engine(NamedTuple):
    """`method` is only ever called through `decide`, with the features that it `takes`.

    A formula goes to `decide` as its network if there is no `decide_formula`. `only_semantics` is
    set by an external checker, which has no choice. Its answers depend on its `definition`, and
    on the files that `fingerprint` hashes.
    """

    name: str
    method: Callable[[Network, Request], Answer]
    decide_formula: Callable[[Formula, Request], Answer] | None = None
    only_semantics: Semantics | None = None
    definition: str = ""
    takes: Features = CSTN
    fingerprint: Callable[[], str] | None = None

    def decide(self, network: Network, request: Request) -> Answer:
        require_features(network, self.takes, self.name, ": use auto")
        return self.method(network, request)
