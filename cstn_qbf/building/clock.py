"""What the task that is at 00:00 must be, and what is doubtful about it."""

from cstn_qbf.model.errors import InputError, quoted, suggestion
from cstn_qbf.model.network import Network
from cstn_qbf.model.order import free_of_the_clock
from cstn_qbf.model.words import first_few


def with_clock(network: Network, clock: str, line: int | None = None) -> Network:
    names, name = network.task_names, quoted(clock)
    if network.unit is None:
        raise InputError(
            "a clock needs a unit for the numbers: add a line like `unit minutes`", line
        )
    if clock not in names:
        raise InputError(f"there is no task {name} to be the clock{suggestion(clock, names)}", line)
    task = names.index(clock)
    if network.tasks[task].label or task in network.link_ends:
        raise InputError(f"the clock {name} can have no condition, and cannot end a link", line)
    return network.revised(clock=clock)


def with_doubts_of_the_clock(network: Network) -> Network:
    names, name = network.task_names, quoted(network.clock or "")
    if network.past or not (free := free_of_the_clock(network)):
        return network
    note = (
        f"nothing keeps {first_few([quoted(names[each]) for each in free], 3)} from coming before "
        f"the clock {name}, so the plan may start on an earlier day: unless that is meant, add a "
        "bound like `>= 00:00`"
    )
    return network.revised(notes=(note, *network.notes))
