"""A member's list: kept with its starts and delays, or made from random priorities."""

from numba import float32, int32, int64, uint32, uint64

from rcpsp.algorithms.hybrid.crossover import place_of
from rcpsp.algorithms.hybrid.population import POINTS, Context, Offspring, Population, Scratch
from rcpsp.algorithms.hybrid.tables import Tables
from rcpsp.decoding.network import (
    ACTIVITY,
    END,
    LEFT,
    START,
    Network,
)
from rcpsp.decoding.random_numbers import Rng, uniform
from rcpsp.decoding.sorting import radix_sort, sort_key
from rcpsp.jit.compiling import inner, seldom, separate


@separate
def keep_list(
    context: Context, population: Population, scratch: Scratch, slot: int, ordered: int
) -> None:
    """Make the list that `list_pieces` just made that of a member, with its starts and delays."""
    tables, params = context.tables, context.params
    offspring, pieces = scratch.offspring, scratch.decoder.pieces
    count, kept, starts = population.length[slot], population.entries[slot], population.start[slot]
    keys, entries, sums = offspring.keys[ordered], offspring.entries, offspring.sums
    modes, work, price = offspring.modes, float32(0), float32(0)
    for place in range(uint64(count)):
        kept[place, ACTIVITY], kept[place, LEFT] = entries[place, ACTIVITY], entries[place, LEFT]
        starts[place] = keys[place] >> uint64(32)
    end, priced = int64(0), len(tables.choices.flexible) > 0
    for place in range(uint64(count)):
        piece, mode = pieces[uint32(keys[place])], modes[entries[place, ACTIVITY]]
        length = int32(piece[END] - piece[START])
        sums[place, 0], end = work, max(end, starts[place] + length)
        work += float32(length) * tables.advance[mode]
        if priced:
            sums[place, 1] = price
            price += float32(length) * tables.expense[mode]
    first, delay, weight = int64(starts[0]), population.delay[slot], params.price_weight
    pace = (end - first) / (work + 1e-9)
    lead = params.makespan_weight * population.makespan[slot] / (POINTS - 1)
    for point in range(POINTS - 1):
        at = uint64(place_of(point, count))
        behind = int64(starts[at]) - first - pace * sums[at, 0]
        delay[point] = behind + weight * sums[at, 1] + lead * point
    delay[POINTS - 1] = weight * price + lead * (POINTS - 1)


@inner
def follow_modes(network: Network, tables: Tables, offspring: Offspring, direction: int) -> None:
    """Make the offspring's figures by activity those of its modes, for a pass in this direction."""
    for activity in tables.choices.flexible:
        offspring.duration[activity] = network.duration[offspring.modes[activity]]
        offspring.intensity[activity] = tables.intensity[offspring.modes[activity]]
    if not len(tables.choices.flexible) or tables.timed:
        return
    count, tail = len(tables.order), offspring.tail[direction]
    first_link = network.first_link[direction]
    for activity in range(count):
        tail[activity] = 0
    for place in range(count):
        activity = tables.order[place if direction else count - 1 - place]
        needed = uint32(tail[activity] + network.duration[offspring.modes[activity]])
        for link in range(first_link[activity], first_link[activity + 1]):
            tail[network.links[link]] = max(tail[network.links[link]], needed)


@seldom
def random_list(
    network: Network,
    tables: Tables,
    offspring: Offspring,
    rng: Rng,
    direction: int,
    noise: float,
) -> int:
    """A list by latest times, each blurred by up to `noise` critical paths. Returns its length."""
    count, priority, keys = len(tables.order), offspring.marks[0], offspring.keys
    first_link, tail = network.first_link[direction], offspring.tail[direction]
    follow_modes(network, tables, offspring, direction)
    longest = max(tables.span, 1)
    for activity in range(count):
        longest = max(longest, int64(tail[activity] + network.duration[offspring.modes[activity]]))
    priority[count] = largest = 0
    for place in range(count):
        activity = tables.order[count - 1 - place if direction else place]
        needed = tail[activity] + 0.5 * network.duration[offspring.modes[activity]]
        latest = max(0.0, longest - needed) + noise * tables.span * uniform(rng)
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
