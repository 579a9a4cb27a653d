"""Islands that share one population."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import rcpsp
from rcpsp import InputError
from rcpsp.algorithms import hybrid
from rcpsp.algorithms.hybrid import Hybrid, sharing
from rcpsp.algorithms.hybrid.batches import run_batch
from rcpsp.algorithms.hybrid.population import FARTHEST, Population, members_of
from rcpsp.algorithms.island import Team
from rcpsp.decoding.problem import Problem
from rcpsp.io.generator import generate
from rcpsp.islands import checkpoint
from rcpsp.islands.loop import Run
from rcpsp.islands.result import run_curve
from rcpsp.islands.settings import Budget, Islands, Settings
from rcpsp.islands.threads import run_here, search
from support import CASES

INSTANCE = generate(60, seed=2, resource_strength=0.1)


def record(result):
    """All of a result that must not depend on the machine."""
    rows = ([row._replace(seconds=0) for row in rows] for rows in (result.trace, result.migrations))
    return result.schedule, result.schedules, result.lower_bound, *rows


def assert_in_order(population):
    """Each slot is free or has a member, no round is under way, and the fittest come first."""
    counters = population.counters[0]
    free = population.free[: counters["free"]]
    assert sorted([*members_of(population), *free]) == list(range(len(population.born)))
    assert population.born.max() <= counters["children"] and not population.beaten.any()
    for side, size in enumerate(population.size):
        assert (np.diff(population.fitness[population.slots[side, :size]]) >= 0).all()


@pytest.mark.parametrize(
    ("islands", "shares", "topology"),
    [
        (Islands(2), True, "shared"),
        (Islands(4096), True, "shared"),
        (Islands(4), False, "ring"),
        (Islands(4, "star"), True, "star"),
        (Islands(4, migrants=1), True, "ring"),
        (Islands(4, emigration="random"), True, "ring"),
        (Islands(4, replacement="worst"), True, "ring"),
    ],
)
def test_it_is_the_default_unless_single_migrants_are_asked_for(islands, shares, topology):
    assert islands.resolved(shares).topology == topology


def test_another_algorithm_refuses_it():
    with pytest.raises(InputError, match="shared is for algorithm=hybrid on"):
        rcpsp.solve(INSTANCE, "algorithm=ga", "islands.count=2", "islands.topology=shared")


@pytest.mark.parametrize("splitting", [False, True])
@pytest.mark.parametrize("count", [2, 5, 300])
def test_the_result_is_the_same_on_any_number_of_cores(count, splitting):
    problem = Problem(INSTANCE, splitting)
    settings = Settings(budget=Budget(8001), islands=Islands(count))
    one, *others = (search(problem, Hybrid(), settings, cores) for cores in (1, 2, 7))
    assert all(record(other) == record(one) for other in others)
    assert {arrival.target for arrival in one.migrations} == set(range(count))
    last = {row.island: row.schedules for row in one.trace}
    assert one.schedules == sum(last.values()) == 8001 and len(last) == count


@pytest.mark.parametrize(
    ("instance", "schedules"),
    [
        (rcpsp.read(min((CASES / "calendars").glob("*.json"))), 50_000),  # two walkers
        (generate(40, seed=1, modes=3), 4000),
        (generate(140, seed=1, lags=0.5, max_lags=0.9, resource_strength=0.2), 1500),
    ],
    ids=["calendars", "modes", "lags"],
)
def test_it_is_the_same_if_it_is_saved_and_goes_on_elsewhere(instance, schedules, monkeypatch):
    problem, settings = Problem(instance, False), Settings(0, Budget(schedules), Islands(3))
    whole, run = search(problem, Hybrid(), settings), Run.start(problem, Hybrid(), settings)
    monkeypatch.setattr(hybrid, "_SHARED_EPOCH_SECONDS", whole.seconds / 20)
    while not run.done:
        run_here(problem, Hybrid(), run, 1 + run.epoch % 3, after_epoch=lambda _: True)
        run = checkpoint.load(checkpoint.dump(run))
    assert run.epoch > 1 and whole.schedule and record(run.result(problem)) == record(whole)


@pytest.mark.parametrize("path", sorted((CASES / "calendars").glob("*.json"))[:8:2])
def test_the_breakout_search_may_take_the_count_past_the_time_for_the_bound(path):
    problem = Problem(rcpsp.read(path), False)
    run = Run.start(problem, Hybrid(), Settings(0, Budget(50_000), Islands(8)))
    run_here(problem, Hybrid(), run, 2, after_epoch=lambda run: run.epoch == 30)
    assert run.done


@pytest.mark.parametrize(
    ("count", "schedules"), [(3, 2000), (64, 2000), (1000, 1999), (4096, 2000)]
)
def test_the_run_s_curve_claims_no_value_sooner_than_it_was_found(count, schedules):
    problem, settings = Problem(INSTANCE, False), Settings(0, Budget(schedules), Islands(count))
    run = run_here(problem, Hybrid(), Run.start(problem, Hybrid(), settings))
    found, result = list(run.islands[0].trace), run.result(problem)
    columns = zip(*((row.island, row.schedules, row.best) for row in result.trace), strict=True)
    curve = list(zip(*run_curve(*columns), strict=True))
    for spent, best in curve:
        assert best == min(row.best for row in found if row.schedules <= spent)
    assert curve[-1] == (schedules, result.makespan)


def test_members_stay_in_order_and_no_slot_is_lost():
    problem, settings = Problem(INSTANCE, False), Settings(0, Budget(20_000), Islands(16))
    run = run_here(problem, Hybrid(), Run.start(problem, Hybrid(), settings), 2)
    assert_in_order(Population(**run.islands[0].state))


@pytest.mark.parametrize("count", [2, 16])
def test_no_child_has_a_neighbour_after_the_merge(count):
    """It replaced those that its island saw, and of two islands' newcomers only one stays."""
    problem, settings = Problem(INSTANCE, False), Settings(0, Budget(20_000), Islands(count))
    run = run_here(problem, Hybrid(population=300), Run.start(problem, Hybrid(), settings), 2)
    population = Population(**run.islands[0].state)
    radius = population.counters[0]["radius"]
    for side, size in enumerate(population.size):
        signatures = population.signature[population.slots[side, :size]].astype(int)
        distances = np.minimum(abs(signatures[:, None] - signatures), FARTHEST).sum(axis=2)
        assert size > 10 and distances[np.triu_indices(size, 1)].min() > radius > 0


