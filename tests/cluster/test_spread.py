"""A spread run gives what one process gives, wherever its legs end."""

import pickle

import pytest

from rcpsp import generate
from rcpsp.cluster import spread as spreading
from rcpsp.cluster.messages import Homing, Request, Task, Whole
from rcpsp.cluster.spread import Spread
from rcpsp.cluster.worker import Worker
from rcpsp.experiment.solve import configuration_of
from rcpsp.islands.threads import search

INSTANCE = generate(40, seed=3, resource_factor=1.0, resource_strength=0.2)
SETTINGS = ["islands.count=5", "islands.topology=random", "budget.schedules=5003"]
CONFIGURATION = configuration_of(*SETTINGS, "islands.interval=100")[0]


@pytest.fixture
def workers(monkeypatch):
    monkeypatch.setattr(spreading, "_LEG_TO_TRAVEL", 1e9)
    monkeypatch.setattr(spreading, "TRIAL_EPOCHS", 1000)
    return [Worker() for _ in range(5)]


def ask(worker, work):
    task = Task(0, CONFIGURATION, INSTANCE.digest, work)
    request = Request([task], {INSTANCE.digest: pickle.dumps(INSTANCE)}, False, 600)
    return pickle.loads(pickle.dumps(worker.exchange(request).outcomes[0][1]))


def step(spread, workers, turns):
    done = [spread.take(ask(worker, turn)) for worker, turn in zip(workers, turns, strict=False)]
    assert done == [False] * (len(turns) - 1) + [True]
    return turns


def begin(workers):
    return Spread(CONFIGURATION, ask(workers[0], Whole(0, None, None, 0.0, True)).state)


def finish(spread, workers, actors):
    sent = []
    while not spread.run.done or spread.in_leg:
        turns = spread.next_turns(actors) if spread.in_leg else spread.first_turns(actors)
        sent.append(step(spread, workers, turns)[0])
    problem = CONFIGURATION.problem(INSTANCE)
    got = spread.run.result(problem)
    wanted = search(problem, CONFIGURATION.algorithm(), CONFIGURATION.settings(0))
    assert (got.schedule, got.schedules) == (wanted.schedule, wanted.schedules)
    for table in ("trace", "migrations"):
        rows = ([row._replace(seconds=0) for row in getattr(one, table)] for one in (got, wanted))
        assert next(rows) == next(rows) != []
    return sent


def test_islands_stay_in_their_actors_and_come_home_without_their_states(workers):
    sent = finish(begin(workers), workers, 3)
    assert [turn.islands is not None for turn in sent[:10]] == [True] + [False] * 9
    assert sent[-1] == Homing(with_states=False)


def test_a_leg_that_is_lost_is_done_again(workers):
    spread = begin(workers)
    step(spread, workers, spread.first_turns(2))
    step(spread, workers, spread.next_turns(0))
    step(spread, workers, spread.first_turns(2))
    step(spread, workers, spread.next_turns(2))
    spread.take(ask(workers[0], spread.next_turns(2)[0]))
    assert Spread(CONFIGURATION, spread.paused().state).run.epoch == 1
    step(spread, workers[::-1], spread.first_turns(3))
    finish(spread, workers[::-1], 3)


def test_a_leg_ends_when_more_actors_would_shorten_its_epochs(workers):
    spread = begin(workers)
    step(spread, workers, spread.first_turns(3))
    assert not isinstance(step(spread, workers, spread.next_turns(4))[0], Homing)
    assert step(spread, workers, spread.next_turns(5))[0] == Homing(with_states=True)
    finish(spread, workers, 5)
