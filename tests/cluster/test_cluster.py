"""Sweeps on a real Ray cluster whose nodes are processes on loopback."""

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import urllib.request
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

import rcpsp
from experiment.harness import (
    PROBE,
    Process,
    assert_as_undisturbed,
    driver,
    free_port,
    probe,
    probe_log,
    write_instances,
)
from rcpsp.cli import main
from support import ROOT

SETTINGS = ["budget.schedules=80", "islands.count=2", "islands.interval=5"]

# What `ray start --address` does. That command refuses to add a node that keeps to loopback.
NODE = """
import contextlib, copy, signal, sys
from ray._private.node import Node
from ray._private.parameter import RayParams

parameters = RayParams(
    gcs_address=sys.argv[1], node_ip_address="127.0.0.1", num_cpus=1, object_store_memory=10**8,
    dashboard_agent_listen_port=int(sys.argv[2]), include_log_monitor=False,
)
for attempt in range(3):  # Ray's time limit for a start is fixed, and short on a busy machine
    with contextlib.suppress(Exception):
        Node(copy.copy(parameters), head=False)
        signal.pause()
"""

# A mutation that leaves a mark of its node, and is slow for as long as the test holds it.
MARKING = """
import os, pathlib, time

def marking(child, network, rng):
    if node := os.environ.get("PROBE_NODE"):
        pathlib.Path({folder!r}, node).touch()
        time.sleep(0.05 * pathlib.Path({folder!r}, "hold").exists())
    return child
"""


class Cluster:
    """A head without CPUs. Each node has a home and a current folder of its own."""

    def __init__(self, folder):
        self.folder, self.port, self.dashboard = folder, free_port(), free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.env = os.environ | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache"),
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_API_SERVER_ADDRESS": f"http://127.0.0.1:{self.dashboard}",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": f"http://127.0.0.1:{self.dashboard}/nowhere",
            "RAY_worker_niceness": "0",
            "no_proxy": "127.0.0.1",
        }

    def head(self, temp):
        self.logs = Path(temp, "session_latest", "logs")
        command = ["ray", "start", "--block", "--head", f"--port={self.port}", "--num-cpus=0"]
        command += ["--node-ip-address=127.0.0.1", f"--temp-dir={temp}"]
        command += ["--object-store-memory=100000000", "--min-worker-port=0", "--max-worker-port=0"]
        command += [f"--dashboard-port={self.dashboard}", f"--ray-client-server-port={free_port()}"]
        return self._start("head", [*command, f"--dashboard-agent-listen-port={free_port()}"])

    def node(self, name, **env):
        return self._start(
            name, [sys.executable, "-c", NODE, self.address, str(free_port())], **env
        )

    def _start(self, name, command, **env):
        home = Path(tempfile.mkdtemp(prefix=name, dir=self.folder))
        (home / "ray_bootstrap_config.yaml").write_text("{}")  # or Ray asks which cloud it is on
        return Process(command, home, self.env | {"HOME": str(home), "PROBE_NODE": name} | env)

    def run(self, cwd, *overrides):
        return driver(cwd, f"ray.address={self.address}", *overrides, env=self.env)

    def demand(self):
        """The autoscaler's view of the cluster."""
        token = {"Authorization": f"Bearer {self.env['RAY_AUTH_TOKEN']}"}
        url = f"{self.env['RAY_API_SERVER_ADDRESS']}/api/cluster_status?format=1"
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with suppress(OSError), opener.open(urllib.request.Request(url, headers=token)) as answer:
            return answer.read().decode()
        return ""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    own = Cluster(tmp_path_factory.mktemp("cluster"))
    with ExitStack() as stack:
        short = stack.enter_context(
            tempfile.TemporaryDirectory(prefix="ray", dir="/tmp", ignore_cleanup_errors=True)
        )
        head = stack.enter_context(own.head(short))
        head.until(lambda: "Ray runtime started" in head.output, "the head's start")
        yield own


def test_a_run_spans_nodes_that_come_and_go_and_equals_the_local_one(cluster, tmp_path):
    """Its instance and its code are deleted once planned: they reach the nodes through Ray."""
    files = write_instances(tmp_path / "in", 1)
    code = Path(shutil.copy(PROBE.rpartition(":")[0], files.parent))
    hold = tmp_path / "hold-p0"
    hold.write_text("1")
    words = [
        "instances=in",
        *probe(tmp_path),
        "algorithm=probes.Probe",
        "algorithm.pause=0.5",
        *SETTINGS,
    ]

    def nodes_at(epoch):
        return {line["place"][0] for line in probe_log(tmp_path) if line["epoch"] == epoch}

    with ExitStack() as stack:
        run = stack.enter_context(cluster.run(tmp_path, *words))
        run.until(lambda: "{'CPU': 1.0}: 2+ pending" in cluster.demand(), "its demand to show")
        shutil.rmtree(files)
        code.unlink()
        first = stack.enter_context(cluster.node("first"))
        run.until(lambda: nodes_at(1) == {"first"}, "a start on the only node")
        stack.enter_context(cluster.node("second"))
        run.until(lambda: "Using 2 workers" in run.output, "the added node's worker")
        hold.write_text("4")
        run.until(lambda: nodes_at(4) == {"first", "second"}, "an island on each node")
        first.kill_all()
        hold.unlink()
        assert run.wait() == 0
        assert (
            "tried again" in run.output
            and "(raylet)" not in run.output
            and nodes_at(7) == {"second"}
        )
    log = probe_log(tmp_path)
    assert any({node for node, _ in line["members_from"]} == {"first", "second"} for line in log)
    assert_as_undisturbed(tmp_path / "out", [*probe(tmp_path), *SETTINGS])