@pytest.fixture
def ahead(monkeypatch):
    """For each batch, whether the helpers had a round to go on with after it."""
    lead, notes = sharing.Crew.lead, []

    def noted(crew, *arguments, **keywords):
        result = lead(crew, *arguments, **keywords)
        notes.append(crew.is_breeding)
        return result

    monkeypatch.setattr(sharing.Crew, "lead", noted)
    return notes


@pytest.mark.parametrize("cores", [1, 2, 5])
def test_a_round_that_began_ahead_is_merged_and_counted_before_a_save(cores, ahead, monkeypatch):
    problem, settings = Problem(INSTANCE, False), Settings(0, Budget(seconds=3600), Islands(5))
    run = Run.start(problem, Hybrid(), settings)
    monkeypatch.setattr(hybrid, "_SHARED_EPOCH_SECONDS", 0.05)
    while ahead.count(True) < 20:
        run_here(problem, Hybrid(), run, cores, after_epoch=lambda _: True)
        assert not run.done and run.epoch < 500
        if state := run.islands[0].state:
            assert state["counters"][0]["spent"] == run.islands[0].spent and not any(ahead[-1:])
            assert_in_order(Population(**state))
    assert rcpsp.verify(INSTANCE, run.result(problem).schedule) == []


@pytest.mark.parametrize(
    ("algorithm", "budget"),
    [(Hybrid(), Budget(20_000, 3600)), (Hybrid(mutation="swap"), Budget(seconds=0.3))],
)
def test_no_round_begins_ahead_with_a_count_or_an_operator(algorithm, budget, ahead):
    search(Problem(INSTANCE, False), algorithm, Settings(0, budget, Islands(2)), 2)
    assert ahead and not any(ahead)


def test_its_state_hardly_grows_with_the_islands():
    def size(count):
        problem, settings = Problem(INSTANCE, False), Settings(0, Budget(50_000), Islands(count))
        return len(
            checkpoint.dump(run_here(problem, Hybrid(), Run.start(problem, Hybrid(), settings)))
        )

    assert size(128) <= 2.05 * size(1)


