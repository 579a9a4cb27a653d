"""A user's `algorithm.improvement`, which takes the place of forward-backward improvement.

The kernel then decodes each child once. After each batch of children, the user's function gets
those that joined the population, and what it improves comes back as a child.
"""

import numpy as np
from numpy.typing import NDArray

from rcpsp.algorithms.epoch import Epoch
from rcpsp.algorithms.ga import steps
from rcpsp.algorithms.hybrid.batches import Search, decode_as_child, run_batch
from rcpsp.algorithms.hybrid.population import Context, Population, members_since
from rcpsp.algorithms.parts import Part
from rcpsp.decoding.network import ACTIVITY, NEVER, ROW_ACTIVITY, ROW_MODE, ROW_START, Whole

_BATCH = 32  # schedules. It is fixed, so that results do not depend on the machine.


def improved_batch(
    improvement: Part,
    search: Search,
    epoch: Epoch,
    context: Context,
    population: Population,
    pause: float,
) -> None:
    """Make some children, up to `pause` at most, and hand the new members to the improvement."""
    before = population.fitness.copy()
    run_batch(search, epoch, population, min(epoch.spent + _BATCH - 1, pause))
    lists = _improved_lists(improvement, epoch, population, before)
    population.counters["spent"] = epoch.spent
    for rows in lists:
        if epoch.remaining:
            decode_as_child(epoch, context, population, rows)


def _improved_lists(
    improvement: Part, epoch: Epoch, population: Population, before: NDArray[np.float64]
) -> Whole:
    """Improve the members that are new since the slots had the fitness `before`.

    Returns the lists that became shorter, or changed and became no longer.
    """
    slots = members_since(population, before)
    slots = slots[np.argsort(population.fitness[slots], kind="stable")][: epoch.left]
    lists = np.array([_forward_list(epoch, population, slot) for slot in slots.tolist()])
    if not len(lists):
        return lists
    made, costs = steps.improve(improvement, epoch, lists.copy())
    changed = (made != lists)[:, :, :ROW_START].any(axis=(1, 2))
    makespans = population.makespan[slots]
    return made[(costs < makespans) | (changed & (costs == makespans))]


def _forward_list(epoch: Epoch, population: Population, slot: int) -> Whole:
    """A member as rows of whole activities, in the order of their starts."""
    modes = epoch.problem.mode_numbers.number[population.modes[slot]]
    length, starts = population.length[slot], np.full(len(modes), NEVER, np.int64)
    np.minimum.at(
        starts, population.entries[slot, :length, ACTIVITY], population.start[slot, :length]
    )
    if population.side[slot]:  # on side 1, time runs backward
        starts = -starts - epoch.network.duration[np.arange(len(modes)), modes - 1]
    rows = np.zeros((len(modes), 4), np.int64)
    rows[:, ROW_ACTIVITY] = order = epoch.order_by(starts)
    rows[:, ROW_MODE] = modes[order]
    return rows
