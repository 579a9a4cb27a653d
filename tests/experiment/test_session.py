"""Sweeps on a real private Ray, which these tests share."""

import os
import shutil
import signal
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import ray

import rcpsp
from experiment.harness import (
    assert_as_undisturbed,
    probe,
    probe_log,
    stored,
    until,
    write_instances,
)
from rcpsp.cluster.dispatch import ATTEMPTS
from rcpsp.config import load_config
from rcpsp.experiment.session import Session
from rcpsp.store.reading import Experiment

SMALL = ["budget.schedules=40", "islands.count=2", "islands.interval=5"]


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweeps") / "résultats [1] x"
    with Session(load_config([f"output={folder}", "ray.cpus=2", "tracking.enabled=false"])) as own:
        yield own


@pytest.fixture
def sweep(session, tmp_path):
    def run(*overrides):
        config = load_config([f"instances={tmp_path / 'in'}", "ray.cpus=2", *overrides])
        return session.run(session.plan(config))

    return run


def by_instance(session):
    return {row["instance"]: row for row in stored(session.folder)}


def test_many_runs_over_few_cpus_give_what_solve_gives(session, sweep, tmp_path):
    write_instances(tmp_path / "in", 4, activities=30)
    settings = ["islands.count=4", "budget.schedules=2000", "splitting=true"]
    assert sweep(*settings, "seed=range(3)")[:4] == (0, 12, 0, 0)
    assert_as_undisturbed(session.folder, settings)
    assert {row["cpus"] for row in stored(session.folder)} == {1}


@pytest.mark.parametrize("topology", ["shared", "ring", "star", "complete", "random", "none"])
def test_one_run_over_two_actors_gives_what_solve_gives(session, sweep, tmp_path, topology):
    write_instances(tmp_path / "in", 1, activities=60)
    settings = ["islands.count=3", f"islands.topology={topology}", "budget.schedules=6000"]
    sweep(*settings)
    assert_as_undisturbed(session.folder, settings)
    assert stored(session.folder)[0]["cpus"] == 2
    assert Experiment(session.folder).migrations().empty == (topology == "none")


def test_a_migrant_crosses_to_another_actor_process_and_enters_its_population(sweep, tmp_path):
    write_instances(tmp_path / "in", 1)
    sweep(*probe(tmp_path), *SMALL)
    log = {(line["island"], line["epoch"]): line for line in probe_log(tmp_path)}
    sender, receiver = log[0, 0]["place"], log[1, 0]["place"]
    assert len({sender[1], receiver[1], os.getpid()}) == 3
    assert sender in log[1, 1]["members_from"]
    assert log[0, 0]["home"] == os.environ["HOME"]


def test_one_cpu_gives_the_same_and_python_gets_a_frame(session, sweep, tmp_path):
    """A program that is connected to Ray keeps its connection."""
    write_instances(tmp_path / "in", 1, activities=30)
    settings = ["islands.count=4", "budget.schedules=3000"]
    sweep(*probe(tmp_path), *SMALL)
    session._workers.pool.dismiss_all()  # its actors hold both CPUs
    output, quiet = tmp_path / "one", {"enabled": False}
    frame = rcpsp.run(
        *settings, "ray.cpus=1", instances=tmp_path / "in", output=output, tracking=quiet
    )
    assert frame[["instance", "cpus"]].values.tolist() == [["p0", 1]]
    assert_as_undisturbed(output, settings)
    assert ray.is_initialized()


def test_the_private_ray_listens_on_loopback_only(sweep, tmp_path):
    write_instances(tmp_path / "in", 1)
    sweep(*probe(tmp_path), *SMALL)
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [s for p in family if p.status() != psutil.STATUS_ZOMBIE for s in p.net_connections()]
    hosts = {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN}
    assert hosts and hosts <= {"127.0.0.1", "::ffff:127.0.0.1", "::1"}


def test_a_notice_of_the_workers_is_shown_once(sweep, tmp_path, caplog):
    write_instances(tmp_path / "in", 4)
    (tmp_path / "notice").write_text("Compiling a probe.")
    with caplog.at_level("INFO", "rcpsp"):
        sweep(*probe(tmp_path), *SMALL)
    assert caplog.text.count("Compiling a probe.") == 1


