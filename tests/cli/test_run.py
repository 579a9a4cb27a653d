"""`rcpsp run` as a process: what it prints, and that nothing is lost when it is disturbed."""

import os
import pty
import re
import resource
import shlex
import signal
import socket
import subprocess
import sys
from contextlib import suppress

import psutil
import pyarrow.parquet as pq
import pytest

from experiment.harness import (
    PATIENCE,
    Process,
    assert_as_undisturbed,
    driver,
    probe,
    probe_log,
    stored,
    until,
    write_instances,
)
from rcpsp.cli import main
from rcpsp.store.reading import Experiment
from support import ROOT

SMALL = ["budget.schedules=40", "islands.count=2", "islands.interval=5"]


def assert_no_process_is_left(process):
    assert any("raylet" in name for name in process.names)
    until(lambda: not process.survivors(), "the driver's processes to end")


@pytest.mark.slow
def test_the_manuals_own_algorithm_runs_as_printed_on_a_terminal(tmp_path):
    """It is also the demo's test, and that of a mirror whose server accepts and never answers."""
    page = (ROOT / "docs" / "own-code.md").read_text(encoding="utf-8")
    page = page.partition("## A whole algorithm")[2]
    (tmp_path / "annealing.py").write_text(re.search(r"```python\n(.*?)```", page, re.S)[1])
    words = shlex.split(re.search(r"```sh\n(.*?)```", page, re.S)[1])
    ours, theirs = pty.openpty()
    with socket.create_server(("127.0.0.1", 0)) as mute:
        uri = f"tracking.uri=http://127.0.0.1:{mute.getsockname()[1]}"
        command = [sys.executable, "-P", "-m", *words, "-m", uri]
        with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=theirs) as run:
            os.close(theirs)
            shown = b""
            with suppress(OSError), open(ours, "rb", buffering=0) as terminal:
                while chunk := terminal.read(4096):
                    shown += chunk
            summary = run.communicate(timeout=PATIENCE)[0].decode()
    assert run.returncode == 0, shown.decode()
    assert re.search(r"\d+% \|.*\| \d+/18 runs", shown.decode())
    assert shown.count(b"cannot write to MLflow") == 1 and b"ray" not in shown.lower()
    assert "Annealing temperature=0.5 " in summary and "Results: out" in summary
    experiment = Experiment(tmp_path / "out")
    results, migrations = experiment.results(), experiment.migrations()
    unproven = results[results.status != "optimal"]
    assert set(unproven.status) == {"feasible"} and unproven.schedules.between(1990, 2000).all()
    entered = results[results.run_id.isin(migrations[migrations.accepted].run_id)]
    assert set(entered.algorithm) == {"hybrid", "Annealing"}
    assert {"command", "versions", "hardware"} <= experiment.plan.environment.keys()


