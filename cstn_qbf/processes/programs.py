"""Running another program from inside an isolated child, which is what limits its time."""

import signal
import subprocess
from collections.abc import Sequence
from tempfile import TemporaryFile
from typing import NamedTuple

from cstn_qbf.model.errors import Cause, UndecidedError
from cstn_qbf.processes.children import (
    describe_exit,
    dying_with_parent,
    orderly_termination,
    stop_signals_held,
)

_KEPT_OUTPUT_BYTES = 16 << 20


class Finished(NamedTuple):
    exit_code: int
    output: str

    def failure(self, what: str) -> UndecidedError:
        last = self.output.strip().rpartition("\n")[2]
        signs = ("bad_alloc", "memory allocation", "OutOfMemory", "MemoryError", "out of memory")
        cause = Cause.MEMORY if any(sign in self.output for sign in signs) else Cause.CRASH
        said = f", and last said {last[:200]!r}" if last else ""
        return UndecidedError(cause, f"{what}: it ended with {describe_exit(self.exit_code)}{said}")


def run_program(command: Sequence[str], stdin: str = "", folder: str | None = None) -> Finished:
    """Never through a shell. The output joins both streams, and keeps its end if it is huge."""
    with orderly_termination(), TemporaryFile() as source, TemporaryFile() as sink:
        source.write(stdin.encode())
        source.seek(0)
        process = None
        try:
            with stop_signals_held():
                process = subprocess.Popen(
                    command,
                    stdin=source,
                    stdout=sink,
                    stderr=sink,
                    cwd=folder,
                    preexec_fn=dying_with_parent(signal.SIGKILL),
                )
            process.wait()
        except OSError as error:
            reason = f"cannot run {command[0]}: {error.strerror}"
            raise UndecidedError(Cause.CRASH, reason) from None
        finally:
            if process:
                process.kill()
                process.wait()
        sink.seek(max(sink.seek(0, 2) - _KEPT_OUTPUT_BYTES, 0))
        return Finished(process.returncode, sink.read().decode(errors="replace"))
