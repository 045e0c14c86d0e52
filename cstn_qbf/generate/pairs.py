"""Two networks that are one unit apart, on either side of controllability."""

from cstn_qbf.generate.common import controllable
from cstn_qbf.model.arguments import checked
from cstn_qbf.model.errors import InputError
from cstn_qbf.model.network import Network, with_stored_past
from cstn_qbf.model.numbers import NumberLike
from cstn_qbf.model.semantics import Semantics, semantics_of


@checked
def pair(
    network: Network,
    *,
    last_only: bool = False,
    semantics: Semantics | str = "standard",
    reaction_time: NumberLike | None = None,
) -> tuple[Network, Network]:
    """The network with its bounds moved by the least whole amount that makes it controllable,
    and with them moved by one less.

    `last_only` moves just the last constraint, which is a workflow's deadline. Otherwise all move,
    except those that keep a first task called Z first.
    """
    chosen = semantics_of(semantics, reaction_time, network)
    moving = {
        index
        for index, each in enumerate(network.constraints)
        if (index == len(network.constraints) - 1 or not last_only)
        and not (each.target == network.origin == 0 and each.bound == 0)
    }

    def moved(amount: int) -> Network:
        constraints = (
            each._replace(bound=each.bound + amount) if index in moving else each
            for index, each in enumerate(network.constraints)
        )
        return network.revised(constraints=constraints)

    largest = max(
        [1, chosen.reaction_time or 0, *(max(bound, -bound) for bound in network.all_bounds)]
    )
    start = controllable(network, chosen)
    near, far = 0, -1 if start else 1
    while controllable(moved(far), chosen) == start:
        if abs(far) > (len(network.tasks) + 1) * largest:
            state = "controllable" if start else "uncontrollable"
            raise InputError(f"this network stays {state} whatever its bounds: try another seed")
        near, far = far, 2 * far
    tight, loose = sorted((near, far))
    while loose - tight > 1:
        middle = (tight + loose) // 2
        tight, loose = (tight, middle) if controllable(moved(middle), chosen) else (middle, loose)
    return with_stored_past(moved(loose)), with_stored_past(moved(tight))