def test_only_new_runs_are_computed_and_stale_ones_are_not_shown(session, sweep, tmp_path):
    files, settings = write_instances(tmp_path / "in", 3), [*probe(tmp_path), *SMALL]
    shutil.move(files / "p2.json", tmp_path)
    assert sweep(*settings)[:2] == (0, 2)
    assert sweep(*settings)[:2] == (2, 0)
    assert sweep(*settings, "seed=0,1")[:2] == (2, 2)
    shutil.copy(files / "p0.json", files / "twin.json")
    assert sweep(*settings)[:2] == (2, 1)  # a user's code can tell the twins by their names
    (files / "twin.json").unlink()
    before = by_instance(session)
    shutil.move(tmp_path / "p2.json", files / "p1.json")
    assert sweep(*settings)[:2] == (1, 1)
    after = by_instance(session)
    assert after["p0"] == before["p0"] and after["p1"]["run_id"] != before["p1"]["run_id"]
    assert sweep(*settings, "budget.schedules=30")[:2] == (0, 2)
    assert [row["schedules"] for row in stored(session.folder)] == [30, 30]


def test_a_run_that_goes_wrong_fails_alone_and_a_rerun_retries_it(session, sweep, tmp_path, caplog):
    write_instances(tmp_path / "in", 40)
    settings = [*probe(tmp_path), "budget.schedules=10", "islands.count=1"]
    troubles = {"trouble-p3": "raise", "trouble-p7": "exit", "trouble-p9": "cheat"}
    troubles |= {"trouble-p20": "crash", "hold-p14": "0"}
    for name, text in troubles.items():
        (tmp_path / name).write_text(text)
    assert sweep(*settings, "timeout=3")[:4] == (0, 35, 5, 0)
    errors = {name: row["error"] for name, row in by_instance(session).items() if row["error"]}
    assert errors["p3"].startswith("ZeroDivisionError: on purpose (probes.py, line")
    assert "SystemExit" in errors["p7"] and "not valid" in errors["p9"] and "hangs" in errors["p14"]
    assert f"{ATTEMPTS} attempts its worker process died" in errors["p20"]
    assert Counter(line["instance"] for line in probe_log(tmp_path))["p20"] <= ATTEMPTS + 1
    assert "FAILED p3 (Probe, seed 0): ZeroDivisionError" in caplog.text
    for name in troubles:
        (tmp_path / name).unlink()
    assert sweep(*settings)[:4] == (35, 5, 0, 0)
    assert_as_undisturbed(session.folder, settings)


def test_fail_fast_stops_at_the_first_failure_though_another_run_never_ends(sweep, tmp_path):
    write_instances(tmp_path / "in", 8)
    (tmp_path / "trouble-p0").write_text("raise")
    for number in range(1, 8):
        (tmp_path / f"hold-p{number}").write_text("0")
    assert sweep(*probe(tmp_path), *SMALL, "fail_fast=true")[:4] == (0, 0, 1, 7)


def test_a_run_survives_the_death_of_one_of_its_actors(session, sweep, tmp_path):
    write_instances(tmp_path / "in", 1)
    (tmp_path / "hold-p0").write_text("2")

    def kill_an_actor():
        held = until(lambda: [line for line in probe_log(tmp_path) if line["epoch"] == 2])
        os.kill(held[0]["place"][1], signal.SIGKILL)
        (tmp_path / "hold-p0").unlink()

    with ThreadPoolExecutor() as threads:
        killer = threads.submit(kill_an_actor)
        assert sweep(*probe(tmp_path), *SMALL, "algorithm.pause=0.05")[:3] == (0, 1, 0)
    killer.result()
    assert [line["epoch"] for line in probe_log(tmp_path)].count(0) == 2
    assert_as_undisturbed(session.folder, [*probe(tmp_path), *SMALL])


def test_under_a_time_budget_every_run_of_a_plan_gets_equally_many_cpus(session, sweep, tmp_path):
    write_instances(tmp_path / "in", 3)
    sweep(*probe(tmp_path), "islands.count=2", "budget.seconds=1.2")
    assert [(r["cpus"], r["seconds"] >= 1.2) for r in stored(session.folder)] == [(1, True)] * 3


def test_bad_files_become_failed_rows_when_they_are_skipped(session, sweep, tmp_path):
    (write_instances(tmp_path / "in", 1) / "empty.sm").write_text("")
    assert sweep(*probe(tmp_path), *SMALL, "skip_bad_files=true")[:3] == (0, 1, 1)
    assert "empty.sm" in by_instance(session)["empty"]["error"]


def test_a_run_that_reserves_two_cpus_has_them_to_itself(session, sweep, tmp_path):
    write_instances(tmp_path / "in", 2)
    sweep(*probe(tmp_path), *SMALL, "algorithm.cpus=1,2")
    assert [(r["algorithm.cpus"], r["cpus"]) for r in stored(session.folder)] == [
        (1, 1),
        (2, 2),
    ] * 2
    assert len(session._workers.pool.members) == 1
    until(lambda: "CPU" not in ray.available_resources())
