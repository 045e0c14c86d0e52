"""How long this program takes to start, which a forked run is spared and an external one is not."""

import os
import subprocess
import sys
from functools import cache
from time import perf_counter

_TRIES = 3
_LIMIT_SECONDS = 60


@cache
def start_seconds() -> float | None:
    """The quickest of a few `cstnqbf solve` on one task. None if that cannot be run."""
    command = [sys.executable, "-P", "-m", "cstn_qbf", "solve", "-"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    times = []
    for _ in range(_TRIES):
        started = perf_counter()
        try:
            subprocess.run(
                command, input=b"task A", env=environment, capture_output=True, check=True,
                timeout=_LIMIT_SECONDS,
            )  # fmt: skip
        except (OSError, subprocess.SubprocessError):
            return None
        times.append(perf_counter() - started)
    return min(times)
