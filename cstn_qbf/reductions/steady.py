"""A clock that no news can move, said with ordinary constraints. See docs/semantics.md.

A task that comes before all others can react to nothing. So neither can a clock that follows it
by a fixed *lead*. Every network made here has no clock, since its constraints say it all.
"""

from cstn_qbf.model.instance import AnyInstance, Fixed, Instance, Task
from cstn_qbf.model.numbers import Number, simplest
from cstn_qbf.model.order import news_before_the_clock
from cstn_qbf.model.semantics import Semantics
from cstn_qbf.reductions.grid import Grid, grid_of


def without_clock(network: AnyInstance) -> AnyInstance:
    """Return the relaxation in which the clock is a task like any other."""
    return network if network.clock is None else network.revised(clock=None)


def steadied(network: AnyInstance, semantics: Semantics) -> AnyInstance:
    """Return a network with no clock and the same verdict. All parts keep their positions."""
    if not news_before_the_clock(network):
        return without_clock(network)
    return with_lead(network, ample_lead(network, semantics))


def ample_lead(network: Instance, semantics: Semantics) -> Number:
    """Return a lead that serves if any does."""
    grid = grid_of(network, semantics)
    return simplest(ample_units(network, grid) * grid.unit)


def ample_units(network: Instance, grid: Grid) -> int:
    return 2 * len(network.tasks) * grid.largest


def with_lead(network: AnyInstance, lead: Number, first: int | None = None) -> AnyInstance:
    """Return the restriction in which `first` comes before all tasks, and `lead` before the clock.

    By default that is a new, last task.
    """
    tasks, names = network.tasks, network.task_names
    if first is None:
        name = "(clock is set)"
        while name in names:
            name += "'"
        first, tasks = len(tasks), (*tasks, Task(name))
    clock = network.clock_task
    assert clock is not None
    added = (
        Fixed(first, clock, lead),
        Fixed(clock, first, -lead, (), None, True),
        *(Fixed(n, first, 0, task.label, None, True) for n, task in enumerate(tasks) if n != first),
    )
    return network.revised(tasks=tasks, constraints=(*network.constraints, *added), clock=None)
