"""Makes the networks that a choice and a list of situations are about, once they are in order."""

from typing import cast

from cstn_qbf.certificates.rejection import reject
from cstn_qbf.model.certificate import Chosen, Situations
from cstn_qbf.model.errors import quoted
from cstn_qbf.model.instance import AnyInstance, Instance
from cstn_qbf.reductions.deciding import choice_in, under
from cstn_qbf.reductions.situations import Joint, situations_in
from cstn_qbf.reductions.splitting import flaw, split, splits_in


def left_by(network: AnyInstance, chosen: Chosen) -> AnyInstance:
    """Return the network that is left once it is split, and its decisions have their values."""
    if chosen.is_split:
        try:
            splits = splits_in(chosen, network)
        except KeyError as error:
            reject(f"{quoted(error.args[0])} is not in the network")
        if reason := flaw(network, splits):
            reject(reason)
        network = cast(AnyInstance, split(network, splits, chosen.semantics).network)
    decisions = {each.name for each in network.propositions if each.decided}
    if odd := sorted(decisions ^ chosen.values.keys()):
        reject(f"{quoted(odd[0])} is a decision in only one of network and certificate")
    return under(network, choice_in(chosen, network))


def joint_of(network: Instance, certificate: Situations) -> Instance:
    try:
        situations = situations_in(certificate, network)
    except KeyError as error:
        reject(f"{quoted(error.args[0])} is neither observed nor the end of a link")
    for each in situations:
        for link, duration in zip(network.links, each.durations, strict=True):
            if not link.at_least <= duration <= link.at_most:
                name = quoted(network.tasks[link.later].name)
                reject(f"a situation has the link to {name} outside its bounds")
    return Joint(network, situations, certificate.semantics).network
