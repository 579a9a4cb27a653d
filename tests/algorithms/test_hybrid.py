"""The default search is valid, finds known optima, and pauses only where that pays."""

import random
from dataclasses import replace

import pytest

import rcpsp
from rcpsp import Activity, InputError, Instance, Mode, Resource, Schedule, read, verify
from rcpsp.algorithms.cpsat import CpSat
from rcpsp.algorithms.hybrid import Hybrid
from rcpsp.decoding.problem import Problem
from rcpsp.io.generator import generate
from rcpsp.islands.loop import Run, advance
from rcpsp.islands.settings import Budget, Islands, Settings
from rcpsp.islands.threads import search
from support import DATA, needs_data, random_instance


def solve(instance, splitting=False, schedules=50_000, **parameters):
    settings = Settings(budget=Budget(schedules))
    return search(Problem(instance, splitting), Hybrid(**parameters), settings)


def mixed_instance(seed):
    """Small enough to solve exactly, with every feature of the model now and then."""
    rng = random.Random(seed)
    instance = random_instance(
        seed,
        rng.randint(1, 7),
        capacities=rng.choice([(2, 3, 5), (2, 3, 5), (255, 256, 70_000)]),
        durations=rng.choice([(0, 1, 2, 3, 4)] * 9 + [(0, 1, 2, 65)]),
        modes=rng.choice((1, 3)),
        calendars=rng.random() < 0.5,
        releases=rng.random() < 0.5,
    )
    return instance, rng.random() < 0.5


@pytest.mark.parametrize("seeds", [range(first, first + 100) for first in (0, 100, 200)])
def test_it_reaches_the_exact_optimum_of_small_mixed_instances(seeds):
    proven = 0
    for seed in seeds:
        instance, splitting = mixed_instance(seed)
        exact = search(Problem(instance, splitting), CpSat(), Settings(budget=Budget(seconds=2)))
        found = solve(instance, splitting, 20_000)
        if exact.status in ("optimal", "infeasible"):
            proven += 1
            assert found.makespan == exact.makespan, seed
        elif exact.makespan:
            assert exact.lower_bound <= found.makespan <= exact.makespan, seed
    assert proven >= 90


def test_an_activity_pauses_although_it_could_run():
    tasks = tuple(Activity(name, (Mode(2, (1,)),)) for name in "abc")
    instance = Instance("three on two", (Resource("crew", 2),), tasks)
    whole, split = solve(instance), solve(instance, splitting=True)
    assert (whole.makespan, split.makespan) == (4, 3)
    assert (split.status, split.schedule.splits) == ("optimal", 1)


def test_no_pause_is_left_where_splitting_gains_nothing():
    ties = 0
    for seed in range(40):
        instance = generate(20, seed=seed, resource_strength=0.4)
        whole, split = solve(instance, False, 10_000), solve(instance, True, 10_000)
        assert split.makespan <= whole.makespan, seed
        if split.makespan == whole.makespan:
            ties += 1
            assert split.schedule.splits == 0, seed
    assert ties >= 15


@pytest.mark.parametrize("seed", range(5))
def test_nothing_in_the_result_could_start_a_period_earlier_on_its_own(seed):
    instance = generate(30, seed=seed, resource_strength=0.2)
    pieces = solve(instance, schedules=3000).schedule.pieces
    for place, piece in enumerate(pieces):
        moved = piece._replace(start=piece.start - 1, end=piece.end - 1)
        assert verify(instance, Schedule((*pieces[:place], moved, *pieces[place + 1 :])))


def stretched(instance, time, amount):
    def mode(old):
        return Mode(old.duration * time, tuple(demand * amount for demand in old.demands))

    resources = tuple(replace(r, capacity=r.capacity * amount) for r in instance.resources)
    activities = tuple(replace(a, modes=tuple(map(mode, a.modes))) for a in instance.activities)
    return Instance("stretched", resources, activities)


