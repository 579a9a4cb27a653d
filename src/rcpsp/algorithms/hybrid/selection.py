"""Who becomes a parent, and who stays: the rule that keeps a population diverse."""

import numpy as np
from numba import float32, int32, int64, uint32, uint64
from numpy.typing import NDArray

from rcpsp.algorithms.hybrid.population import (
    FARTHEST,
    Context,
    Offspring,
    Parameters,
    Pass,
    Population,
)
from rcpsp.algorithms.hybrid.tables import Tables
from rcpsp.decoding.network import ACTIVITY, END, GROUP, NEVER, START, Indices, Modes, Workspace
from rcpsp.decoding.period_profile import Group, group_of
from rcpsp.decoding.random_numbers import below, next_bits, scaled
from rcpsp.jit.compiling import inlined, inner, seldom, separate
from rcpsp.jit.vectors import byte_distances, rarely, trailing_zeros

_MULTIPLIER = 0xD1342543DE82EF95  # Steele and Vigna's, to step from one draw to the next
JOINED = -1  # in place of a distance
FEWEST = 4  # members that a newcomer leaves alive
_IN_EACH_QUARTER = 0x0001000100010001
_MODE_APART = 8  # units that another mode counts for
_NEARLY_CRITICAL = 3.0  # units of float


@inlined
def _distances(signature: NDArray[np.uint8], slot: int, others: Group) -> int:
    """A member's distances from four others, 16 bits each: how far their activities lie apart."""
    (a, b, c, d), width = others, signature.shape[1]
    starts = a * width, b * width, c * width, d * width
    return byte_distances(signature, slot * width, starts, width, FARTHEST)


@separate
def next_neighbour(
    population: Population, slot: int, others: Indices, place: int, count: int
) -> tuple[int, int]:
    """The first place from `place` on whose slot is within the radius of `slot`, and how far.

    It is `count` or more if there is none. `others` has `GROUP - 1` more slots, of any members.
    """
    # With this added, each distance above the radius has its highest bit set.
    margins = max(0, 0x7FFF - int64(population.counters[0].radius)) * _IN_EACH_QUARTER
    while place < count:
        distances = _distances(population.signature, slot, group_of(others, place))
        near = uint64(~(distances + margins)) & uint64(_IN_EACH_QUARTER) << uint64(15)
        if rarely(near != 0):
            first = trailing_zeros(near) // 16
            return place + first, distances >> 16 * first & 0xFFFF
        place += GROUP
    return place, NEVER


@seldom
def mean_distance(population: Population) -> float:
    total, slots, size = 0, population.slots[0], population.size[0]
    for _ in range(200):
        one, other = slots[below(population.rng, size)], slots[below(population.rng, size)]
        total += _distances(population.signature, one, (other, other, other, other)) & 0xFFFF
    return total / 200


@inlined
def wear(params: Parameters, population: Population, slot: int, amount: int) -> None:
    """Rank a member lower in later tournaments, so that fresh ones get their turn."""
    population.rank[uint64(slot)] += amount * params.wear_step
    population.worn[uint64(slot)] += amount


@inlined
def tournament(population: Population, side: int, draws: int, barred: int) -> int:
    """The slot of the best ranked of some random members; `barred` only if no other is drawn."""
    slots, size, winner, best = population.slots[side], population.size[side], barred, np.inf
    bits = next_bits(population.rng) | uint64(1)
    for _ in range(draws):
        bits *= uint64(_MULTIPLIER)
        rival = int64(slots[scaled(bits, size)])
        rank = np.inf if rival == barred else population.rank[uint64(rival)]
        winner, best = rival if rank < best else winner, min(rank, best)
    return winner


@seldom
def _moment(work: Workspace, offspring: Offspring, count: int) -> int:
    """The sum of the pieces' work, each times twice its middle. As vector code it would be slow."""
    moment, pieces = uint64(0), work.pieces
    for piece in range(count):
        start, end = uint64(pieces[piece, START]), uint64(pieces[piece, END])
        moment += offspring.intensity[pieces[piece, ACTIVITY]] * (end - start) * (start + end)
    return moment


