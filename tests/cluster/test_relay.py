"""A shared population on several nodes gives what one process gives."""

import pickle
from itertools import count

import pytest

from rcpsp import generate
from rcpsp.algorithms import hybrid
from rcpsp.cluster import relay as relaying
from rcpsp.cluster.messages import Bred, Paused, Request, Task, Whole
from rcpsp.cluster.pool import Actor
from rcpsp.cluster.relay import Relay, choose_groups
from rcpsp.cluster.worker import Worker
from rcpsp.experiment.solve import configuration_of
from rcpsp.islands import checkpoint
from rcpsp.islands.threads import run_here, search
from rcpsp.store.packing import PackedResult, pack, stacked

INSTANCE = generate(70, seed=3, resource_factor=1.0, resource_strength=0.15)
TICKETS = count()


@pytest.fixture(scope="module")
def workers():
    return [Worker() for _ in range(3)]


@pytest.fixture(autouse=True)
def relaying_always_pays(monkeypatch):
    monkeypatch.setattr(relaying, "TRIAL_EPOCHS", 10**9)


def configured(*keys):
    return configuration_of("islands.count=7", *(keys or ["budget.schedules=6001"]))[0]


def ask(worker, configuration, work):
    task = Task(next(TICKETS), configuration, INSTANCE.digest, work)
    request = Request([task], {INSTANCE.digest: pickle.dumps(INSTANCE)}, False, 600)
    return pickle.loads(pickle.dumps(worker.exchange(request).outcomes[0][1]))


def relayed(workers, configuration, threads, state=None, seconds=600.0, recall_after=None):
    """Drive the nodes as the dispatch does. Returns the run or its result, and the rounds."""
    relay = Relay(threads)
    turns = [Whole(0, state, None, seconds, False, threads, node) for node in range(len(threads))]
    for rounds in count():
        for node, turn in enumerate(turns):
            if isinstance(outcome := ask(workers[node], configuration, turn), PackedResult):
                return outcome, rounds
            relay.take(node, outcome)
        if paused := relay.paused():
            return paused, rounds
        turns = relay.next_turns(rounds == recall_after)


def assert_as_in_one_process(result, configuration):
    problem = configuration.problem(INSTANCE)
    wanted = pack(search(problem, configuration.algorithm(), configuration.settings(0)))
    assert timeless(result) == timeless(wanted)


def timeless(packed):
    tables = {
        name: stacked({"run": packed}, name) for name in ("schedules", "traces", "migrations")
    }
    rows = (table.to_pandas().drop(columns="seconds", errors="ignore") for table in tables.values())
    return packed.figures | {"seconds": 0}, [table.to_csv() for table in rows]


@pytest.mark.parametrize("threads", [(1, 1), (2, 1, 3), (9, 1)])
@pytest.mark.parametrize("key", ["splitting=false", "splitting=true", "algorithm.mutation=swap"])
def test_the_result_is_the_same_on_any_nodes(workers, threads, key):
    configuration = configured("budget.schedules=6001", key)
    result, rounds = relayed(workers, configuration, threads)
    assert rounds > 50
    assert_as_in_one_process(result, configuration)


def test_a_run_that_is_recalled_goes_on_from_its_last_whole_round(workers):
    configuration = configured()
    paused, _ = relayed(workers, configuration, (1, 1, 1), recall_after=30)
    assert isinstance(paused, Paused) and 0 < checkpoint.load(paused.state).spent < 3000
    result, _ = relayed(workers[::-1], configuration, (2, 1), paused.state)
    assert_as_in_one_process(result, configuration)


def test_a_node_sends_the_run_back_when_its_slice_is_over(workers, monkeypatch):
    monkeypatch.setattr(hybrid, "_SHARED_EPOCH_SECONDS", 0.02)
    configuration = configured()
    paused, _ = relayed(workers, configuration, (1, 1), seconds=0.0)
    problem, run = configuration.problem(INSTANCE), checkpoint.load(paused.state)
    assert not run.done
    run_here(problem, configuration.algorithm(), run)
    assert_as_in_one_process(pack(run.result(problem)), configuration)


def test_a_node_that_waits_in_vain_takes_other_work(workers):
    configuration = configured()
    first = Whole(0, None, None, 600.0, False, (1, 1), 0)
    assert isinstance(ask(workers[0], configuration, first), Bred)
    alone = ask(workers[0], configuration, first._replace(threads=(2,)))
    assert_as_in_one_process(alone, configuration)


def test_a_time_budget_ends_the_run_on_several_nodes(workers):
    result, rounds = relayed(workers, configured("budget.seconds=0.5"), (1, 2))
    assert rounds > 0 and result.figures["status"] == "feasible"


def test_relaying_ends_if_one_node_would_be_faster(monkeypatch):
    monkeypatch.setattr(relaying, "TRIAL_EPOCHS", 3)
    relay = Relay((4, 4))

    def round_of(seconds):
        assert [relay.take(node, Bred(b"%d" % node, seconds)) for node in (0, 1)] == [False, True]
        return [turn.broods for turn in relay.next_turns(False)]

    assert [round_of(seconds) for seconds in (-999, 60, 60, 0)] == [[[b"1"], [b"0"]]] * 4
    assert round_of(0) == [None] and not relay.pays


def test_actors_are_taken_from_as_few_nodes_as_can_be():
    idle = [Actor(None, 0, node) for node in "abbcbc"]

    def nodes(width, threads):
        return ["".join(one.node for one in group) for group in choose_groups(idle, width, threads)]

    assert [nodes(2, True), nodes(4, True), nodes(3, False)] == [["bb"], ["bbb", "c"], ["b"] * 3]
