"""Running another program from inside a `Child`, which is what limits its time."""

import os
import re
import select
import signal
import subprocess
from collections.abc import Sequence
from tempfile import TemporaryFile
from typing import NamedTuple

from cstn_qbf.model.errors import Cause, Mishap, UndecidedError
from cstn_qbf.processes.children import end_descendants
from cstn_qbf.processes.signals import (
    describe_exit,
    dying_with_parent,
    mishap_of,
    orderly_termination,
    stop_signals_held,
)

# Of its start, and again of its end. The rest is thrown away as it comes, and never stored.
_KEPT_OUTPUT_BYTES = 4 << 20
_POLL_SECONDS = 0.05
_JAVA_EXCEPTION = re.compile(r'^(?:Exception in thread "[^"\n]*+"|Caused by:) (.*)', re.MULTILINE)


class Finished(NamedTuple):
    exit_code: int
    output: str

    def failure(self, what: str) -> UndecidedError:
        # A Java trace ends in frames. Its innermost exception is what says why.
        exceptions = _JAVA_EXCEPTION.findall(self.output)
        last = (exceptions or [self.output.strip().rpartition("\n")[2]])[-1].strip()
        signs = ("bad_alloc", "memory allocation", "OutOfMemory", "MemoryError", "out of memory")
        cause = Cause.MEMORY if any(sign in self.output for sign in signs) else Cause.CRASH
        said = f", and last said {last[:300]!r}" if last else ""
        reason = f"{what}: it ended with {describe_exit(self.exit_code)}{said}"
        return UndecidedError(cause, reason, mishap_of(self.exit_code))


def run_program(
    command: Sequence[str],
    stdin: str = "",
    folder: str | None = None,
    scratch: str | None = None,
    most_bytes: int | None = None,
) -> Finished:
    """Never through a shell. The output joins both streams. Its temporary files go to `scratch`.

    Of a long output only the start and the end are kept. With `most_bytes` it is kept whole, and
    a longer one raises `UndecidedError`.
    """
    with orderly_termination(), TemporaryFile() as source:
        source.write(stdin.encode())
        source.seek(0)
        process = None
        try:
            with stop_signals_held():
                process = subprocess.Popen(
                    command,
                    stdin=source,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    cwd=folder,
                    env=os.environ | {"TMPDIR": scratch} if scratch else None,
                    preexec_fn=dying_with_parent(signal.SIGKILL),
                )
            output = _output_of(process, most_bytes)
            return Finished(process.wait(), output.decode(errors="replace"))
        except OSError as error:
            reason = f"cannot run {command[0]}: {error.strerror}"
            raise UndecidedError(Cause.CRASH, reason, Mishap.NOT_RUN) from None
        finally:
            if process:
                process.kill()
                process.wait()
                end_descendants()


def _output_of(process: subprocess.Popen[bytes], most_bytes: int | None) -> bytes:
    """Until it ends. What it leaves running may keep the pipe open, so that is ended then."""
    assert process.stdout is not None
    start, end = b"", bytearray()
    with process.stdout as pipe:
        poller = select.poll()
        poller.register(pipe, select.POLLIN)
        while True:
            if process.poll() is not None:
                end_descendants()
            if not poller.poll(1000 * _POLL_SECONDS):
                if process.returncode is None:
                    continue
                break
            if not (chunk := os.read(pipe.fileno(), 1 << 16)):
                break
            end += chunk
            if most_bytes and len(end) > most_bytes:
                raise UndecidedError(Cause.MEMORY, f"its output outgrew {most_bytes >> 20} MiB")
            if not most_bytes and len(end) > 2 * _KEPT_OUTPUT_BYTES:
                # Whole lines only: a piece of one could read as the opposite verdict.
                start = start or bytes(end[: end.rfind(b"\n", 0, _KEPT_OUTPUT_BYTES) + 1]) + b"\n"
                del end[: end.find(b"\n", -_KEPT_OUTPUT_BYTES) + 1 or -_KEPT_OUTPUT_BYTES]
    return start + end
