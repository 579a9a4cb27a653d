"""Real `rcpsp run` processes, and the ways in which tests watch them."""

import json
import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pyarrow.parquet as pq

import rcpsp
from rcpsp.io.formats.json_instance import to_json
from rcpsp.io.generator import generate
from rcpsp.store.reading import Experiment

PROBE = f"{Path(__file__).with_name('probes.py')}:Probe"
PATIENCE = 180


def until(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.05)
    return found


def free_port():
    """A port below those that the system hands out: one of them may be taken before it is used."""
    while True:
        port = 20_000 + secrets.randbelow(12_000)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


def write_instances(folder, count, activities=8):
    """Files p0.json, p1.json, ... of different projects."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(count):
        instance = generate(activities, seed=number, resource_factor=1.0, name=f"p{number}")
        (folder / f"p{number}.json").write_text(to_json(instance))
    return folder


def probe(folder):
    return [f"algorithm._target_={PROBE}", f"algorithm.folder='{folder}'"]


def probe_log(folder):
    lines = (folder / "log").read_text().split("\n")[:-1] if (folder / "log").exists() else []
    return [json.loads(line) for line in lines]


def stored(output):
    """The latest plan's rows so far."""
    return Experiment(output).table.to_pylist() if list(output.glob("plans/*.json")) else []


def assert_as_undisturbed(output, overrides):
    """Every table holds, once each, what the same runs give in this process. Timings aside."""
    experiment = Experiment(output)
    rows, instances = experiment.table.to_pylist(), experiment.instances()
    assert len(rows) == len(experiment.plan.runs)
    names = ("results", "schedules", "traces", "migrations")
    tables = {name: pq.read_table(output / name).to_pylist() for name in names}
    for row in rows:
        expected = rcpsp.solve(instances[row["instance"]], *overrides, seed=row["seed"])
        own = {n: [r for r in tables[n] if r["run_id"] == row["run_id"]] for n in names}
        assert [(r["status"], r["makespan"], r["schedules"]) for r in own["results"]] == [
            (expected.status, expected.makespan, expected.schedules)
        ]
        wanted = (expected.schedule.pieces, expected.trace, expected.migrations)
        for name, records in zip(names[1:], wanted, strict=True):
            assert list(map(_timeless, own[name])) == [_timeless(r._asdict()) for r in records]


def _timeless(row):
    return {key: value for key, value in row.items() if key not in ("run_id", "seconds")}


class Process:
    """A command in a session of its own. Leaving the block ends it and all that it started."""

    def __init__(self, command, cwd, env=None):
        self._log = Path(cwd) / f"process-{time.monotonic_ns()}.log"
        self.family, self.names = set(), set()
        with open(self._log, "w") as log:
            self.popen = subprocess.Popen(
                command, cwd=cwd, env=env, stdout=log, stderr=log, start_new_session=True
            )
        self._process = psutil.Process(self.popen.pid)

    def __enter__(self):
        return self

    def __exit__(self, *details):
        self.kill_all()
        print(self.output)

    @property
    def output(self):
        return self._log.read_text()

    def meet_family(self):
        with suppress(psutil.Error):
            self.family.update(self._process.children(recursive=True))
        for process in self.family:
            with suppress(psutil.Error):
                self.names.add(process.name())
        return self.family

    def survivors(self):
        alive = []
        for process in self.family:
            with suppress(psutil.Error):
                if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                    alive.append(process)
        return alive

    def until(self, condition, what="the condition"):
        def check():
            ended = self.popen.poll() is not None
            found = condition()
            assert found or not ended, f"it ended before {what}:\n{self.output}"
            return found

        return until(check, what)

    def signal_group(self, number):
        self.meet_family()
        os.killpg(self.popen.pid, number)

    def wait(self):
        return self.popen.wait(PATIENCE)

    def kill_all(self):
        for process in (*self.meet_family(), self._process):
            with suppress(psutil.Error):
                process.send_signal(signal.SIGKILL)
        self.popen.wait()


def driver(cwd, *overrides, env=None):
    command = [sys.executable, "-m", "rcpsp", "run", "output=out", "tracking.enabled=false"]
    return Process([*command, *overrides], cwd, env)
