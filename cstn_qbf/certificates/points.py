"""What the checks of waits and derivations share: the certificate's points, in the network."""

from cstn_qbf.certificates.rejection import reject
from cstn_qbf.model.certificate import Derivation, Waits
from cstn_qbf.model.errors import quoted
from cstn_qbf.model.instance import Instance


class Points:
    """`numbers` takes a point of the certificate to the one of the network's normal form."""

    def __init__(self, network: Instance, certificate: Waits | Derivation) -> None:
        tasks = network.task_names
        links = [tasks[link.later] for link in network.links]
        self.names = [*map(quoted, tasks), *(f"the link to {quoted(end)}" for end in links)]
        self.numbers: list[int] = []
        for kind, own, given in (
            ("task", tasks, certificate.tasks),
            ("link to", links, certificate.links),
        ):
            if odd := sorted(set(own) ^ set(given)):
                reject(f"the {kind} {quoted(odd[0])} is in only one of network and certificate")
            place = {name: number for number, name in enumerate(own, len(self.numbers))}
            self.numbers += map(place.__getitem__, given)
