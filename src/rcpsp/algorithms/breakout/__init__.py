"""The breakout search, which takes turns with `hybrid`'s population where dates are fixed.

Calendars cut time into windows, which the activities must fill almost exactly. One change in an
activity list then often pushes an activity into a much later window, so the makespan says little
about how near a list is to a better schedule. This search works on the start times themselves,
with the weights of Morris's breakout method. Its kernels are loaded only for such a project.
"""

import math
from typing import TYPE_CHECKING

from rcpsp.algorithms.epoch import Epoch
from rcpsp.algorithms.island import ALONE, Arrays, Team
from rcpsp.decoding.problem import Problem
from rcpsp.model.features import Feature

if TYPE_CHECKING:
    from rcpsp.algorithms.breakout.turns import Turns

DATED = frozenset({Feature.CALENDARS, Feature.DEADLINES})
_MOST_CELLS = 2_000_000  # resources × periods
_MOST_WALKER_CELLS = 8_000_000  # of all walkers together
_WALKER_SCHEDULES = 25_000  # of a run, for each walker
_MOST_UNITS = 2**31 - 1  # of one resource, in all demands together and in its capacity


def prepare(problem: Problem) -> None:
    if _suits(problem):
        from rcpsp.algorithms.breakout import turns

        turns.prepare(problem)


def turns_in(epoch: Epoch, state: Arrays, schedules: float, team: Team = ALONE) -> "Turns | None":
    """The search for a population with so many `schedules`, if it suits. It joins `state`."""
    if not _suits(epoch.problem):
        return None
    from rcpsp.algorithms.breakout.turns import Turns

    # Under a time budget a walker for each thread costs nothing. Otherwise they divide the budget.
    threads = team.threads[team.node]
    wanted = threads if epoch.budget == math.inf else int(schedules / _WALKER_SCHEDULES)
    walkers = max(1, min(wanted, team.islands, _MOST_WALKER_CELLS // _cells(epoch.problem)))
    turns = Turns(epoch, state.get("breakout"), schedules, walkers, threads)
    state["breakout"] = turns.state
    return turns


def _cells(problem: Problem) -> int:
    return max(1, int(problem.network.demand.shape[1] * problem.horizon))


def _suits(problem: Problem) -> bool:
    """Whether it has fixed dates, is not too large, and mostly has activities that stay whole."""
    if not problem.features & DATED or 2 * sum(problem.may_pause) > len(problem.may_pause):
        return False
    network = problem.network
    units = max(network.demand.sum(axis=0, dtype=float).max(), network.step_capacity.max())
    return _cells(problem) <= _MOST_CELLS and units <= _MOST_UNITS
