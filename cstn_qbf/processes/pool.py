"""Many calls, a few at a time, each in a child process and under its own time limit."""

from collections.abc import Callable, Generator, Iterable
from time import monotonic
from typing import TypeVar

from cstn_qbf.model.deadline import Deadline
from cstn_qbf.model.errors import UndecidedError
from cstn_qbf.processes.children import Child, nursery, readable

T = TypeVar("T")


def side_by_side(
    works: Iterable[Callable[[], T]], workers: int, timeout: float | None
) -> Generator[tuple[int, T | UndecidedError, float], None, None]:
    """Each call's position, its result or why it has none, and its seconds, as they come."""
    waiting = enumerate(works)
    running: dict[Child, tuple[int, Deadline, float]] = {}
    with nursery() as children:
        while True:
            while len(running) < workers and (next_one := next(waiting, None)):
                deadline = Deadline(timeout)
                child = Child(next_one[1], children, deadline.remaining())
                running[child] = next_one[0], deadline, monotonic()
            if not running:
                return
            ready = readable(children, min(each[1].remaining() for each in running.values()))
            for child, (position, deadline, started) in list(running.items()):
                if (child in ready and child.receive()) or deadline.remaining() < 0:
                    now = monotonic()
                    child.stop()
                    children.remove(child)
                    del running[child]
                    try:
                        deadline.check(min(child.answered_at, now))
                        outcome: T | UndecidedError = child.result()
                    except UndecidedError as error:
                        outcome = error
                    yield position, outcome, now - started
