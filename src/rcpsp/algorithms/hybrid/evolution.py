"""The hybrid search's main loop: make a child, decode it, improve it forward and backward.

A schedule decoded in one direction becomes a list for the other, and joins that side of the
population. So each child's one pass both tries the crossover and justifies its parents' schedules.
If schedules cannot be shifted in time (`anchored`), only forward passes give valid ones. Then
there is only side 0, and a backward pass is just a step between two forward ones.
"""

import math
from typing import NamedTuple

from numba import int64

from rcpsp.algorithms.hybrid.breeding import (
    CROSSED,
    INITIAL,
    POLISHED,
    ChildPlan,
    copy_modes,
    make_child,
)
from rcpsp.algorithms.hybrid.improvement import decode_and_improve
from rcpsp.algorithms.hybrid.log import Log, write_row, write_row_if_due
from rcpsp.algorithms.hybrid.population import Context, Parameters, Population, Scratch
from rcpsp.algorithms.hybrid.selection import mean_distance, remove
from rcpsp.decoding.network import GROUP
from rcpsp.jit.compiling import inlined, inner, kernel, seldom
from rcpsp.jit.references import by_reference

_PRIOR_JOINS, _PRIOR_TRIES = 3, 15  # added to each scheme's counts
_MEMORY = 0.953  # what is left of those counts after 16 children
_MOST_PARALLEL = 0.9


class Batch(NamedTuple):
    """The limits of one call of the kernel. Counts are the island's schedules so far."""

    pause: float = 0.0  # return after the first child that takes the count above this
    limit: float = 0.0  # never go above this
    total: float = 0.0  # the count at the end of the run
    progress: float = 0.0  # the share of the time budget that is gone
    target: int = 0  # a lower bound on the makespan
    shared: bool = False  # return at that bound, and leave the rest to one island
    given: int = 0  # the length of a list in `Offspring` that is to be the first child
    longest: float = math.inf  # of a round of islands that share the population


@seldom
def narrow(context: Context, population: Population, progress: float) -> None:
    """Shrink the niches, the population and the parallel scheme's share as the budget runs out.

    That share also follows how often the scheme's children joined of late, against the others'.
    Powers are made of square roots, so that every CPU gets the same bits.
    """
    counters, params, rest = population.counters[0], context.params, 1 - progress
    scale = params.extra_radius * rest * math.sqrt(math.sqrt(rest)) + params.last_radius
    counters.radius = counters.spread * params.radius * scale
    full = population.slots.shape[1] - GROUP
    if counters.makespan <= counters.target:
        full = min(full, params.retry_size)
    gone = progress * progress * math.sqrt(progress) * (1 - params.last_size)
    counters.limit = max(min(full, 3), int64(full * (1 - gone)))
    joins, tries = counters.joins, counters.tries
    ratio = (joins[1] + _PRIOR_JOINS) / (tries[1] + _PRIOR_TRIES)
    ratio /= (joins[0] + _PRIOR_JOINS) / (tries[0] + _PRIOR_TRIES)
    share = min(max(_MOST_PARALLEL, params.parallel), params.parallel * ratio * ratio * ratio)
    counters.parallel = share * rest * rest
    for scheme in range(2):
        joins[scheme] *= _MEMORY
        tries[scheme] *= _MEMORY


@seldom
def _empty(population: Population) -> None:
    for side in range(2):
        while population.size[side]:
            remove(population, side, 0)


@inlined
def is_polishing(params: Parameters, population: Population, progress: float) -> bool:
    """Whether the incumbent has pauses or comes from a backward pass, and it is time to see to it.

    Polishing trades the incumbent for its equals, so the island must be told of a new one first.
    """
    counters = population.counters[0]
    paused = counters.pieces > len(population.incumbent_modes)
    late = counters.makespan <= counters.target or progress >= 1 - params.polishing
    return late and counters.patience > 0 and (counters.backward > 0 or paused)


@inlined
def _next_kind(context: Context, population: Population, progress: float, polish: bool) -> int:
    """The kind of the next child. Now and then it also narrows the search."""
    counters, params, sizes = population.counters[0], context.params, population.size
    if polish:
        counters.patience -= 1
        return POLISHED
    if counters.makespan <= counters.target:
        if counters.patience == 0:  # start afresh, to meet the bound without splitting
            _empty(population)
            counters.limit = min(counters.limit, params.retry_size)
            counters.initial = 2 * counters.limit
        counters.patience -= 1
    if counters.initial > 0 or sizes[0] == 0 or not (context.network.anchored or sizes[1]):
        counters.initial -= 1
        return INITIAL
    if counters.children % 16 == 0 or counters.spread == 0:
        counters.spread = counters.spread or mean_distance(population) + 1
        narrow(context, population, progress)
    return CROSSED


@inner
def _evolve(
    context: Context, population: Population, scratch: Scratch, batch: Batch, log: Log
) -> tuple[bool, int]:
    """Make children until the batch ends or the log is full.

    Returns whether there is more to do, and the number of trace rows in the log. One more row
    follows them, with the search as it is at the end.

    Where a call pauses has no effect on what follows. At the lower bound and at the end of the
    budget, the search turns to polishing: it takes pauses out of the best schedule, and makes sure
    that it comes from a forward pass, so that nothing in it starts later than it must. If pauses
    remain at the bound, a search without splitting gets a chance to meet it too.
    """
    nonrenewables, params = context.nonrenewables, context.params
    counters, offspring = population.counters[0], scratch.offspring
    counters.target, given, activities = batch.target, batch.given, len(offspring.modes)
    reported = (counters.makespan, counters.pieces, counters.backward)
    best, next_row, rows = log.best, log.next_row, int64(0)
    if not given:
        copy_modes(offspring.modes, nonrenewables.affordable)
    while True:
        rows, best, next_row = write_row_if_due(population, log, rows, best, next_row)
        progress = max(batch.progress, counters.spent / batch.total)
        polish, paused = is_polishing(params, population, progress), counters.pieces > activities
        retry = paused and -counters.patience < params.retries * activities
        done = counters.makespan <= batch.target and (batch.shared or not (polish or retry))
        changed = reported != (counters.makespan, counters.pieces, counters.backward)
        due = rows + 1 == len(log.rows) or (polish and changed)
        if done or due or counters.spent > batch.pause or counters.spent + 1 > batch.limit:
            write_row(population, log, rows, best)
            return not done, rows
        if given:
            child, given = ChildPlan(CROSSED, given, 0, 0, False, False), 0
        else:
            kind = _next_kind(context, population, progress, polish)
            child = make_child(context, population, scratch, kind, progress)
            counters.children += 1
        if child.length:
            decode_and_improve(context, population, scratch, child, batch.limit)


@kernel
def evolve(
    context: Context, population: Population, scratch: Scratch, batch: Batch, log: Log
) -> tuple[bool, int]:
    """`_evolve` for Python."""
    return _evolve(
        by_reference(context), by_reference(population), by_reference(scratch), batch, log
    )
