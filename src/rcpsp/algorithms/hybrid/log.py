"""The log in which the kernel notes trace rows, so that it need not return to Python for each."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcpsp.algorithms.hybrid.population import Population
from rcpsp.algorithms.island import TRACE_SPACING
from rcpsp.jit.compiling import inlined, seldom

_ROWS = 32


class Row(NamedTuple):
    """The search at one moment."""

    schedules: float
    children: float
    best: float
    mean: float  # or NaN
    rounds: float  # these two are of islands that share a population
    finder: float


class Log(NamedTuple):
    """Room for rows, and what decides when one is due, by the rule of `Island.record`."""

    rows: NDArray[np.float64]  # [row, column of `Row`]; without rows, nothing is noted
    best: int  # the shortest makespan that the island knows
    next_row: float


def new_log(best: int = 0, next_row: float = math.inf) -> Log:
    return Log(np.empty((_ROWS, len(Row._fields))), best, next_row)


@seldom
def write_row(population: Population, log: Log, row: int, best: int) -> float:
    """Note the search as it is now. Returns the count above which the next row is due."""
    if not len(log.rows):
        return np.inf
    counters, total, valid = population.counters[0], 0, 0
    for side in range(2):
        for place in range(population.size[side]):
            makespan = population.makespan[population.slots[side, place]]
            if makespan <= counters.horizon:
                total += makespan
                valid += 1
    schedules = math.ceil(counters.spent - 1e-6)
    log.rows[row, 0], log.rows[row, 1], log.rows[row, 2] = schedules, counters.children, best
    log.rows[row, 3] = total / valid if valid else np.nan
    log.rows[row, 4], log.rows[row, 5] = counters.rounds, counters.finder
    return np.floor(schedules * TRACE_SPACING)


@inlined
def write_row_if_due(
    population: Population, log: Log, rows: int, best: int, next_row: float
) -> tuple[int, int, float]:
    """Add a row for a new best schedule, or for a count above `next_row`.

    Returns its last three arguments as they are after that.
    """
    counters = population.counters[0]
    improved = counters.pieces > 0 and counters.makespan < best
    if improved or counters.spent > next_row:
        best = counters.makespan if improved else best
        next_row, rows = write_row(population, log, rows, best), rows + 1
    return rows, best, next_row
