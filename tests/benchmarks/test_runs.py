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
    subprocess.run(
        [*batch, "--engines", "escapes,daemon,crashes,auto", "--timeout", "2", "--jobs", "2"],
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


@pytest.mark.parametrize(("is_late", "outcome"), [(True, "timeout"), (False, "solved")])
def test_an_answer_counts_by_when_it_was_given_though_the_batch_was_stopped(
    batch, is_late, outcome
):
    with started([*batch, "--engines", "waits", "--timeout", "2"]) as process:
        wait_until(Path("started").exists)
        process.send_signal(signal.SIGSTOP)
        time.sleep(2.1 * is_late)
        Path("go").touch()
        time.sleep(0.5 if is_late else 2.1)
        process.send_signal(signal.SIGCONT)
        process.wait(60)
    assert [row["outcome"] for row in saved_rows()] == [outcome]


def test_a_run_ends_at_its_limit_while_the_batch_is_stopped(batch, tmp_path):
    with started([*batch, "--engines", "escapes", "--timeout", "2"]) as process:
        wait_until(lambda: sleepers(tmp_path))
        process.send_signal(signal.SIGSTOP)
        wait_until(lambda: not sleepers(tmp_path))
        process.send_signal(signal.SIGCONT)
        process.wait(60)
    assert [row["outcome"] for row in saved_rows()] == ["timeout"]
