"""The default search's crossover chooses the best donors, and its children are valid lists."""

from itertools import pairwise, product

import numpy as np
import pytest
from numba import njit

from rcpsp.algorithms.hybrid import Hybrid
from rcpsp.algorithms.hybrid.crossover import window_crossover
from rcpsp.algorithms.hybrid.population import POINTS, Population, new_offspring
from rcpsp.decoding.problem import Problem
from rcpsp.islands.loop import Run
from rcpsp.islands.settings import Budget, Settings
from rcpsp.islands.threads import run_here
from rcpsp.jit.linking import KernelCompiler
from support import random_instance

PARENTS = 4
SHAPE = {"durations": range(10), "capacities": (9, 12), "resources": 3}


@njit(pipeline_class=KernelCompiler, _nrt=False)
def cross(context, population, offspring):
    return window_crossover(context, population, offspring, PARENTS)


def children(problem, side, count=100):
    """Each child of random members of a young population, with that and the search's context."""
    search = Hybrid(population=20)
    run = Run.start(problem, search, Settings(budget=Budget(2000)))
    run_here(problem, search, run, after_epoch=lambda _: True)
    population, context = Population(**run.islands[0].state), search._context(problem, 2000)
    offspring = new_offspring(context, population)
    members, rng = population.slots[side, : population.size[side]], np.random.default_rng(side)
    for _ in range(count):
        offspring.windows.parents[:PARENTS] = rng.choice(members, PARENTS, replace=False)
        length, _, _ = cross(context, population, offspring)
        yield offspring, length, population, context


def windows_of(offspring):
    edges = offspring.windows.edges.tolist()
    return list(pairwise(edges[: edges.index(POINTS - 1) + 1]))


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("splitting", [False, True])
@pytest.mark.parametrize("size", [25, 70])
def test_a_child_does_all_the_work_and_keeps_the_links(size, splitting, side):
    instance = random_instance(1, size, modes=3, **SHAPE)
    before = instance.successors if side else instance.predecessors
    for offspring, length, population, _ in children(Problem(instance, splitting), side):
        left = {}
        for activity, goal in offspring.entries[:length].tolist():
            assert all(left.get(other) == 0 for other in before[activity])
            assert goal < left.get(activity, np.inf)
            left[activity] = goal
        assert left == dict.fromkeys(range(size), 0)
        donors = offspring.windows.donors[: len(windows_of(offspring))]
        assert (population.modes[donors] == offspring.modes).any(axis=0).all()


def test_the_donors_have_the_least_delay_and_are_never_just_one():
    best_mixed = 0
    problem = Problem(random_instance(1, 70, **SHAPE), False)
    for offspring, _, population, context in children(problem, 0):
        windows = windows_of(offspring)
        donors = offspring.windows.donors[: len(windows)].tolist()
        costs = {
            choice: sum(
                population.delay[slot, end] - population.delay[slot, first]
                for slot, (first, end) in zip(choice, windows, strict=True)
            )
            + sum(a != b for a, b in pairwise(choice))
            * context.params.seam_cost
            * context.tables.unit
            for choice in product(offspring.windows.parents[:PARENTS].tolist(), repeat=len(windows))
        }
        assert len(set(donors)) > 1
        if len(set(best := min(costs, key=costs.get))) > 1:
            best_mixed += 1
            assert costs[tuple(donors)] == pytest.approx(costs[best], abs=1e-3)
    assert best_mixed >= 50
