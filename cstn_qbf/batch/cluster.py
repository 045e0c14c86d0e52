"""The same runs on a Dask cluster. Jobs carry their files, so no file system need be shared.

A Dask worker has threads and a large heap, and is no place to fork from. So each job goes to a
fresh interpreter, which runs this module and applies the limits as a local batch does.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Generator, Iterable
from contextlib import suppress
from itertools import islice
from tempfile import TemporaryFile
from typing import Any

from cstn_qbf.batch.results import Row
from cstn_qbf.batch.runs import Job, failure_answer, row_of, run_here
from cstn_qbf.model.errors import Cause, InputError, UndecidedError, install_hint
from cstn_qbf.processes.children import dying_with_parent

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.2


def run_on_cluster(jobs: Iterable[Job], address: str) -> Generator[Row, None, None]:
    try:
        import distributed
    except ImportError:
        raise InputError(f"--scheduler needs Dask; {install_hint('cluster')}") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        waiting = iter(jobs)
        submitted: dict[Any, Job] = {}
        finished = distributed.as_completed(loop=client.loop)
        try:
            while True:
                # A few jobs ahead keep the workers busy without holding every file in memory.
                room = 2 * sum(client.nthreads().values()) + 2 - len(submitted)
                for job in islice(waiting, max(room, 0)):
                    future = client.submit(_on_worker, pickle.dumps(job), pure=False)
                    submitted[future] = job
                    finished.add(future)
                if not submitted:
                    return
                future = next(finished)
                yield _collect(future, submitted.pop(future))
        except OSError as error:
            raise _lost(error) from None


def _lost(error: object) -> InputError:
    return InputError(f"lost the cluster ({error}); the same command resumes")


def _collect(future: Any, job: Job) -> Row:
    """Only a job that keeps killing workers gets a row for it; other faults are the cluster's."""
    from distributed import KilledWorker

    try:
        row: Row = future.result()
    except KilledWorker:
        return row_of(job, failure_answer(UndecidedError(Cause.CRASH, "its workers kept dying")))
    except Exception as error:
        raise _lost(f"{type(error).__name__}: {error}") from None
    return row


def _on_worker(job: bytes) -> Row:
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    with TemporaryFile() as source:
        source.write(job)
        source.seek(0)
        command = [sys.executable, "-m", __name__, str(os.getpid())]
        with subprocess.Popen(command, stdin=source, stdout=subprocess.PIPE) as process:
            while task.state != "cancelled":
                with suppress(subprocess.TimeoutExpired):
                    row: Row = pickle.loads(process.communicate(timeout=_POLL_SECONDS)[0])
                    return row
            process.terminate()
    return {}


if __name__ == "__main__":
    dying_with_parent(signal.SIGTERM, int(sys.argv[1]))()
    (only_row,) = run_here([pickle.load(sys.stdin.buffer)], 1)
    pickle.dump(only_row, sys.stdout.buffer)
