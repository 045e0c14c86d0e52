"""Batches on a real Dask cluster, on this machine's loopback."""

import json
import os
import subprocess
import sys
import venv
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from cases import CLINIC, COMMAND, saved_rows, started, wait_until
from cstn_qbf import bench, checker, generate, save

distributed = pytest.importorskip("distributed")
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    """An interpreter that has all our libraries, but cannot find our package in any way."""
    home = tmp_path_factory.mktemp("bare")
    venv.create(home, symlinks=True)
    (packages,) = home.glob("lib/python*/site-packages")
    for each in Path(distributed.__file__).parent.parent.iterdir():
        if "cstn" not in each.name:
            (packages / each.name).symlink_to(each)
    python = home / "bin" / "python"
    tried = subprocess.run([python, "-E", "-c", "import cstn_qbf"], cwd=home, capture_output=True)
    assert b"ModuleNotFoundError" in tried.stderr
    return python


@pytest.fixture
def cluster(write, bare_python, monkeypatch):
    """The batch's command, and a way to start workers. The scheduler lacks the package.

    A worker starts in a folder that shadows the package, unless it `is_bare` and lacks it too.
    """
    monkeypatch.delenv("PYTHONPATH", raising=False)
    clone = write("clone/keep", "").parent
    write("clone/cstn_qbf/__init__.py", "__version__ = '0.0.1'")
    note = clone / "scheduler.json"
    with ExitStack() as stack:

        def start(*arguments, is_bare=False, **options):
            command = [bare_python if is_bare else sys.executable, "-m", "dask", *arguments, *LOCAL]
            quiet = {"cwd": bare_python.parent if is_bare else clone, "stderr": subprocess.DEVNULL}
            return stack.enter_context(started(command, **quiet, **options))

        start("scheduler", "--port", "0", "--scheduler-file", note, is_bare=True)
        wait_until(lambda: note.exists() and note.read_text().rstrip().endswith("}"))
        address = json.loads(note.read_text())["address"]
        yield (
            [*COMMAND, "bench", "suite", "-o", "r.jsonl", "--scheduler", address],
            lambda **options: start("worker", address, "--nthreads", "1", "--no-nanny", **options),
        )


def test_a_batch_finishes_though_a_worker_and_a_helper_are_killed(write, cluster):
    command, start_worker = cluster
    for seed in range(8):
        save(generate.random(seed=seed), write(f"suite/{seed}.tnet", ""))
    workers = [start_worker(), start_worker()]
    with started(command) as batch:
        wait_until(psutil.Process(workers[1].pid).children)[0].kill()
        wait_until(lambda: len(saved_rows()) >= 2)
        workers[0].kill()
        assert batch.wait(120) == 0
    here = bench("suite", "local.jsonl")
    assert sorted((r["file"], r["verdict"]) for r in saved_rows()) == sorted(
        (r["file"], r["verdict"]) for r in here
    )


def test_a_function_that_cannot_be_imported_travels_with_its_runs(write, cluster):
    command, start_worker = cluster
    start_worker()
    engine = checker(lambda network: len(network.tasks) > 99, name="mine")
    options = {"engines": [engine], "scheduler": command[-1], "certify": True}
    (row,) = bench(write("a.tnet", CLINIC), "r.jsonl", **options)
    assert (row["verdict"], row["decided_by"], row["correct"]) == ("not-dc", "mine", False)


def test_a_worker_at_another_release_is_refused(write, cluster):
    command, start_worker = cluster
    write("suite/a.tnet", CLINIC)
    start_worker(env=os.environ | {"PYTHONPATH": str(Path("clone").absolute())})
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2 and "has release 0.0.1" in done.stderr and not saved_rows()


def test_a_worker_without_the_package_is_named(write, cluster):
    command, start_worker = cluster
    write("suite/a.tnet", CLINIC)
    worker = start_worker(is_bare=True)
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2 and "cannot import cstnqbf" in done.stderr and not saved_rows()
    assert worker.poll() is None


def test_a_row_for_a_job_that_never_started_is_not_trusted(write):
    (row,) = bench(write("a.tnet", CLINIC), "r.jsonl")
    lost = {"verdict": "unknown", "outcome": "crash", "reason": "its workers kept dying"}
    del row["mishap"]  # The releases that wrote such rows had no such key.
    write("r.jsonl", json.dumps(row | lost) + "\n")
    assert bench("a.tnet", "r.jsonl")[0]["verdict"] == "dc"
