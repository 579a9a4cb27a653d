"""The parallel scheme for a list: at each event, start what fits, in the order of the list.

It leaves no capacity idle that an eligible activity could use, which suits tight projects. With
constant capacities and no release times, what fits now fits until its end, so one number for each
resource is all the profile that it needs.
"""

from numba import int64, uint64

from rcpsp.algorithms.hybrid.population import MOST_RUNNING, Features, ParallelPassSpace
from rcpsp.decoding.compiling import inlined, inner
from rcpsp.decoding.network import (
    ACTIVITY,
    GROUP,
    NEVER,
    STEPS,
    ActivityList,
    Amounts,
    Network,
    Workspace,
)
from rcpsp.decoding.period_profile import group_of
from rcpsp.decoding.serial_sgs import add_piece
from rcpsp.decoding.vectors import all_at_most, trailing_zeros

_SIGHT = 16  # words of the list, from the first with an eligible activity


@inlined
def _make_eligible(space: ParallelPassSpace, position: int, ready: bool) -> None:
    space.eligible[position // uint64(STEPS)] |= uint64(ready) << (position % uint64(STEPS))


@inlined
def _add(free: Amounts, demand: Amounts, sign: int) -> None:
    for group in range(0, len(free), GROUP):
        for k in range(GROUP):
            free[uint64(group + k)] += sign * demand[uint64(group + k)]


@inlined
def _fitting(space: ParallelPassSpace, word: int) -> int:
    """The mask of the positions in a word whose demands are free now."""
    length, group = space.demand.shape[1], GROUP
    fit = all_at_most(space.demand, word * STEPS, length, group_of(space.free, 0))
    while group < len(space.free):
        offset = group * length + word * STEPS
        fit &= all_at_most(space.demand, offset, length, group_of(space.free, group))
        group += GROUP
    return fit


@inlined
def _open(
    network: Network,
    features: Features,
    space: ParallelPassSpace,
    listing: ActivityList,
    direction: int,
) -> None:
    entries, _, modes = listing
    for position in range(len(modes)):
        activity = entries[position, ACTIVITY]
        space.position[activity], space.waiting[activity] = (
            position,
            features.degree[direction, activity],
        )
        _make_eligible(space, uint64(position), space.waiting[activity] == 0)
        for group in range(0, len(space.free), GROUP):
            for k in range(GROUP):
                column = uint64(group + k)
                space.demand[column, position] = network.demand[modes[activity], column]
    space.waiting[len(modes)] = features.degree[direction, len(modes)]
    for k in range(len(space.free)):
        space.free[k] = network.step_capacity[0, k]


@inlined
def _close(
    network: Network, space: ParallelPassSpace, activity: int, mode: int, direction: int
) -> None:
    """An activity ends: give back its resources and let its successors go."""
    _add(space.free, network.demand[mode], 1)
    first_link = network.first_link[1 - direction]
    for link in range(first_link[activity], first_link[activity + 1]):
        successor = network.links[link]
        space.waiting[successor] -= 1
        _make_eligible(space, uint64(space.position[successor]), space.waiting[successor] == 0)


@inner
def decode_parallel(
    network: Network,
    features: Features,
    work: Workspace,
    space: ParallelPassSpace,
    listing: ActivityList,
    direction: int,
) -> tuple[int, int]:
    """Decode a list of whole activities; the result is that of `decode`. Not if `anchored`."""
    _open(network, features, space, listing, direction)
    entries, _, modes = listing
    now = placed = running = makespan = first_word = 0
    while True:
        for word in range(first_word, min(first_word + _SIGHT, len(space.eligible))):
            candidates = space.eligible[uint64(word)]
            while candidates and running < MOST_RUNNING:
                candidates &= _fitting(space, word)
                if not candidates:
                    break
                bit = trailing_zeros(candidates)
                candidates ^= uint64(1) << uint64(bit)
                space.eligible[uint64(word)] ^= uint64(1) << uint64(bit)
                activity = entries[uint64(word * STEPS + bit), ACTIVITY]
                _add(space.free, network.demand[modes[activity]], -1)
                work.finish[activity] = end = now + network.duration[modes[activity]]
                add_piece(work, placed, activity, 0, now, end)
                space.running[uint64(running)] = activity
                placed, running, makespan = placed + 1, running + 1, max(makespan, end)
        if placed == len(modes):
            return makespan, placed
        now = NEVER
        for place in range(running):
            now = min(now, int64(work.finish[space.running[place]]))
        for place in range(running - 1, -1, -1):
            activity = space.running[uint64(place)]
            if work.finish[activity] == now:
                running -= 1
                space.running[uint64(place)] = space.running[uint64(running)]
                _close(network, space, activity, modes[activity], direction)
        first_word = 0
        while first_word < len(space.eligible) - 1 and not space.eligible[uint64(first_word)]:
            first_word += 1