@pytest.mark.slow
def test_a_shared_population_spans_nodes_and_outlasts_the_loss_of_one(cluster, tmp_path):
    write_instances(tmp_path / "in", 1, activities=60)
    (tmp_path / "mine.py").write_text(MARKING.format(folder=str(tmp_path)))
    (hold := tmp_path / "hold").touch()
    settings = ["islands.count=4", "budget.schedules=6000"]
    settings.append(f"algorithm.mutation={tmp_path / 'mine.py'}:marking")
    with ExitStack() as stack:
        first, _ = (stack.enter_context(cluster.node(name)) for name in ("first", "second"))
        run = stack.enter_context(cluster.run(tmp_path, "instances=in", *settings))
        marks = tmp_path / "first", tmp_path / "second"
        run.until(lambda: all(mark.exists() for mark in marks), "islands on both nodes")
        first.kill_all()
        hold.unlink()
        assert run.wait() == 0 and "tried again" in run.output
    assert list(rcpsp.load_results(tmp_path / "out").cpus) == [2]
    assert_as_undisturbed(tmp_path / "out", settings)


def test_a_ray_job_runs_all_that_it_was_given_and_leaves_its_output_where_told(cluster, tmp_path):
    """Also what git ignores. Its config's store holds, and no password is printed or logged."""
    write_instances(tmp_path / "job" / "in", 2)
    (tmp_path / "job" / ".gitignore").write_text("p1.json\n")
    (tmp_path / "job" / "study.yaml").write_text("tracking: {uri: 'sqlite:///own.db'}\n")
    settings, output = [*probe(tmp_path), *SETTINGS], tmp_path / "kept" / "out"
    command = [ROOT / "jobs" / "submit.sh", "job", output, "instances=in", "seed=range(2)"]
    command += [*settings, "tracking.enabled=false", "--config", "study.yaml"]
    environment = cluster.env | {"MLFLOW_TRACKING_URI": "http://me:s3cret@127.0.0.1:1"}
    with cluster.node("worker"), Process(command, tmp_path, environment) as job:
        assert job.wait() == 0
    assert "s3cret" not in job.output
    logs = [file for file in cluster.logs.rglob("*") if file.is_file()]
    assert logs and not [file.name for file in logs if b"s3cret" in file.read_bytes()]
    assert {line["place"][0] for line in probe_log(tmp_path)} == {"worker"}
    assert set(rcpsp.load_results(output).instance) == {"p0", "p1"}
    assert "sqlite:///own.db" in (output / "config.yaml").read_text()
    assert_as_undisturbed(output, settings)


def test_a_node_with_another_version_is_a_clear_error(cluster, tmp_path):
    copy = shutil.copytree(Path(rcpsp.__file__).parent, tmp_path / "other" / "rcpsp")
    with open(copy / "version.py", "a") as file:
        file.write('__version__ = "0.0.1"\n')
    with cluster.node("old", PYTHONPATH=str(copy.parent)), cluster.run(tmp_path) as run:
        assert run.wait() == 2
        assert "has rcpsp 0.0.1" in run.output and "install the same version" in run.output
    assert rcpsp.load_results(tmp_path / "out").empty


def test_the_wait_for_a_node_with_cpus_has_a_limit(cluster, tmp_path):
    with cluster.run(tmp_path, "ray.wait=1") as run:
        assert run.wait() == 2
        assert "Ray has not started a worker with 1 CPU(s) for 1 s (ray.wait)" in run.output


def test_a_cluster_that_is_not_there_is_a_clear_error(tmp_path, capsys):
    words = [f"ray.address=127.0.0.1:{free_port()}", f"output={tmp_path}", "tracking.enabled=false"]
    assert main(["run", *words]) == 2
    assert "cannot reach the Ray cluster" in capsys.readouterr().err


@pytest.mark.skipif(not shutil.which("shellcheck"), reason="shellcheck is not installed")
def test_the_job_scripts_pass_shellcheck():
    scripts = ["submit.sh", "slurm.sbatch", "slurm-array.sbatch", ROOT / "tests/slurm/host.sh"]
    subprocess.run(["shellcheck", *scripts], cwd=ROOT / "jobs", check=True)
