"""The memory and processor time of a child and all its descendants, measured from outside."""

from contextlib import suppress

import psutil

from cstn_qbf.processes.children import Usage

# A child is charged this much for the process that it is forked from, however large that is.
_INTERPRETER_BYTES = 24 << 20


class Gauge:
    """Make it just after the fork."""

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self.peak_bytes = 0
        self.cpu_seconds = 0.0
        memory = psutil.Process().memory_info()
        # What a fork starts with: mapped files are not carried over.
        self._inherited = memory.rss - getattr(memory, "shared", 0)
        self._discount = max(self._inherited - _INTERPRETER_BYTES, 0)

    def sample(self) -> None:
        with suppress(psutil.Error):
            root = psutil.Process(self._pid)
            tree = [root, *root.children(recursive=True)]
            size = root.memory_info().rss - self._discount
            if len(tree) > 1:
                shares = [self._share(each, root) for each in tree]
                size = _INTERPRETER_BYTES + sum(shares)
            self.peak_bytes = max(self.peak_bytes, size)
            self.cpu_seconds = sum(sum(each.cpu_times()[:4]) for each in tree)

    def _share(self, process: psutil.Process, root: psutil.Process) -> int:
        """A page that several processes map is split between them, and so counts once."""
        is_fork = False
        try:
            is_fork = process.cmdline() == root.cmdline()
            memory = process.memory_full_info()
        except psutil.AccessDenied:  # As on macOS. Shared pages then count for each process.
            with suppress(psutil.Error):
                return max(process.memory_info().rss - self._inherited * is_fork, 0)
            return 0
        except psutil.Error:
            return 0  # One that has just ended must not void the sample.
        proportional: int = getattr(memory, "pss", memory.rss)
        return max(memory.uss, proportional - self._inherited * is_fork)

    def settle(self, usage: Usage) -> None:
        """Add what the system recorded, which covers the time between samples."""
        self.peak_bytes = max(self.peak_bytes, usage.peak_bytes - self._discount)
        self.cpu_seconds = max(self.cpu_seconds, usage.cpu_seconds)