def test_a_compiled_operator_draws_the_same_numbers_on_any_thread():
    problem, algorithm = Problem(INSTANCE, False), Hybrid(mutation="swap", crossover="uniform")
    settings = Settings(budget=Budget(3000), islands=Islands(4))
    one, three = (search(problem, algorithm, settings, cores) for cores in (1, 3))
    assert record(one) == record(three) != record(search(problem, Hybrid(), settings))


@pytest.mark.parametrize("cores", [1, 3])
def test_an_operator_s_failure_on_any_thread_is_named(cores):
    calls = []

    def fails_later(child, network, rng):
        calls.append(child)
        return child if len(calls) != 300 else 1 / 0

    settings = Settings(budget=Budget(5000), islands=Islands(6))
    with pytest.raises(InputError, match=r"the mutation .*fails_later raised ZeroDivisionError"):
        search(Problem(INSTANCE, False), Hybrid(mutation=fails_later), settings, cores)


def test_runs_side_by_side_do_not_disturb_each_other():
    problem = Problem(INSTANCE, False)

    def solve(seed):
        return record(search(problem, Hybrid(), Settings(seed, Budget(6000), Islands(4)), 3))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(8))) == list(map(solve, range(8)))


@pytest.mark.parametrize("schedules", [1, 2, 7, 100])
def test_a_budget_below_the_count_of_islands_is_kept(schedules):
    result = rcpsp.solve(INSTANCE, "islands.count=64", f"budget.schedules={schedules}")
    assert result.schedule and result.schedules == schedules


def test_a_project_that_takes_no_time_ends_at_once():
    activities = tuple(rcpsp.Activity(name, (rcpsp.Mode(0, ()),)) for name in "ab")
    result = rcpsp.solve(rcpsp.Instance("none", (), activities), "islands.count=3")
    assert (result.status, result.makespan) == ("optimal", 0) and result.schedules < 5


def test_sharing_beats_isolation():
    problems = [Problem(generate(90, seed=s, resource_strength=0.15), False) for s in range(6)]

    def total(topology):
        settings = Settings(budget=Budget(24_000), islands=Islands(16, topology))
        return sum(search(problem, Hybrid(), settings).makespan for problem in problems)

    assert total("shared") < total("none")


@pytest.mark.parametrize(("interval", "rounds"), [(None, range(80, 110)), (1000, range(5, 10))])
def test_the_interval_is_each_island_s_schedules_in_a_round(interval, rounds):
    problem = Problem(INSTANCE, False)
    settings = Settings(budget=Budget(20_000), islands=Islands(4, interval=interval))
    run = run_here(problem, Hybrid(), Run.start(problem, Hybrid(), settings))
    assert run.islands[0].state["counters"][0]["rounds"] in rounds


@pytest.mark.parametrize("islands", [1, 4])
def test_a_slow_operator_does_not_get_the_long_batches_of_the_first_members(islands, monkeypatch):
    """Those are made without it, and a run can only be saved or stopped between batches."""
    calls, batches = [], []

    def slow(child, network, rng):
        calls.append(time.sleep(0.002))
        return child

    def counted(*arguments, **keywords):
        before = len(calls)
        run_batch(*arguments, **keywords)
        batches.append(len(calls) - before)

    monkeypatch.setattr(hybrid, "run_batch", counted)
    settings = Settings(budget=Budget(1500), islands=Islands(islands))
    search(Problem(INSTANCE, False), Hybrid(mutation=slow, population=100), settings)
    assert len(calls) > 200 and max(batches) < 50


def test_a_helper_that_is_never_called_on_leaves(monkeypatch):
    """Python waits for such threads at its exit, as when a node is left waiting for the others."""
    left, help_out = threading.Event(), sharing.Crew._help
    monkeypatch.setattr(sharing, "_LONGEST_REST", 0.01)
    monkeypatch.setattr(sharing.Crew, "_help", lambda *given: (help_out(*given), left.set()))

    def exchange(_):
        assert left.wait(60)

    problem = Problem(INSTANCE, False)
    run = Run.start(problem, Hybrid(), Settings(0, Budget(1000), Islands(4)))
    team = Team(threads=(2, 1), exchange=exchange)
    run_here(problem, Hybrid(), run, after_epoch=lambda _: True, team=team)
    assert left.is_set()