@pytest.mark.slow
def test_a_sweep_loses_nothing_to_kills_signals_or_a_full_disk(tmp_path, capsys):
    write_instances(tmp_path / "in", 12)
    settings, output = [*probe(tmp_path), *SMALL], tmp_path / "out"
    words = ["instances=in", "ray.cpus=1", *settings]
    for name in ("p2", "p4", "p6", "p8"):
        (tmp_path / f"hold-{name}").write_text("1")

    def reach(process, name):
        process.until(lambda: any(line["instance"] == name for line in probe_log(tmp_path)), name)

    def done():
        return {row["instance"] for row in stored(output)}

    with driver(tmp_path, *words) as starting:
        starting.until(lambda: starting.meet_family() and "raylet" in starting.names, "Ray's start")
        starting.popen.kill()
        assert_no_process_is_left(starting)

    with driver(tmp_path, *words) as killed:
        killed.until(lambda: done() == {"p0", "p1"}, "two results on disk")
        assert main(["run", *words[1:], f"output={output}"]) == 2
        assert main(["status", str(output)]) == 0
        said = capsys.readouterr()
        assert "in use" in said.err and "2 done, 0 failed, 10 pending (running)" in said.out
        killed.meet_family()
        killed.popen.kill()
        assert_no_process_is_left(killed)
    assert pq.read_table(output / "results").num_rows == 2

    for number, freed, held in ((signal.SIGINT, "p2", "p4"), (signal.SIGTERM, "p4", "p6")):
        (tmp_path / f"hold-{freed}").unlink()
        with driver(tmp_path, *words) as stopped:
            reach(stopped, held)
            stopped.signal_group(number)
            assert stopped.wait() == 128 + number
            assert stopped.output.splitlines()[-1].startswith(
                "Stopped; finished runs are saved. To resume: rcpsp run"
            )
            assert "Traceback" not in stopped.output
            assert_no_process_is_left(stopped)
        assert done() == {f"p{k}" for k in range(int(held[1:]))}

    if sys.platform == "linux":  # a limit on its files' size is a full disk that needs no root
        with driver(tmp_path, *words) as full:
            full.until(lambda: sum(n["instance"] == "p6" for n in probe_log(tmp_path)) > 4, "p6")
            psutil.Process(full.popen.pid).rlimit(resource.RLIMIT_FSIZE, (1500, 1500))
            (tmp_path / "hold-p6").unlink()
            assert full.wait() == 2
            assert "cannot write" in full.output and "Traceback" not in full.output
        assert len(done()) == 6

    for hold in tmp_path.glob("hold-*"):
        hold.unlink()
    (tmp_path / "trouble-p11").write_text("raise")
    with driver(tmp_path, *words) as last:
        assert last.wait() == 1
        assert "6 are done already" in last.output and "FAILED p11" in last.output
    starts = [n["instance"] for n in probe_log(tmp_path) if (n["island"], n["epoch"]) == (0, 0)]
    assert [starts.count(name) for name in ("p0", "p1", "p3", "p5")] == [1] * 4
    (tmp_path / "trouble-p11").unlink()
    with Process(
        [sys.executable, "-m", "rcpsp", "run", "--config", "out/config.yaml"], tmp_path
    ) as again:
        assert again.wait() == 0
    assert_as_undisturbed(output, settings)


@pytest.mark.slow
def test_a_long_run_continues_from_its_checkpoint_after_a_kill(tmp_path):
    write_instances(tmp_path / "in", 1)
    settings = [*probe(tmp_path), "islands.count=2", "islands.interval=2", "budget.schedules=48"]
    words = ["instances=in", "ray.cpus=1", "algorithm.pause=0.2", *settings]
    (tmp_path / "hold-p0").write_text("10")
    with driver(tmp_path, *words) as killed:
        killed.until(lambda: list(tmp_path.glob("out/checkpoints/*.state")), "a checkpoint")
        killed.meet_family()
        killed.popen.kill()
        assert_no_process_is_left(killed)
    (tmp_path / "hold-p0").unlink()
    with driver(tmp_path, *words, "ray.cpus=2") as resumed:
        assert resumed.wait() == 0
    assert [line["epoch"] for line in probe_log(tmp_path)].count(0) == 2
    assert not list(tmp_path.glob("out/checkpoints/*"))
    assert_as_undisturbed(tmp_path / "out", settings)


def test_a_dry_run_prints_the_plan_and_writes_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    words = ["instances=paper", "algorithm=serial,bfsm", "splitting=true", "dry_run=true"]
    assert main(["run", *words]) == 0
    printed = capsys.readouterr().out
    assert "28 runs: 14 instances, 2 configurations, 1 seed" in printed
    assert "Output: outputs/paper" in printed and "  budget.schedules=" in printed
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("instances=*.sm", "nothing matches"),
        ("spliting=true", "did you mean 'splitting'"),
        ("reference=absent.csv", "absent.csv"),
        ("output=gs://bucket/out", "gs://bucket/out"),
        ("ray.address=ray://127.0.0.1:1", "HOST:PORT"),
        ("--config=absent.yaml", "absent.yaml"),
    ],
)
def test_a_bad_plan_exits_2_with_one_line_and_leaves_nothing(
    tmp_path, monkeypatch, capsys, word, message
):
    monkeypatch.chdir(tmp_path)
    assert main(["run", word]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())
