"""Keys without effect leave the plan, and what was stored with them in its id is still found."""

from dataclasses import replace

import pytest

from rcpsp.config import load_config
from rcpsp.experiment.planning import plan_sweep
from rcpsp.experiment.session import Session
from rcpsp.islands.result import Result
from rcpsp.store.reading import load_results
from rcpsp.store.writer import Store
from release.pinned import users_folder, with_released_hybrid_ids

# What release 0.1.0 gave these overrides on small.json.
RELEASED = {
    "islands.topology=star": "7ff15eb5599aa3248a3e5210",
    "islands.migrants=3": "b47825c04364cb861bf0802a",
    "islands.count=2 islands.topology=none islands.migrants=2": "33b10c8f6ce5bcdf3875d59a",
}


def topologies(*words):
    sweep = plan_sweep(load_config(["instances=small.json", *words]))
    return [
        (one.islands.count, one.islands.topology) for one in sweep.configurations
    ], sweep.notices


@pytest.fixture(autouse=True)
def user(tmp_path, monkeypatch):
    monkeypatch.chdir(users_folder(tmp_path))


def test_topologies_of_one_island_are_one_configuration_with_a_notice():
    notice = "islands.topology has no effect with one island."
    assert topologies("islands.topology=star,ring") == ([(1, "ring")], {notice: 30})
    found = topologies("islands.topology=star,ring", "islands.count=1,2")
    assert found == ([(1, "ring"), (2, "star"), (2, "ring")], {notice: 20})
    assert topologies("islands.topology=ring") == ([(1, "ring")], {})


@pytest.mark.parametrize("excluded", ["ring", "star"])
def test_excluding_one_of_two_equal_points_keeps_the_other(excluded):
    exclusion = f"exclude=[{{islands.topology:{excluded}}}]"
    assert topologies("islands.topology=ring,star", exclusion)[0] == [(1, "ring")]


@pytest.mark.parametrize(("overrides", "run_id"), RELEASED.items())
def test_a_run_stored_under_its_released_id_is_not_computed_again(
    overrides, run_id, caplog, monkeypatch
):
    with_released_hybrid_ids(monkeypatch)
    words = ["instances=small.json", "output=out", "tracking.enabled=false", *overrides.split()]
    config = load_config([*words, "ray.address=127.0.0.1:9"])
    sweep = plan_sweep(config)
    (run,) = sweep.plan.runs
    assert run.run_id != run_id
    with Store("out") as store:
        store.begin(replace(sweep.plan, runs=[run._replace(run_id=run_id)]), [])
        store.add(run_id, Result("unsolved"))
    with Session(config) as session:
        assert session.run(session.plan()).skipped == 1
    assert list(load_results("out").run_id) == [run_id]
    assert "has no effect" in caplog.text