@pytest.mark.parametrize(("time", "amount"), [(60, 1), (1, 1000), (100_000, 10**7)])
def test_long_durations_and_large_amounts_lose_nothing(time, amount):
    instance = generate(15, seed=3, resource_strength=0.2)
    assert solve(stretched(instance, time, amount)).makespan == solve(instance).makespan * time


@pytest.mark.parametrize("splitting", [False, True])
def test_a_project_beyond_the_decoder_s_sight_still_improves(splitting):
    instance = generate(1500, seed=1)
    assert solve(instance, splitting, 600).makespan < solve(instance, splitting, 1).makespan


def test_a_better_migrant_enters_and_is_passed_on():
    problem = Problem(generate(60, seed=2, resource_strength=0.1), splitting=False)
    result = search(problem, Hybrid(), Settings(budget=Budget(8000), islands=Islands(4, "ring")))
    better = [m for m in result.migrations if m.improved]
    assert better
    for arrival in better:
        sent_on = [m for m in result.migrations if m.source == arrival.target]
        assert all(m.makespan <= arrival.makespan + 3 for m in sent_on if m.epoch > arrival.epoch)


@pytest.mark.parametrize("splitting", [False, True])
def test_every_pass_counts_as_a_whole_schedule(splitting):
    problem, settings = Problem(generate(60, seed=2), splitting), Settings(budget=Budget(3000))
    run = Run.start(problem, Hybrid(), settings)
    counts = []
    while not run.done:
        run.end_epoch([advance(problem, Hybrid(), Islands(), *job) for job in run.jobs()], 0)
        counts.append(float(run.islands[0].spent))
    assert counts == list(range(300, 3001, 300))


def test_it_stops_at_a_bound_that_only_propagation_finds():
    instances = (generate(20, seed=seed, resource_strength=0.3) for seed in range(12))
    problems = [Problem(instance, False) for instance in instances]
    results = [(problem, solve(problem.instance)) for problem in problems]
    proven = [(p, r) for p, r in results if p.lower_bound < r.lower_bound == r.makespan]
    assert len(proven) >= 3
    for problem, result in proven:
        assert result.status == "optimal" and result.schedules < 25_000
        exact = search(problem, CpSat(), Settings(budget=Budget(seconds=20)))
        assert (exact.status, exact.makespan) == ("optimal", result.makespan)


@pytest.mark.parametrize("setting", [{"population": 1}, {"radius": -1}, {"parallel": 1.5}])
def test_a_bad_parameter_is_named(setting):
    with pytest.raises(InputError, match=f"algorithm.{next(iter(setting))}"):
        Hybrid(**setting)


@needs_data
@pytest.mark.parametrize(("name", "best"), [("j302_1", 36), ("j306_1", 57), ("j3038_1", 46)])
def test_split_optima_that_greedy_filling_misses(name, best):
    assert solve(read(DATA / "j30" / f"{name}.sm"), True, 200_000).makespan == best


def test_results_change_only_with_the_version():
    """If this fails, raise `Hybrid.version`, note the new values here, and rerun the benchmarks."""
    shape = {"durations": range(1, 10), "capacities": (9, 12), "resources": 4}
    plain, rich = (
        random_instance(1, 60, **shape),
        random_instance(2, 40, modes=3, calendars=True, **shape),
    )
    results = [solve(i, splitting, 3000) for i in (plain, rich) for splitting in (False, True)]
    assert (Hybrid.version, [r.schedule.period_sum for r in results]) == (
        4,
        [34258, 33807, 5172, 4983],
    )


def test_splitting_with_a_setup_is_seldom_longer_than_none():
    settings = {"resource_factor": 1, "resource_strength": 0.15}
    projects = [generate(80, seed=seed, **settings) for seed in range(20)]
    keys = "budget.schedules=2000", "splitting=true", "splits.setup=1"
    savings = [
        solve(project, schedules=2000).makespan - rcpsp.solve(project, *keys).makespan
        for project in projects
    ]
    assert sum(saving < 0 for saving in savings) <= 2 < sum(saving > 0 for saving in savings)
