"""The options that size a family, which `generate` and `crosscheck` share."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, TypeVar

from typer import Option

T = TypeVar("T")

# Each with what stands for its number in the help, or None for a switch.
_SIZES = {
    "propositions": ("K", "For networks."),
    "activities": ("N", "For workflow and project."),
    "tasks": ("N", "For all but workflow, shop and q3sat."),
    "constraints": ("M", "For qloop, scattered, choices and random."),
    "rounds": ("N", "For q3sat: pairs of variables."),
    "clauses": ("M", "For q3sat."),
    "contingent": (None, "For workflow: nature chooses the durations."),
    "machines": ("N", "For project and shop."),
    "links": ("N", "For random."),
    "decisions": ("K", "For choices and random."),
    "literals": ("N", "For scattered."),
    "inspections": ("K", "For project: checks that may call for rework."),
    "setups": (None, "For project: perishable set-ups beside the inspections."),
    "jobs": ("N", "For shop."),
    "capped": (None, "For shop: some operations cannot wait long."),
}


def with_sizes(command: Callable[..., T]) -> Callable[..., T]:
    """Give a command an option for each size that it lacks. It gets those given as `sizes`."""
    own = inspect.signature(command).parameters
    added = [name for name in _SIZES if name not in own]

    @wraps(command)
    def run(**arguments: Any) -> T:
        given = {name: arguments.pop(name) for name in added}
        sizes = {name: size for name, size in given.items() if size is not None}
        return command(**arguments, sizes=sizes)

    parameters = [*(each for each in own.values() if each.name != "sizes"), *map(_option, added)]
    vars(run)["__signature__"] = inspect.Signature(parameters)
    return run


def _option(name: str) -> inspect.Parameter:
    number, purpose = _SIZES[name]
    option = Option(f"--{name}", metavar=number, help=purpose)
    annotation = Annotated[int | None, option] if number else Annotated[bool | None, option]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
