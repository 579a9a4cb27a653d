"""A member's list: kept with its times and work, or made from random priorities."""

from numba import int64, uint32, uint64

from rcpsp.algorithms.hybrid.population import ALL_WORK, TIME, WORK, Features, Offspring
from rcpsp.decoding.compiling import inlined, inner, seldom
from rcpsp.decoding.network import (
    ACTIVITY,
    END,
    LEFT,
    START,
    Decoded,
    Entries,
    Network,
)
from rcpsp.decoding.random_numbers import Rng, uniform
from rcpsp.decoding.sorting import radix_sort, sort_key


@inlined
def keep_list(
    features: Features,
    offspring: Offspring,
    pieces: Decoded,
    count: int,
    ordered: int,
    kept: Entries,
) -> None:
    """Copy the list that `list_pieces` just made into `kept`, with its times and its work."""
    scale = ALL_WORK / features.most_work
    work = 0.0
    for place in range(count):
        key, activity = offspring.keys[ordered, place], offspring.entries[place, ACTIVITY]
        kept[place, ACTIVITY], kept[place, LEFT] = activity, offspring.entries[place, LEFT]
        kept[place, TIME], kept[place, WORK] = key >> uint64(32), int64(work * scale)
        length = int64(pieces[uint32(key), END]) - int64(pieces[uint32(key), START])
        work += length * features.intensity[offspring.modes[activity]]


@inner
def update_tails(
    network: Network, features: Features, offspring: Offspring, direction: int
) -> None:
    """Make `offspring.tail` that of the child's modes, for passes in this direction."""
    if not len(features.choices.flexible) or features.timed:
        return
    count, tail = len(features.order), offspring.tail[direction]
    first_link = network.first_link[direction]
    for activity in range(count):
        tail[activity] = 0
    for place in range(count):
        activity = features.order[place if direction else count - 1 - place]
        needed = uint32(tail[activity] + network.duration[offspring.modes[activity]])
        for link in range(first_link[activity], first_link[activity + 1]):
            tail[network.links[link]] = max(tail[network.links[link]], needed)


@seldom
def random_list(
    network: Network,
    features: Features,
    offspring: Offspring,
    rng: Rng,
    direction: int,
    noise: float,
) -> int:
    """A list by latest times, each blurred by up to `noise` critical paths. Returns its length."""
    count, priority, keys = len(features.order), offspring.marks[0], offspring.keys
    first_link, tail = network.first_link[direction], offspring.tail[direction]
    update_tails(network, features, offspring, direction)
    longest = max(features.span, 1)
    for activity in range(count):
        longest = max(longest, int64(tail[activity] + network.duration[offspring.modes[activity]]))
    priority[count] = largest = 0
    for place in range(count):
        activity = features.order[count - 1 - place if direction else place]
        needed = tail[activity] + 0.5 * network.duration[offspring.modes[activity]]
        latest = max(0.0, longest - needed) + noise * features.span * uniform(rng)
        value = int64(latest / (longest * (1.0 + noise)) * 2**20)
        for link in range(first_link[activity], first_link[activity + 1]):
            value = max(value, int64(priority[network.links[link]]))
        priority[activity], keys[0, place] = value, sort_key(value, activity)
        largest = max(largest, value)
    ordered = radix_sort(keys, offspring.buckets, count, largest)
    for place in range(count):
        offspring.entries[place, ACTIVITY] = uint32(keys[ordered, place])
        offspring.entries[place, LEFT] = 0
    return count
