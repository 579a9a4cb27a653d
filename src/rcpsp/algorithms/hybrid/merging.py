"""The end of a round: what the islands bred joins the population that they share.

An island has judged each of its newcomers against the population as it was, and has marked the
members that they replace. So it only remains to settle clashes among the newcomers. Threads share
that work. What one thread must do alone moves no list and measures no distance.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numba import int64, uint64
from numpy.typing import NDArray

from rcpsp.algorithms.hybrid.population import COUNTERS, Population
from rcpsp.algorithms.hybrid.selection import FEWEST, next_neighbour
from rcpsp.decoding.network import GROUP, Indices
from rcpsp.jit.compiling import inlined, inner


class Broods(NamedTuple):
    """What the islands leave at a round's end beside their newcomers, and space to merge it."""

    counters: NDArray[np.void]  # [island]: its `COUNTERS`
    incumbent: Annotated[NDArray[np.uint32], 4]  # [island, piece, column]
    incumbent_modes: NDArray[np.uint32]  # [island, activity]
    worn: NDArray[np.int64]  # [thread, slot]: the `Population.worn` of each
    number: NDArray[np.int64]  # [side]: its newcomers
    newcomers: NDArray[np.uint32]  # [side]: their slots
    fitness: NDArray[np.float64]  # [side]: theirs
    ordered: NDArray[np.uint32]  # [side]: their slots, the fittest first
    merged: NDArray[np.uint32]  # slots


def new_broods(population: Population, islands: int, threads: int) -> Broods:
    slots = len(population.born)
    return Broods(
        counters=np.zeros(islands, COUNTERS),
        incumbent=np.zeros((islands, *population.incumbent.shape), np.uint32),
        incumbent_modes=np.zeros((islands, len(population.incumbent_modes)), np.uint32),
        worn=np.zeros((threads, slots), np.int64),
        number=np.zeros(2, np.int64),
        newcomers=np.zeros((2, slots + 1), np.uint32),
        fitness=np.zeros((2, slots + 1), np.float64),
        ordered=np.zeros((2, slots + GROUP), np.uint32),
        merged=np.zeros(population.slots.shape[1], np.uint32),
    )


@inner
def copy(target: NDArray[np.generic], source: NDArray[np.generic]) -> None:
    for index in range(source.size):
        target.flat[index] = source.flat[index]


@inner
def list_newcomers(population: Population, broods: Broods) -> None:
    """Take the slots that the islands have filled out of the free ones."""
    counters, free = population.counters[0], population.free
    kept = broods.number[0] = broods.number[1] = 0
    for slot in free[: counters.free]:
        filled, side = population.born[slot] > counters.children, population.side[slot]
        place, free[uint64(kept)] = uint64(broods.number[side]), slot
        broods.newcomers[side, place], broods.fitness[side, place] = slot, population.fitness[slot]
        broods.number[side], kept = place + filled, kept + 1 - filled
    counters.free = kept


@inlined
def _judge(population: Population, broods: Broods, side: int, index: int, rivals: Indices) -> None:
    """Find a newcomer's place among the others, and whether a fitter one is its neighbour."""
    slots, fitness = broods.newcomers[side], broods.fitness[side]
    slot, own, fitter = slots[index], fitness[index], uint64(0)
    for other in range(uint64(index)):
        rivals[fitter], fitter = slots[other], fitter + uint64(fitness[other] <= own)
    for other in range(uint64(index), uint64(broods.number[side])):
        rivals[fitter], fitter = slots[other], fitter + uint64(fitness[other] < own)
    broods.ordered[side, fitter], count = slot, int64(fitter)
    if next_neighbour(population, slot, rivals, 0, count)[0] < count:
        population.beaten[slot] = True


@inner
def judge_part(
    population: Population, broods: Broods, part: int, parts: int, step: float, rivals: Indices
) -> None:
    """Judge one of `parts` of the newcomers, and add up the wear of as large a part of the slots.

    Wear is counted in whole steps, so its sum does not depend on which thread bred which island.
    """
    for index in range(part, broods.number[0] + broods.number[1], parts):
        side = int64(index >= broods.number[0])
        _judge(population, broods, side, index - side * broods.number[0], rivals)
    slots = len(population.rank)
    first, end = uint64(slots * part // parts), uint64(slots * (part + 1) // parts)
    for thread in range(1, len(broods.worn)):
        for slot in range(first, end):
            broods.worn[0, slot] += broods.worn[thread, slot]
            broods.worn[thread, slot] = 0
    for slot in range(first, end):
        population.rank[slot] += step * broods.worn[0, slot]
        broods.worn[0, slot] = 0


@inner
def merge_side(population: Population, broods: Broods, side: int) -> None:
    """Keep the fittest members and newcomers that are not beaten, in the order of their fitness."""
    counters, fitness = population.counters[0], population.fitness
    members, newcomers, merged = population.slots[side], broods.ordered[side], broods.merged
    size, count = uint64(population.size[side]), uint64(broods.number[side])
    old, new, kept, free, limit = uint64(0), uint64(0), 0, counters.free, counters.limit
    for left in range(int64(size + count), 0, -1):
        if new == count or (old < size and fitness[members[old]] <= fitness[newcomers[new]]):
            slot, old = members[old], old + uint64(1)
        else:
            slot, new = newcomers[new], new + uint64(1)
        stays = (kept < limit) & (~population.beaten[slot] | (kept + left <= FEWEST))
        merged[uint64(kept)] = population.free[uint64(free)] = slot
        kept, free, population.beaten[slot] = kept + stays, free + 1 - stays, False
    copy(members, merged[:kept])
    population.size[side], population.worst[side], counters.free = kept, max(0, kept - 1), free


@inner
def merge_counters(population: Population, broods: Broods, islands: int) -> int:
    """Add up what the islands spent, and take the best incumbent. Returns the first that has it."""
    counters, best = population.counters[0], 0
    spent, children, patience = 0.0, 0, 0
    counters.tries[0] = counters.tries[1] = counters.joins[0] = counters.joins[1] = 0
    for island in range(islands):
        own, lead = broods.counters[island], broods.counters[best]
        spent, children = spent + own.spent - counters.spent, children + own.children
        patience += own.patience
        for scheme in range(2):
            counters.tries[scheme] += own.tries[scheme] / islands
            counters.joins[scheme] += own.joins[scheme] / islands
        if (own.makespan, own.pieces, own.backward) < (lead.makespan, lead.pieces, lead.backward):
            best = island
    counters.spent, counters.initial = counters.spent + spent, counters.initial - children
    counters.children, lead = counters.children + children + 1, broods.counters[best]
    score = lead.makespan, lead.pieces, lead.backward
    same = score == (counters.makespan, counters.pieces, counters.backward)
    counters.patience = patience // islands if same else lead.patience
    counters.makespan, counters.pieces, counters.backward = score
    counters.incumbent_backward = lead.incumbent_backward
    copy(population.incumbent, broods.incumbent[best, : lead.pieces])
    copy(population.incumbent_modes, broods.incumbent_modes[best])
    return best
