"""The same runs on a Dask cluster. Jobs carry their files, so no file system need be shared.

A run's own crash comes back as a row. So whatever else goes wrong is the cluster's fault: the job
is tried again, and gets no row until it has really run.
"""

import pickle
import signal
import sys
from collections import deque
from collections.abc import Generator, Iterable
from itertools import islice
from typing import Any

from cstn_qbf.benchmarks import worker
from cstn_qbf.benchmarks.results import Row
from cstn_qbf.benchmarks.runs import Job, run_here
from cstn_qbf.model.errors import Cause, InputError, UndecidedError, install_hint
from cstn_qbf.model.version import __version__
from cstn_qbf.processes.signals import dying_with_parent

_CONNECT_SECONDS = 10
_ATTEMPTS = 5


def run_on_cluster(jobs: Iterable[Job], address: str) -> Generator[Row, None, None]:
    try:
        import cloudpickle
        import distributed
    except ImportError:
        raise InputError(f"--scheduler needs Dask; {install_hint('cluster')}") from None
    cloudpickle.register_pickle_by_value(worker)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            yield from _rows(client, distributed.as_completed(loop=client.loop), jobs)
        except OSError as error:
            raise _lost(error) from None


def _rows(client: Any, finished: Any, jobs: Iterable[Job]) -> Generator[Row, None, None]:
    import cloudpickle  # Unlike pickle, it can send a function that was written in a notebook.

    run = worker.run

    # Dask would send a module's function by name, and neither the scheduler nor a worker need have
    # our package. A local one it has to leave to cloudpickle, which sends `run` by value too.
    def by_value(job: bytes, release: str) -> object:
        return run(job, release)

    fresh = ((job, 1) for job in jobs)
    again: deque[tuple[Job, int]] = deque()
    submitted: dict[Any, tuple[Job, int]] = {}
    given_up: list[str] = []
    while True:
        # A few jobs ahead keep the workers busy without holding every file in memory.
        room = 2 * sum(client.nthreads().values()) + 2 - len(submitted) - len(again)
        again += islice(fresh, max(room, 0))
        while again:
            job, attempt = again.popleft()
            future = client.submit(by_value, cloudpickle.dumps(job), __version__, pure=False)
            submitted[future] = job, attempt
            finished.add(future)
        if not submitted:
            break
        future = next(finished)
        job, attempt = submitted.pop(future)
        outcome = _outcome(future)
        if isinstance(outcome, dict):
            yield outcome
        elif attempt < _ATTEMPTS:
            again.append((job, attempt + 1))
        else:
            given_up.append(f"{job.file}: {outcome}")
    if given_up:
        reason = f"{len(given_up)} run(s) were cut off {_ATTEMPTS} times, such as {given_up[0]}"
        raise UndecidedError(Cause.CRASH, f"{reason}. They have no row; the same command resumes")


def _lost(error: object) -> InputError:
    return InputError(f"lost the cluster ({error}); the same command resumes")


def _outcome(future: Any) -> Row | str:
    """The row, or why there is none."""
    from distributed import KilledWorker

    try:
        host, code, output, complaint = future.result()
    except KilledWorker:
        return "its workers died"
    except Exception as error:
        raise _lost(f"{type(error).__name__}: {error}") from None
    if output.startswith(worker.UNFIT):
        fault = output.removeprefix(worker.UNFIT).decode(errors="replace")
        raise InputError(
            f"the worker on {host} {fault}. Install release {__version__} there, and run this again"
        )
    try:
        row: Row = pickle.loads(output)
    except (EOFError, pickle.UnpicklingError):
        return f"its helper process ended with code {code} {complaint}".rstrip()
    return row


def serve(parent: int) -> None:
    """The helper process: one job from standard input, under the limits of a local batch."""
    dying_with_parent(signal.SIGTERM, parent)()
    (row,) = run_here([pickle.load(sys.stdin.buffer)], 1)
    pickle.dump(row, sys.stdout.buffer)
