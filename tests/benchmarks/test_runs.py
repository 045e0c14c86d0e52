"""No run is lost, counted wrongly or left running, whatever its checker or its parent does."""

import os
import resource
import signal
import subprocess
import time
from pathlib import Path

import psutil
import pytest

from cases import CLINIC, COMMAND, processes_mentioning, saved_rows, started, wait_until
from cstn_qbf import bench, load_checkers


@pytest.fixture
def batch(write, checkers, tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    yield [*COMMAND, "bench", write("a.tnet", CLINIC), "-o", "r.jsonl", "--checkers", checkers]
    wait_until(lambda: not processes_mentioning(tmp_path))
    wait_until(lambda: not os.listdir(tmp_path / "scratch"))


def sleepers(tmp_path):
    return [each for each in processes_mentioning(tmp_path) if "-c" in each.info["cmdline"]]


@pytest.mark.parametrize("on_child", [signal.SIG_DFL, signal.SIG_IGN])
def test_what_leaves_its_process_group_ends_with_the_run(batch, on_child):
    # Only the one that never ends has a limit that it could meet.
    for engines, limit in ("escapes", "2"), ("daemon,crashes,auto", "600"):
        subprocess.run(
            [*batch, "--engines", engines, "--timeout", limit, "--jobs", "2"],
            check=True,
            preexec_fn=lambda: signal.signal(signal.SIGCHLD, on_child),
        )
    rows = {row["engine"]: row for row in saved_rows()}
    outcomes = [rows[name]["outcome"] for name in ("escapes", "daemon", "crashes", "auto")]
    assert outcomes == ["timeout", "solved", "crash", "solved"]
    assert "signal 6" in rows["crashes"]["reason"] and rows["auto"]["cpu_seconds"] > 0


@pytest.mark.parametrize("depth", [0, 1, 2])
def test_killing_any_process_of_a_run_leaves_nothing(batch, tmp_path, depth):
    with started([*batch, "--engines", "escapes"]) as process:
        wait_until(lambda: sleepers(tmp_path))
        victim = psutil.Process(process.pid)
        for _ in range(depth):
            (victim,) = victim.children()
        victim.kill()
        process.wait(60)
    assert [row["outcome"] for row in saved_rows()] == ["crash"] * bool(depth)


def test_output_never_reaches_the_disk(batch):
    subprocess.run(
        [*batch, "--engines", "floods"],
        check=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20)),
    )
    assert [row["verdict"] for row in saved_rows()] == ["dc"]


@pytest.mark.parametrize("denied", ["memory_full_info", "cmdline"])
def test_memory_is_counted_where_its_details_are_denied(write, checkers, monkeypatch, denied):
    def deny(process):
        raise psutil.AccessDenied(process.pid)

    monkeypatch.setattr(psutil.Process, denied, deny)
    engines = [load_checkers(checkers)["greedy"]]
    (row,) = bench(write("a.tnet", CLINIC), "r.jsonl", engines=engines, memory=300, timeout=30)
    assert row["outcome"] == "out-of-memory" and row["wall_seconds"] < 30


def test_pages_that_processes_share_count_once(batch):
    subprocess.run([*batch, "--engines", "shares", "--memory", "270"], check=True)
    assert [row["outcome"] for row in saved_rows()] == ["out-of-memory"]


def stopped_in_time(batch, engine, has_begun, meanwhile):
    """Runs a batch that is stopped while its checker is at work, and returns its outcomes.

    A busy machine may reach the limit first. That shows nothing, so it tries again with a longer.
    `meanwhile` takes the limit, and returns the moment by which its own part was done.
    """
    for limit in 2, 8, 32:
        for leftover in "started", "go", "r.jsonl":
            Path(leftover).unlink(missing_ok=True)
        launched = time.monotonic()
        with started([*batch, "--engines", engine, "--timeout", str(limit)]) as process:
            wait_until(lambda: has_begun() or process.poll() is not None)
            process.send_signal(signal.SIGSTOP)
            is_in_time = process.poll() is None and meanwhile(process, limit) < launched + limit
            process.send_signal(signal.SIGCONT)
            process.wait(60)
        if is_in_time:
            return [row["outcome"] for row in saved_rows()]
    pytest.fail("the machine is too busy to start a checker")


def wait_for_its_run(process):
    """A stopped batch cannot reap the run, so that stays as a zombie."""
    runs = psutil.Process(process.pid).children()
    wait_until(lambda: all(each.status() == psutil.STATUS_ZOMBIE for each in runs))


def test_an_answer_in_time_counts_though_the_batch_was_stopped_until_after_the_limit(batch):
    def answer_and_outwait(process, limit):
        Path("go").touch()
        wait_for_its_run(process)
        answered = time.monotonic()
        time.sleep(limit)
        return answered

    assert stopped_in_time(batch, "waits", Path("started").exists, answer_and_outwait) == ["solved"]


def test_a_late_answer_does_not_count_though_the_batch_was_stopped(batch):
    def outwait_and_answer(process, limit):
        stopped = time.monotonic()
        time.sleep(limit)
        Path("go").touch()
        wait_for_its_run(process)
        return stopped

    outcomes = stopped_in_time(batch, "waits", Path("started").exists, outwait_and_answer)
    assert outcomes == ["timeout"]


def test_a_run_ends_at_its_limit_while_the_batch_is_stopped(batch, tmp_path):
    def outwait(*_):
        stopped = time.monotonic()
        wait_until(lambda: not sleepers(tmp_path))
        return stopped

    assert stopped_in_time(batch, "escapes", lambda: sleepers(tmp_path), outwait) == ["timeout"]
