"""An external checker for the tests: `checker.py BEHAVIOUR FILE`. Most are wrong on purpose."""

import os
import subprocess
import sys
import time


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
    if behaviour == "hangs":
        subprocess.run([sys.executable, "-c", "import time; time.sleep(600)", *sys.argv[3:]])
    elif behaviour == "crashes":
        os.abort()
    elif behaviour == "greedy":
        hoard = b"x" * (400 << 20)
        time.sleep(600)
    elif behaviour == "babbles":
        print("VERDICT: dc\nVERDICT: not-dc")
    elif behaviour == "optimist":
        print("VERDICT: dc")
    else:
        answer(behaviour, path)
