"""A progress bar on standard error, shown only at a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

_REFRESH_SECONDS = 0.1


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Callable[..., None]]:
    """Yields a function to call with the total after each item, or after a `count` of them."""
    console = Console(stderr=True)
    # No refreshing thread: the caller forks. Output passes through it only at a terminal.
    with Progress(
        BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), console=console, transient=True,
        auto_refresh=False, redirect_stdout=Console().is_terminal,
        disable=quiet or not console.is_terminal,
    ) as bar:  # fmt: skip
        task, refreshed = bar.add_task("", total=None), 0.0

        def advance(total: int, count: int = 1) -> None:
            nonlocal refreshed
            bar.update(task, total=total, advance=count)
            if monotonic() - refreshed > _REFRESH_SECONDS:
                bar.refresh()
                refreshed = monotonic()

        yield advance
