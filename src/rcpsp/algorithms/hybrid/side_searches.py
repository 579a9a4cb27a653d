"""What goes on beside the genetic algorithm: other searches, and the raising of the bound."""

import math

from rcpsp.algorithms import breakout, cycle_structures
from rcpsp.algorithms.epoch import Epoch
from rcpsp.algorithms.hybrid.batches import decode_as_child
from rcpsp.algorithms.hybrid.population import Context, Population
from rcpsp.bounds.propagation import propagated_bound
from rcpsp.decoding.solution import Solution
from rcpsp.model.instance import Instance

_PROOF_AT = 0.05  # the share of the budget after which the bound is raised by propagation
_PROOF_STEPS = 1.3  # for each placement of an island's budget
_MOST_PROOF_STEPS = 5e7
_LEAST_PROOF_SECONDS = 0.02  # of a time budget; preparing the propagation takes a tenth of that


def has_side_search(instance: Instance) -> bool:
    """Whether another search may join in, which copies of a run on several nodes cannot share."""
    dated = any(feature.users(instance) for feature in breakout.DATED)
    return dated or cycle_structures.suits(instance)


def take_in(epoch: Epoch, context: Context, population: Population, found: Solution | None) -> None:
    """Count what another search has spent, and take in the schedule that it found, if any."""
    population.counters["spent"] = epoch.spent
    if found:
        decode_as_child(epoch, context, population, found.rows)
        if found.makespan < (epoch.island.cost or math.inf):  # decoding did not reach it
            epoch.offer(found.schedule)


def prove_when_due(epoch: Epoch, progress: float, schedules: float) -> float:
    """Let the first island raise the bound, once. Returns the count above which that is due.

    It comes after some search, in which an easy project meets the simple bounds. Its effort follows
    the `schedules` of one island, as the others may have to wait for it.
    """
    proven = epoch.island.bound > -math.inf
    if epoch.index or proven or epoch.plan.total_seconds < _LEAST_PROOF_SECONDS:
        return math.inf
    if progress <= _PROOF_AT:
        return _PROOF_AT * epoch.budget
    placements = schedules * len(epoch.problem.instance.activities)
    steps = int(min(_PROOF_STEPS * placements, _MOST_PROOF_STEPS))
    epoch.prove(propagated_bound(epoch.problem, epoch.island.cost, steps))
    return math.inf
