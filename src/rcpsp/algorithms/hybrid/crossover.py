"""The window crossover: each window of a child's list comes from the parent that is best there.

A member's list has `POINTS` evenly spaced points, and its *delay* at each says how far its schedule
has fallen behind its own mean rate of work. So the delay falls in a window in which it works hard.
"""

from numba import float32, int64, uint32, uint64

from rcpsp.algorithms.hybrid.population import (
    POINTS,
    Context,
    Offspring,
    Population,
    Windows,
)
from rcpsp.decoding.network import ACTIVITY, LEFT, Entries
from rcpsp.decoding.random_numbers import Rng, below, uniform
from rcpsp.jit.compiling import inlined, separate

_UNTOUCHED = 2**32 - 1  # more periods left than any activity has


@inlined
def place_of(point: int, length: int) -> int:
    """The position of a point in a list of `length` entries. The last point is its end."""
    return int64(uint64(point * length) // uint64(POINTS - 1))


@inlined
def _draw_windows(windows: Windows, rng: Rng) -> int:
    """Make two or three evenly spaced cuts, at a random offset. Returns the number of windows."""
    cuts = 2 + int64(below(rng, 3) == 0)
    step, offset = (POINTS - 2) / cuts, uniform(rng)
    for window in range(cuts):
        windows.edges[window + 1] = 1 + int64((window + offset) * step)
    windows.edges[cuts + 1] = POINTS - 1
    return cuts + 1


@inlined
def _delay_in(population: Population, windows: Windows, slot: int, window: int) -> float:
    delay, edges = population.delay[uint64(slot)], windows.edges
    return delay[edges[uint64(window + 1)]] - delay[edges[uint64(window)]]


@inlined
def _least_delay(
    population: Population, windows: Windows, parents: int, count: int, seam_cost: float
) -> bool:
    """Give each window a donor, for the least sum of their delays and a cost for each seam.

    This is Viterbi's algorithm. Returns whether the donors differ.
    """
    total, leader, least = windows.total, 0, float32(0)
    for parent in range(parents):
        total[parent] = 0
    for window in range(count):
        limit, joined = least + seam_cost, uint64(0)
        windows.leaders[window], least = leader, float32(3e38)
        for parent in range(parents):
            joined |= uint64(total[parent] > limit) << uint64(parent)
            delay = _delay_in(population, windows, windows.parents[parent], window)
            total[parent] = reached = min(total[parent], limit) + delay
            leader, least = parent if reached < least else leader, min(reached, least)
        windows.joined[window] = joined
    mixed, last = False, windows.parents[leader]
    for window in range(count - 1, -1, -1):
        windows.donors[window] = windows.parents[leader]
        mixed |= windows.donors[window] != last
        leader = windows.leaders[window] if windows.joined[window] >> leader & 1 else leader
    return mixed


@inlined
def _second_donor(population: Population, windows: Windows, parents: int, window: int) -> None:
    """Give a window to the best of the other parents."""
    owner, least = windows.donors[window], float32(3e38)
    for parent in range(parents):
        slot = windows.parents[parent]
        delay = _delay_in(population, windows, slot, window)
        if slot != owner and delay < least:
            windows.donors[window], least = slot, delay


@inlined
def _append(
    donor: Entries, offspring: Offspring, count: int, with_goals: bool, splitting: bool
) -> int:
    """Append the work of `donor` that the child lacks, in its order. Returns the child's length.

    The marks say of each activity how many periods it has left, and how many it is to have.
    """
    child, goals, left = offspring.entries, offspring.marks[0], offspring.marks[1]
    end = uint64(count)
    if not splitting:  # the same in half the steps, as all that is left is 0 or `_UNTOUCHED`
        for place in range(len(donor)):
            child[end, ACTIVITY] = activity = donor[place, ACTIVITY]
            goal = goals[activity] if with_goals else uint32(0)
            end += uint64(goal < left[activity])
            left[activity] &= goal
        return int64(end)
    for place in range(len(donor)):
        activity, goal = donor[place, ACTIVITY], donor[place, LEFT]
        goal = max(goal, goals[activity]) if with_goals else goal
        child[end, ACTIVITY], child[end, LEFT] = activity, goal
        end += uint64(goal < left[activity])
        left[activity] = min(goal, left[activity])
    return int64(end)


@inlined
def _assemble(
    context: Context,
    population: Population,
    offspring: Offspring,
    count: int,
) -> tuple[int, int]:
    """Make the child from the donors of `count` windows. Returns its length and one of its seams.

    A seam is where the donor changes. By then the child has done all that one of the two donors
    has done there. That includes the predecessors of that work, and a donor's order keeps the
    links in between. The length is 0 if there is no room for so many pieces.
    """
    windows, rng, goals = offspring.windows, population.rng, offspring.marks[0]
    for activity in range(len(goals)):
        offspring.marks[1, activity] = _UNTOUCHED
    length, seam, seams, splitting = 0, -1, 0, context.network.splitting
    known = 0  # of the next donor's first entries, whose work the child has done
    for window in range(count):
        slot, heir = windows.donors[window], windows.donors[min(window + 1, count - 1)]
        if slot == heir and window + 1 < count:
            continue
        donor, first = population.entries[slot, : population.length[slot]], length
        point = windows.edges[window + 1]
        if slot != heir and uniform(rng) < context.params.onward:
            for activity in range(len(goals)):
                goals[activity] = _UNTOUCHED
            before = population.entries[heir, : place_of(point, population.length[heir])]
            for place in range(len(before)):
                goals[before[place, ACTIVITY]] = before[place, LEFT]
            length = _append(donor[known:], offspring, length, True, splitting)
            known = len(before)
        else:
            part, known = donor[known : place_of(point, len(donor))], 0
            length = _append(part, offspring, length, False, splitting)
        if length > len(population.incumbent):
            return 0, -1
        if len(context.tables.choices.flexible):
            for place in range(uint64(first), uint64(length)):
                activity = offspring.entries[place, ACTIVITY]
                offspring.modes[activity] = population.modes[slot, activity]
        if slot != heir:
            seams += 1
            seam = seam if below(rng, seams) else length
    return length, seam


@separate
def window_crossover(
    context: Context, population: Population, offspring: Offspring, parents: int
) -> tuple[int, int, int]:
    """Cross the first `parents` of `offspring.windows`. Each activity brings its mode along.

    Returns the child's length, its windows, and the position of one of its seams or -1. A child
    with more pieces than there is room for becomes a copy of its first donor.
    """
    windows, rng = offspring.windows, population.rng
    count = _draw_windows(windows, rng)
    seam_cost = float32(context.params.seam_cost * context.tables.unit)
    if not _least_delay(population, windows, parents, count, seam_cost):
        _second_donor(population, windows, parents, below(rng, count))
    while True:  # at most twice, so that `_assemble` is compiled once
        length, seam = _assemble(context, population, offspring, count)
        if length:
            break
        count, windows.edges[1] = 1, POINTS - 1
    return length, count, seam
