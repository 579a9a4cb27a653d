"""A run starts from a verified schedule, is never worse than it, and is known by its content."""

import shutil

import pytest

import rcpsp
from rcpsp import InputError
from rcpsp.io.schedules import write_schedule

HARD = rcpsp.generate(60, seed=2, resource_strength=0.1, name="hard")
OTHER = rcpsp.generate(10, seed=1, name="other")


@pytest.fixture(scope="module")
def good():
    return rcpsp.solve(HARD, budget={"schedules": 20_000})


@pytest.mark.parametrize("algorithm", ["hybrid", "ga", "priority", "bfsm", "serial", "portfolio"])
def test_the_result_is_never_worse(good, algorithm):
    settings = {"algorithm": algorithm, "budget": {"schedules": 60}}
    assert rcpsp.solve(HARD, **settings).makespan > good.makespan
    assert rcpsp.solve(HARD, initial=good.schedule, **settings).makespan <= good.makespan


@pytest.mark.parametrize("algorithm", ["hybrid", "ga"])
def test_the_search_builds_on_it(good, algorithm):
    settings = {"algorithm": algorithm, "budget": {"schedules": 400}}
    means = [rcpsp.solve(HARD, initial=s, **settings).trace[-1].mean for s in (good.schedule, None)]
    assert means[0] < means[1]


@pytest.mark.parametrize("islands", [1, 3])
def test_a_split_run_from_a_whole_schedule_pauses_only_to_be_shorter(islands):
    needless = {"from nothing": 0, "from whole": 0}
    for seed in range(30):
        instance = rcpsp.generate(30, seed=seed, resource_strength=0.3)
        whole = rcpsp.solve(instance, budget={"schedules": 2000})
        settings = {"splitting": True, "budget": {"schedules": 100}, "islands": {"count": islands}}
        for start, initial in zip(needless, (None, whole.schedule), strict=True):
            split = rcpsp.solve(instance, initial=initial, **settings)
            needless[start] += split.makespan >= whole.makespan and split.schedule.splits > 0
    assert needless["from whole"] == 0 < needless["from nothing"]


def test_it_is_verified_against_the_run_s_rules(tmp_path):
    split = rcpsp.solve(HARD, splitting=True, budget={"schedules": 500})
    write_schedule(HARD, split.schedule, file := tmp_path / "split.csv", {})
    assert rcpsp.solve(HARD, f"initial={file}", "splitting=true", "budget.schedules=9").schedule
    with pytest.raises(InputError, match=r"split.csv: not a valid initial .* splitting is off"):
        rcpsp.solve(HARD, initial=file)


def test_a_folder_counts_by_content_and_may_lack_an_instance(good, tmp_path, caplog):
    def ids(initial):
        return list(rcpsp.run(instances=[HARD, OTHER], initial=initial, dry_run=True).run_id)

    (first := tmp_path / "first").mkdir()
    with pytest.raises(InputError, match="no valid schedule for hard and other"):
        ids(first)
    write_schedule(HARD, good.schedule, first / "hard.csv", {})
    moved, plain = ids(shutil.copytree(first, tmp_path / "moved")), ids(None)
    assert moved == ids(first) and (moved[0] != plain[0], moved[1] == plain[1]) == (True, True)
    assert "no schedule for other" in caplog.text
    write_schedule(HARD, rcpsp.solve(HARD, algorithm="serial").schedule, first / "hard.csv", {})
    assert ids(first)[0] != moved[0]
