"""What runs inside a Dask worker. It travels with each job, and so imports nothing of ours.

A worker has threads and a large heap, and is no place to fork from. It also imports from the folder
in which it was started, which may be an unbuilt clone. So it only starts a fresh interpreter.
"""

import os
import platform
import subprocess
import sys
from contextlib import suppress
from tempfile import TemporaryFile

UNFIT = b"unfit: "
_POLL_SECONDS = 0.2
# Any release can run this far, and say that it is the wrong one.
_HELPER = """
import sys
try:
    import cstn_qbf
    fault = cstn_qbf.__version__ != sys.argv[1] and f"has release {cstn_qbf.__version__}"
    if not fault:
        import cstn_qbf.engines.table
        from cstn_qbf.benchmarks.cluster import serve
except ImportError as error:
    fault = f"cannot import cstnqbf ({error})"
print("unfit:", fault, end="") if fault else serve(int(sys.argv[2]))
"""


def run(job: bytes, release: str) -> tuple[str, int, bytes, str]:
    """The host, and the helper's exit code, its output and the last line of its errors."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    command = [sys.executable, "-P", "-c", _HELPER, release, str(os.getpid())]
    with TemporaryFile() as source, TemporaryFile() as output, TemporaryFile() as errors:
        source.write(job)
        source.seek(0)
        with subprocess.Popen(command, stdin=source, stdout=output, stderr=errors) as process:
            while process.returncode is None:
                if task.state == "cancelled":
                    process.terminate()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_SECONDS)
        output.seek(0)
        errors.seek(0)
        complaint = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        return platform.node(), process.returncode, output.read(), complaint
