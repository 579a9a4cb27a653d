"""The parallel scheme for a list: at each event, start what fits, in the order of the list.

It leaves no capacity idle that an eligible activity could use, which suits tight projects. With
constant capacities and no release times, what fits now fits until its end, so one number for each
resource is all the profile that it needs.

The demands for the four busiest resources are compared as bytes, 64 at a time. Larger amounts lose
their lowest bits for that. If bits or resources are left out, what passes is then compared exactly.
"""

from numba import uint64

from rcpsp.algorithms.hybrid.population import MOST_RUNNING, ParallelPassSpace
from rcpsp.algorithms.hybrid.tables import Tables
from rcpsp.decoding.network import (
    ACTIVITY,
    AMOUNT,
    GROUP,
    NEVER,
    NEXT,
    PERIODS,
    RESOURCE,
    STEPS,
    ActivityList,
    Network,
    Workspace,
)
from rcpsp.decoding.pieces import add_piece
from rcpsp.decoding.serial_sgs import ABANDONED
from rcpsp.jit.compiling import inlined, separate
from rcpsp.jit.vectors import (
    all_at_most,
    at_least,
    leading_zeros,
    least,
    rarely,
    trailing_zeros,
)

_WORD = PERIODS  # positions of the list in one mask
_SIGHT = 8  # words, from the first with an eligible activity


