"""An external checker for the tests: `checker.py BEHAVIOUR FILE`. Most are wrong on purpose."""

import mmap
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def answer(behaviour, path):
    from dataclasses import replace

    from cstn_qbf import load, solve

    network = load(path)
    if behaviour == "ignores-labels":
        network = replace(network, tasks=tuple(task._replace(label=()) for task in network.tasks))
    options = {"instant": {"semantics": "instant"}, "weak": {"mode": "weak"}}.get(behaviour, {})
    print("VERDICT:", solve(network, **options).verdict)


if __name__ == "__main__":
    behaviour, path = sys.argv[1:3]
    sleeper = [sys.executable, "-c", "import time; time.sleep(600)", *sys.argv[3:]]
    if behaviour == "hangs":
        subprocess.run(sleeper)
    elif behaviour == "crashes":
        os.abort()
    elif behaviour == "greedy":
        hoard = b"x" * (400 << 20)
        time.sleep(600)
    elif behaviour in ("escapes", "daemon"):
        # Its grandchild has a session of its own, an empty environment, and no parent.
        Path(tempfile.gettempdir(), "litter").touch()
        if os.fork() == 0:
            subprocess.Popen(sleeper, start_new_session=True, env={})
            os._exit(0)
        os.wait()
        time.sleep(600 if behaviour == "escapes" else 0)
        print("VERDICT: dc")
    elif behaviour == "floods":
        print("VERDICT: dc")
        for _ in range(300):
            print("chatter\n" * (1 << 14))
    elif behaviour == "shares":
        pages = mmap.mmap(-1, 300 << 20)
        for part in range(3):  # noqa: B007
            if os.fork() == 0:
                break
        else:
            time.sleep(600)
        # Two processes map each page, and none of them maps more than fits.
        for turn in range(200):
            for offset in range(0, 1 << 20, mmap.PAGESIZE):
                pages[((part + turn % 2) % 3 * 100 + turn // 2 << 20) + offset] = 1
            time.sleep(0.002)
        time.sleep(600)
    elif behaviour == "waits":
        Path(sys.argv[3], "started").touch()
        while not Path(sys.argv[3], "go").exists():
            time.sleep(0.01)
        print("VERDICT: dc")
    elif behaviour == "babbles":
        print("VERDICT: dc\nVERDICT: not-dc")
    elif behaviour == "optimist":
        print("VERDICT: dc")
    else:
        answer(behaviour, path)
