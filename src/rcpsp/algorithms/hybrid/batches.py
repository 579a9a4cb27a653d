"""Calling the search's kernel for a batch of children, and passing on what it found."""

import math
import threading
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import numpy as np

from rcpsp.algorithms.epoch import Epoch
from rcpsp.algorithms.hybrid.evolution import Batch, evolve
from rcpsp.algorithms.hybrid.log import Log, Row, new_log
from rcpsp.algorithms.hybrid.population import (
    Context,
    Population,
    Scratch,
    new_population,
    new_scratch,
)
from rcpsp.algorithms.hybrid.setup import Tuning, context_for
from rcpsp.algorithms.island import Arrival
from rcpsp.algorithms.parts import Part
from rcpsp.decoding.checking import read_one_list
from rcpsp.decoding.network import (
    GROUP,
    NEVER,
    ActivityList,
    Rows,
)
from rcpsp.decoding.problem import Problem
from rcpsp.jit.compiling import ensure_compiled

Search = Callable[[Batch, Log], tuple[bool, int]]  # a kernel with all but its last two arguments

_kernels: weakref.WeakKeyDictionary[Problem, Callable[..., Any]] = weakref.WeakKeyDictionary()
_thread = threading.local()


def kernel_for(problem: Problem) -> Callable[..., Any]:
    """The search, compiled for this problem. No setting changes the types of its arguments."""
    if (kernel := _kernels.get(problem)) is None:
        population = new_population(problem.network, 2, 0)
        context = context_for(problem, Tuning(1, 1, 0, True), 1)
        scratch = new_scratch(context, population)
        arguments = context, population, scratch, Batch(), new_log()
        kernel = _kernels[problem] = ensure_compiled(evolve, *arguments)
    return kernel


@contextmanager
def scratch_with(
    operators: Mapping[str, Part],
    problem: Problem,
    context: Context,
    population: Population,
    rng: np.random.Generator | None,
) -> Iterator[Scratch]:
    """Scratch space that calls these operators. If one of them fails, the message names it."""
    with ExitStack() as stack:
        bound = {}  # they must live as long as the kernel knows their addresses
        for kind, part in operators.items():
            from rcpsp.algorithms.operators.binding import BoundOperator

            assert rng
            bound[kind] = BoundOperator(kind, part, problem, rng)
            stack.enter_context(bound[kind].explained())
        calls: dict[str, Any] = {kind: operator.call for kind, operator in bound.items()}
        yield _own_scratch(problem, context, population)._replace(**calls)


def _own_scratch(problem: Problem, context: Context, population: Population) -> Scratch:
    """This thread's last scratch space if it fits, as a new one takes as long as 50 schedules."""
    owner = weakref.ref(problem), population.slots.shape
    if getattr(_thread, "owner", None) != owner:
        _thread.owner, _thread.scratch = owner, new_scratch(context, population)
    scratch: Scratch = _thread.scratch
    return scratch


def run_batch(
    search: Search,
    epoch: Epoch,
    population: Population,
    pause: float,
    given: int = 0,
    longest: float = math.inf,
) -> None:
    """Search until the count is above `pause`. The times of trace rows are interpolated."""
    island, plan, began = epoch.island, epoch.plan, epoch.clock
    progress, before = min(1.0, began / plan.total_seconds), island.spent
    limits = float(pause), float(plan.schedules), float(plan.total_schedules)
    shortest = epoch.problem.horizon + 1 if island.cost is None else int(island.cost)
    log, target = new_log(shortest, float(island.next_row)), int(min(epoch.lower_bound, NEVER))
    going, count = search(Batch(*limits, progress, target, False, given, float(longest)), log)
    if not going:
        epoch.finish()
    counters = population.counters[0]
    spent, took = counters["spent"].item(), epoch.clock - began
    if before and epoch.overdue:  # a user's operator may take any time
        return epoch.spend(spent - before)
    members = 2 * (population.slots.shape[1] - GROUP)
    for number, row in enumerate(map(Row._make, log.rows[: count + 1].tolist())):
        epoch.spend(min(row.schedules, spent) - island.spent)
        island.generation = int(row.children) // members
        island.mean = None if math.isnan(row.mean) else row.mean
        if number == count:
            break
        seconds = began + took * (island.spent - before) / (spent - before or 1)
        best = int(row.best)
        if row.rounds and best < shortest:  # it reaches all islands of a shared population
            when = int(row.rounds), int(row.finder), -1, island.schedules, seconds
            island.arrivals.append(Arrival(*when, best, True, True))
        island.cost = shortest = best
        island.add_row(seconds)
    score = (int(counters["makespan"]), int(counters["pieces"]), int(counters["backward"]))
    if score[1] > 0 and (island.score is None or score < island.score):
        pieces = epoch.problem.pieces(population.incumbent[: score[1]], population.incumbent_modes)
        if counters["incumbent_backward"]:
            pieces[:, 2:] = score[0] - pieces[:, :1:-1]
        epoch.keep(pieces, score)


def decode_as_child(epoch: Epoch, context: Context, population: Population, rows: Rows) -> None:
    """Give a list its chance to join."""
    problem, scratch = epoch.problem, _own_scratch(epoch.problem, context, population)
    child = scratch.offspring
    target = ActivityList(child.entries, len(population.incumbent), child.modes)
    arguments = problem.network, problem.mode_numbers, rows, 0, target, child.marks[0]
    count = max(0, ensure_compiled(read_one_list, *arguments)(*arguments))
    search = partial(kernel_for(problem), context, population, scratch)
    run_batch(search, epoch, population, epoch.spent, count)