@inlined
def _mark(space: ParallelPassSpace, position: int, eligible: bool) -> None:
    space.eligible[position // uint64(_WORD)] |= uint64(eligible) << position % uint64(_WORD)


@inlined
def _coarse_free(tables: Tables, space: ParallelPassSpace) -> int:
    """What is free of the watched resources, as in `Tables.coarse_demand`."""
    free = 0
    for k in range(GROUP):
        free |= space.free[uint64(tables.watched[k])] >> tables.lost_bits[k] << 8 * k
    return free


@separate
def _add_exactly(
    network: Network, tables: Tables, space: ParallelPassSpace, mode: int, sign: int
) -> int:
    """Give back (1) or take (-1) the resources of a mode. Returns `_coarse_free`."""
    uses = network.uses[uint64(mode)]
    while True:
        for k in range(GROUP):
            space.free[uint64(uses[RESOURCE + k])] += sign * uses[AMOUNT + k]
        if uses[NEXT] == 0:
            return _coarse_free(tables, space)
        uses = network.uses[uint64(uses[NEXT])]


@inlined
def _fits_exactly(network: Network, space: ParallelPassSpace, mode: int) -> bool:
    uses, spare = network.uses[uint64(mode)], 0
    while True:
        for k in range(GROUP):
            spare |= space.free[uint64(uses[RESOURCE + k])] - uses[AMOUNT + k]
        if uses[NEXT] == 0:
            return spare >= 0
        uses = network.uses[uint64(uses[NEXT])]


@inlined
def _fitting(space: ParallelPassSpace, word: int, free: int) -> int:
    """The mask of the positions in a word whose coarse demands are within `free`."""
    first, length = word * _WORD, space.demand.shape[1]
    offsets = first, first + length, first + 2 * length, first + 3 * length
    return all_at_most(space.demand, offsets, (free, free >> 8, free >> 16, free >> 24))


@inlined
def _open(
    network: Network,
    tables: Tables,
    space: ParallelPassSpace,
    listing: ActivityList,
    direction: int,
) -> None:
    entries, _, modes = listing
    degree, packed, demand = tables.degree[direction], space.packed, space.demand
    for word in range(len(space.eligible)):
        space.eligible[word] = 0
    for position in range(len(modes)):
        activity = entries[position, ACTIVITY]
        space.position[activity] = position
        if rarely(degree[activity] == 0):
            _mark(space, uint64(position), True)
        packed[position] = tables.coarse_demand[modes[activity]]
    for activity in range(len(degree)):
        space.waiting[activity] = degree[activity]
    for k in range(GROUP):
        for position in range(len(modes)):
            demand[k, position] = packed[position] >> 8 * k
    for k in range(len(space.free)):
        space.free[k] = network.step_capacity[0, k]


@inlined
def _release_successors(
    network: Network, space: ParallelPassSpace, activity: int, direction: int
) -> None:
    first_link = network.first_link[uint64(1 - direction)]
    link = uint64(first_link[activity])
    while True:
        for offset in range(GROUP):
            successor = network.links[link + uint64(offset)]
            space.waiting[successor] = waiting = space.waiting[successor] - 1
            _mark(space, uint64(space.position[successor]), waiting == 0)
        link += uint64(GROUP)
        if link == first_link[activity + uint64(1)]:
            return


@inlined
def _next_event(
    network: Network,
    tables: Tables,
    space: ParallelPassSpace,
    listing: ActivityList,
    running: int,
    free: int,
    direction: int,
) -> tuple[int, int, int]:
    """Close the activities that end first. Returns the time, how many still run, and `free`."""
    now, window = least(space.ends, 0), 0
    while window + STEPS < running:
        window += STEPS
        now = min(now, least(space.ends, window))
    while window >= 0:
        due = at_least(space.ends, window, now + 1) ^ uint64(2**STEPS - 1)
        while due:
            bit = 63 - leading_zeros(due)
            due ^= uint64(1) << uint64(bit)
            place, last = uint64(window + bit), uint64(running - 1)
            position = space.running[place]
            space.running[place], space.ends[place] = space.running[last], space.ends[last]
            space.ends[last], running = NEVER, running - 1
            activity = listing.entries[position, ACTIVITY]
            free += space.packed[position]
            if rarely(tables.coarse):
                free = _add_exactly(network, tables, space, listing.modes[activity], 1)
            _release_successors(network, space, activity, direction)
        window -= STEPS
    return now, running, free


@inlined
def _stop(space: ParallelPassSpace, running: int) -> None:
    for place in range(running):
        space.ends[place] = NEVER


@separate
def decode_parallel(
    network: Network,
    tables: Tables,
    work: Workspace,
    space: ParallelPassSpace,
    listing: ActivityList,
    direction: int,
    cutoff: int,
) -> tuple[int, int]:
    """Decode a list of whole activities; the result is that of `decode`. Not if `anchored`."""
    _open(network, tables, space, listing, direction)
    entries, _, modes = listing
    tail, words = network.tail[direction], space.demand.shape[1] // _WORD
    now = placed = running = makespan = word = 0
    free = _coarse_free(tables, space)
    while True:
        end_of_sight = min(word + _SIGHT, words)
        candidates = space.eligible[uint64(word)]
        while True:
            candidates &= _fitting(space, word, free)
            if not candidates or running == MOST_RUNNING:
                word += 1
                if word == end_of_sight:
                    break
                candidates = space.eligible[uint64(word)]
                continue
            bit = trailing_zeros(candidates)
            candidates ^= uint64(1) << uint64(bit)
            position = uint64(word * _WORD + bit)
            activity = entries[position, ACTIVITY]
            mode = modes[activity]
            if rarely(tables.coarse) and not _fits_exactly(network, space, mode):
                continue
            space.eligible[uint64(word)] ^= uint64(1) << uint64(bit)
            free -= space.packed[position]
            if rarely(tables.coarse):
                free = _add_exactly(network, tables, space, mode, -1)
            work.finish[activity] = end = now + network.duration[mode]
            add_piece(work, placed, activity, 0, now, end)
            space.running[uint64(running)], space.ends[uint64(running)] = position, end
            placed, running, makespan = placed + 1, running + 1, max(makespan, end)
            if placed == len(modes) or end + tail[activity] > cutoff:
                _stop(space, running)
                return ABANDONED if end + tail[activity] > cutoff else makespan, placed
        now, running, free = _next_event(network, tables, space, listing, running, free, direction)
        word = 0
        while word < words - 1 and not space.eligible[uint64(word)]:
            word += 1
