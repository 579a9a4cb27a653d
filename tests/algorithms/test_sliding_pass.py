"""The default search's sliding pass gives the schedules of the decoder."""

import random
from dataclasses import replace

import numpy as np
import pytest
from numba import njit

from rcpsp import Activity, Instance, Mode, Resource
from rcpsp.algorithms.hybrid import Hybrid
from rcpsp.algorithms.hybrid.population import new_population, new_scratch
from rcpsp.algorithms.hybrid.sliding_pass import UNDECODED, decode_sliding
from rcpsp.decoding.decoder import decode
from rcpsp.decoding.problem import Problem
from rcpsp.decoding.serial_sgs import ABANDONED, FORWARD, NO_CUTOFF, PassOptions
from rcpsp.jit.linking import KernelCompiler
from rcpsp.jit.references import by_reference
from support import random_instance


@njit(pipeline_class=KernelCompiler, _nrt=False)
def slide(context, scratch, count, direction, cutoff):
    return decode_sliding(by_reference(context), by_reference(scratch), count, direction, cutoff)


def splittable(instance):
    activities = tuple(replace(one, splittable=True) for one in instance.activities)
    return replace(instance, activities=activities)


def random_entries(problem, durations, backward, rng):
    """A list that keeps the links. With splitting, a third of the activities have two entries."""
    instance, keys, entries = problem.instance, {}, []
    before = instance.successors if backward else instance.predecessors
    for activity in instance.order[:: -1 if backward else 1]:
        key = max((keys[other] for other in before[activity]), default=0) + rng.expovariate(1)
        if problem.splitting and durations[activity] > 1 and rng.random() < 1 / 3:
            entries.append((key, activity, rng.randrange(1, durations[activity])))
            key += rng.expovariate(3)
        keys[activity] = key
        entries.append((key, activity, 0))
    return [entry[1:] for entry in sorted(entries)]


def compare(instance, splitting, rng):
    """The two take turns in one workspace."""
    problem = Problem(instance, splitting)
    network, context = problem.network, Hybrid()._context(problem, 1)
    scratch = new_scratch(context, new_population(network, 2, 0))
    work, child = scratch.decoder, scratch.offspring
    assert context.tables.slides
    for backward in (0, 1) * 3:
        child.modes[:] = list(map(rng.randrange, network.first_mode, network.first_mode[1:]))
        entries = random_entries(problem, network.duration[child.modes].tolist(), backward, rng)
        child.entries[: (count := len(entries))] = entries
        options = PassOptions(network.horizon if backward else FORWARD, NO_CUTOFF, True, False)
        makespan, placed = decode(network, work, child.entries, count, child.modes, options)
        pieces, finish = work.pieces[:placed].tolist(), work.finish.tolist()
        work.pieces[:] = work.finish[:] = 0
        assert slide(context, scratch, count, backward, makespan) == (makespan, placed)
        assert (work.pieces[:placed].tolist(), work.finish.tolist()) == (pieces, finish)
        assert slide(context, scratch, count, backward, makespan - 1)[0] == ABANDONED


@pytest.mark.parametrize("splitting", [False, True])
@pytest.mark.parametrize("durations", [range(17), (0, 1, 2), (15, 16)])
def test_random_projects(durations, splitting):
    for seed, size in enumerate((2, 7, 30, 64, 90, 150) * 3):
        shape = {"capacities": (3, 10, 127), "resources": 1 + seed % 4, "modes": 1 + seed % 2}
        instance = splittable(random_instance(seed, size, durations=durations, **shape))
        if not Problem(instance, splitting).infeasible:
            compare(instance, splitting, random.Random(seed))


@pytest.mark.parametrize("splitting", [False, True])
def test_an_activity_with_many_links(splitting):
    instance = splittable(random_instance(3, 60, durations=range(1, 12)))
    ids = tuple(one.id for one in instance.activities)
    last = [Activity(f"after {n}", (Mode(3, (1, 1)),), ids[:n]) for n in (4, 5, 8, 9, 60)]
    instance = replace(instance, activities=(*instance.activities, *last))
    compare(instance, splitting, random.Random(0))


def test_it_gives_up_where_room_for_pieces_is_short():
    problem = Problem(splittable(random_instance(1, 30, durations=(9, 10))), True)
    context = Hybrid()._context(problem, 1)
    scratch = new_scratch(context, new_population(problem.network, 2, 0))
    scratch.offspring.entries[:30, 0] = problem.instance.order
    scratch.offspring.modes[:] = np.arange(30)
    small = scratch.decoder._replace(pieces=scratch.decoder.pieces[:35])
    assert slide(context, scratch, 30, 0, NO_CUTOFF)[0] > 0
    assert slide(context, scratch._replace(decoder=small), 30, 0, NO_CUTOFF)[0] == UNDECODED


@pytest.mark.parametrize(
    ("capacities", "duration", "suits"),
    [((127,) * 4, 16, True), ((128,), 5, False), ((9,), 17, False), ((9,) * 5, 5, False)],
)
def test_which_projects_suit_it(capacities, duration, suits):
    resources = tuple(Resource(f"r{k}", capacity) for k, capacity in enumerate(capacities))
    activities = tuple(Activity(name, (Mode(duration, capacities),)) for name in "ab")
    problem = Problem(Instance("two", resources, activities), False)
    assert Hybrid()._context(problem, 1).tables.slides == suits
