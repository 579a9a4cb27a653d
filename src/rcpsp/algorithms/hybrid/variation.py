"""Crossover and mutation on lists. Each result keeps the links, as its input did."""

from numba import int64, uint64

from rcpsp.algorithms.hybrid.population import TIME, WORK, Offspring, Parameters
from rcpsp.decoding.compiling import inlined, inner, seldom
from rcpsp.decoding.network import ACTIVITY, LEFT, Entries, Indices, Modes, Network
from rcpsp.decoding.random_numbers import Rng, below, uniform
from rcpsp.decoding.vectors import opaque

_UNTOUCHED = 2**32 - 1  # more periods left than any activity has


@inlined
def _density(member: Entries, first: int, last: int, unit: float) -> float:
    """The work per period between two entries of a member."""
    low, high = uint64(first), uint64(last)
    periods = int64(member[high, TIME]) - int64(member[low, TIME])
    return (int64(member[high, WORK]) - int64(member[low, WORK])) / (periods + unit)


@inner
def shuffle_ties(network: Network, member: Entries, modes: Modes, rng: Rng, draws: int) -> None:
    """Swap some neighbours that have the same time. The list still stands for its schedule.

    Two activities that take time and start together cannot be linked from finish to start.
    """
    for _ in range(draws):
        place = uint64(below(rng, len(member) - 1))
        after = place + uint64(1)
        one, other = member[place, ACTIVITY], member[after, ACTIVITY]
        lasting = min(network.duration[modes[one]], network.duration[modes[other]]) > 0
        # All bits or none: a branch could not be predicted.
        swap = opaque(-int64(lasting & (member[place, TIME] == member[after, TIME])))
        activity, left = (one ^ other) & swap, (member[place, LEFT] ^ member[after, LEFT]) & swap
        member[place, ACTIVITY], member[after, ACTIVITY] = one ^ activity, other ^ activity
        member[place, LEFT], member[after, LEFT] = (
            member[place, LEFT] ^ left,
            member[after, LEFT] ^ left,
        )


@inner
def dense_window(
    mother: Entries, father: Entries, rng: Rng, params: Parameters, unit: float
) -> tuple[int, int]:
    """Of some random windows of the father's list, the one where it most outworks the mother."""
    count, ratio = len(father), (len(mother) - 1) / max(1, len(father) - 1)
    spread = params.longest_window - params.shortest_window
    length = max(2, int64(count * (params.shortest_window + spread * uniform(rng))))
    overhang = length // 3  # so that the ends of the list get their turn
    best, chosen = -1e30, (0, 0)
    for _ in range(params.window_draws):
        first = below(rng, max(1, count - length + 1 + 2 * overhang)) - overhang
        first, last = max(0, first), min(count - 1, first + length)
        gain = _density(father, first, last, unit)
        gain -= _density(mother, int64(first * ratio), int64(last * ratio), unit)
        if gain > best:
            best, chosen = gain, (first, last)
    return chosen[0], chosen[1] + (chosen[1] == count - 1)


@inner
def cross(
    mother: Entries, father: Entries, first: int, end: int, child: Entries, marks: Indices
) -> int:
    """The father's window, between the work that precedes and follows it, in the mother's order.

    What the father did before its window includes all predecessors of that work, and the mother's
    order keeps the links within each part. Returns the child's length.
    """
    before, left = marks[0], marks[1]
    for activity in range(len(left)):
        before[activity] = left[activity] = _UNTOUCHED
    for place in range(first):
        before[father[place, ACTIVITY]] = father[place, LEFT]
    count, one = uint64(0), uint64(1)
    for place in range(len(mother)):
        activity = mother[place, ACTIVITY]
        goal = max(mother[place, LEFT], before[activity])
        child[count, ACTIVITY], child[count, LEFT] = activity, goal
        count += uint64(goal < left[activity])
        left[activity] = goal
    for place in range(uint64(first), uint64(end)):
        activity, goal = father[place, ACTIVITY], father[place, LEFT]
        child[count, ACTIVITY], child[count, LEFT], left[activity] = activity, goal, goal
        count += one
    for place in range(len(mother)):
        activity, goal = mother[place, ACTIVITY], mother[place, LEFT]
        child[count, ACTIVITY], child[count, LEFT] = activity, goal
        count += uint64(goal < left[activity])
    return int64(count)


@inlined
def _move(entries: Entries, source: int, target: int) -> None:
    activity, left = entries[source, ACTIVITY], entries[source, LEFT]
    step = 1 if target > source else -1
    while source != target:
        entries[uint64(source), ACTIVITY] = entries[uint64(source + step), ACTIVITY]
        entries[uint64(source), LEFT] = entries[uint64(source + step), LEFT]
        source += step
    entries[target, ACTIVITY], entries[target, LEFT] = activity, left


@inner
def shift(
    network: Network,
    offspring: Offspring,
    rng: Rng,
    count: int,
    place: int,
    reach: int,
    direction: int,
    least: int,
) -> bool:
    """Move one entry by from `least` to `reach` places, if that is negative towards the front.

    It passes no entry of its own activity, nor of one linked to it. Returns whether it had room.
    """
    entries, barred = offspring.entries, offspring.marks[0]
    activity, step = entries[place, ACTIVITY], 1 if reach > 0 else -1
    last = max(0, min(count - 1, place + reach))
    for near in range(uint64(min(place, last)), uint64(max(place, last) + 1)):
        barred[entries[near, ACTIVITY]] = 0
    first_link = network.first_link[direction ^ (reach > 0)]
    for link in range(first_link[activity], first_link[activity + 1]):
        barred[network.links[link]] = 1
    barred[activity], room = 1, 0
    while place + room != last and not barred[entries[uint64(place + room + step), ACTIVITY]]:
        room += step
    if abs(room) < least:
        return False
    _move(entries, place, place + step * (least + below(rng, abs(room) - least + 1)))
    return True


@inlined
def _next_of(entries: Entries, place: int, step: int, count: int) -> int:
    """The nearest other entry of the same activity in one direction, or -1."""
    other = place + step
    while 0 <= other < count:
        if entries[other, ACTIVITY] == entries[place, ACTIVITY]:
            return other
        other += step
    return -1


@inner
def cut(network: Network, offspring: Offspring, rng: Rng, count: int) -> int:
    """Make two neighbouring entries of a random one. Returns the first one's place, or -1.

    Moving them apart lets an activity pause although it could run.
    """
    entries, place = offspring.entries, below(rng, count)
    activity, earlier = entries[place, ACTIVITY], _next_of(entries, place, -1, count)
    left = int64(network.duration[offspring.modes[activity]])
    if earlier >= 0:
        left = min(left, int64(entries[earlier, LEFT]))
    periods = left - entries[place, LEFT]
    if periods < 2 or not network.splittable[activity]:
        return -1
    entries[count, ACTIVITY] = activity
    entries[count, LEFT] = left - 1 - below(rng, periods - 1)
    _move(entries, count, place)
    return place


@seldom
def join(entries: Entries, rng: Rng, count: int) -> int:
    """Make one entry of two of the same activity, in the place of either. Returns it, or -1."""
    parts = 0
    for place in range(count):
        parts += entries[place, LEFT] > 0
    if parts == 0:
        return -1
    first, skip = -1, below(rng, parts)
    while skip >= 0:
        first += 1
        skip -= entries[first, LEFT] > 0
    second = _next_of(entries, first, 1, count)
    entries[first, LEFT] = entries[second, LEFT]
    dropped, kept = (second, first) if below(rng, 2) else (first, second - 1)
    _move(entries, dropped, count - 1)
    return kept