@inlined
def tie_breaker(context: Context, work: Workspace, offspring: Offspring, outcome: Pass) -> float:
    """What the fitness adds to the makespan of the pass just made, as a guide on plateaus.

    It favours schedules that do their work early and have few activities that hold up the end.
    """
    tables, params, (direction, makespan, count) = context.tables, context.params, outcome
    tail, modes = offspring.tail[direction], offspring.modes
    weight = moment = uint64(0)
    for activity in range(len(modes)):
        length = offspring.duration[activity]
        amount, end = uint32(offspring.intensity[activity] * length), work.finish[activity]
        weight, moment = weight + amount, moment + amount * uint64(uint32(end + end - length))
    if count > len(modes):  # that sum is as if nothing paused
        moment = _moment(work, offspring, count)
    margin, pressure = int64(_NEARLY_CRITICAL * tables.unit) + 1, int32(0)
    scale = float32(16 / margin)
    for activity in range(len(modes)):
        over = int32(work.finish[activity] + tail[activity] - makespan + margin)
        level = int32(float32(max(over, int32(0))) * scale)
        pressure = int32(pressure + level * level)
    strain = params.pressure_weight * pressure / (256 * len(modes))
    return params.centre_weight * moment / (2.0 * weight + 1e-9) + tables.unit * strain


@inlined
def write_signature(
    tables: Tables, finish: Indices, modes: Modes, signature: NDArray[np.uint8]
) -> None:
    """Write what `_distances` compares. In a very large project, that is a sample."""
    scale, step = float32(1 / tables.unit), uint64((len(modes) - 1) // len(signature) + 1)
    for place in range(uint64(len(modes)) // step):
        units = int32(float32(int32(finish[place * step])) * scale)
        signature[place] = units + _MODE_APART * modes[place * step]


@inlined
def remove(population: Population, side: int, place: int) -> None:
    """Take a member out. If other islands have it too, its slot is kept until the round ends."""
    slots, counters = population.slots[side], population.counters[0]
    population.size[side] = last = population.size[side] - 1
    slot, slots[place] = slots[place], slots[last]
    if population.born[slot] >= counters.own_since:
        population.free[counters.free], counters.free = slot, counters.free + 1
    else:
        population.beaten[slot] = True


@inlined
def next_slot(population: Population) -> int:
    """Where a candidate is put before it is judged."""
    return int64(population.free[population.counters[0].free - 1])


@inlined
def may_join(population: Population, side: int, fitness: float) -> bool:
    """Whether the side has room, or a member that is no fitter."""
    worst = population.slots[side, population.worst[side]]
    return (
        population.size[side] < population.counters[0].limit or fitness <= population.fitness[worst]
    )


@inlined
def _least_fit(population: Population, side: int) -> int:
    """The position of a side's worst member."""
    slots, fitness, worst, highest = population.slots[side], population.fitness, 0, -1.0
    for place in range(population.size[side]):
        if rarely(fitness[slots[place]] > highest):
            worst, highest = place, fitness[slots[place]]
    return worst


@seldom
def _make_room(population: Population) -> None:
    """Free the slot of the worst member that was born on this island, which has run out of them."""
    since, highest, where = population.counters[0].own_since, -1.0, (0, 0)
    for side in range(2):
        for place in range(population.size[side]):
            slot = population.slots[side, place]
            if population.born[slot] >= since and population.fitness[slot] > highest:
                highest, where = population.fitness[slot], (side, place)
    remove(population, where[0], where[1])
    population.worst[where[0]] = _least_fit(population, where[0])


@inner
def admit(population: Population, side: int, near: Indices) -> int:
    """Let the candidate in the next free slot join, unless a neighbour is as fit. It `may_join`.

    Neighbours are the members within the radius. A candidate fitter than all of them replaces them
    all; one without any replaces the worst member. So good members stay at least a radius apart,
    and as the radius shrinks the search turns from exploring to refining.

    Returns `JOINED`, or the distance of a neighbour that kept it out.
    """
    slots, fitness, counters = population.slots[side], population.fitness, population.counters[0]
    candidate, size, worst = next_slot(population), population.size[side], population.worst[side]
    place = neighbours = 0
    while True:
        place, apart = next_neighbour(population, candidate, slots, place, size)
        if place >= size:
            break
        if fitness[slots[place]] <= fitness[candidate]:
            return apart
        near[neighbours], neighbours, place = place, neighbours + 1, place + 1
    slots[size], population.size[side], counters.free = candidate, size + 1, counters.free - 1
    population.rank[candidate], population.worn[candidate] = fitness[candidate], 0
    population.born[candidate], population.side[candidate] = counters.children, side
    for index in range(neighbours):
        if index == 0 or population.size[side] > FEWEST:
            remove(population, side, near[neighbours - 1 - index])
    # Usually the worst member is still in its place, which spares a search for it.
    known = (neighbours == 1 and near[0] != worst) or (neighbours == 0 and size >= counters.limit)
    while True:
        worst = worst if known else _least_fit(population, side)
        if population.size[side] <= counters.limit:
            break
        remove(population, side, worst)
        known = False
    population.worst[side] = worst
    if counters.free == 0:
        _make_room(population)
    return JOINED
