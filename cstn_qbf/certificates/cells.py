"""What the checks of strategies and traps share: the certificate's cells, as sets of scenarios."""

from collections.abc import Callable, Mapping

from cstn_qbf.certificates.rejection import RejectedError, reject
from cstn_qbf.certificates.sets import EMPTY, Sets
from cstn_qbf.model.certificate import Strategy, Trap
from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.diagram import NOWHERE, Edge, Forest
from cstn_qbf.model.errors import quoted
from cstn_qbf.model.labels import Label, proposition_of
from cstn_qbf.reductions.two_point import TwoPoint


class CellCheck:
    def __init__(self, network: TwoPoint, certificate: Strategy | Trap, deadline: Deadline) -> None:
        number = network.proposition_numbers
        if odd := sorted(number.keys() ^ set(certificate.propositions)):
            reject(f"the proposition {quoted(odd[0])} is in only one of network and certificate")
        if odd := sorted(certificate.times.keys() - set(network.task_names)):
            reject(f"the network has no task {quoted(odd[0])}")
        self.network, self.semantics, self.tick = network, certificate.semantics, certificate.tick
        self._source = certificate.forest
        # A copy in the network's own numbering, which also leaves the certificate untouched.
        self.forest = Forest(
            (number[certificate.propositions[p]] for p in self._source.order), deadline
        )
        self.sets = Sets(self.forest)
        self.names = network.task_names
        self.times = self.functions(certificate.times, self.names)
        self._decided_true: dict[int, int] = {}

    def functions(self, edges: Mapping[str, Edge], names: list[str]) -> tuple[Edge, ...]:
        return self.forest.copy_from(self._source, [edges.get(name, NOWHERE) for name in names])

    def where(self, label: Label) -> int:
        self.forest.deadline.check()
        observed = tuple(lit for lit in label if proposition_of(lit) not in self._decided_true)
        region = self.forest.cube(observed)[1]
        for lit in set(label).difference(observed):
            narrow = self.sets.both if lit > 0 else self.sets.without
            region = narrow(region, self._decided_true[proposition_of(lit)])
        return region

    def require_empty(self, region: int, fault: str | Callable[[set[int]], str]) -> None:
        if region != EMPTY:
            true = self.sets.example(region)
            scenario = {
                each.name: p in true
                for p, each in enumerate(self.network.propositions)
                if not each.decided
            }
            raise RejectedError(fault if isinstance(fault, str) else fault(true), scenario)
