"""The kernel that runs a policy through scenarios, from event to event.

An event is the end of an activity or of a lag. A duration decides only when its activity's events
take place, and a decision reads only what the past events left. So no policy sees the future.

The activities are first arranged in a list by their keys. An activity's *rank* is its place there,
and a set of activities is a row of masks, with a bit for each rank.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint64
from numpy.typing import NDArray

from rcpsp.decoding.network import GROUP, Indices, Whole
from rcpsp.decoding.rule_call import Reals, RuleCall, ask, forget
from rcpsp.jit.compiling import inlined, inner, kernel
from rcpsp.jit.references import by_reference
from rcpsp.jit.vectors import all_at_most, at_least, trailing_zeros

Masks = NDArray[np.uint64]

_ONE = np.uint64(1)  # an unsigned index needs no check for a negative one


class Project(NamedTuple):
    """A project's links, and its demands in one choice of modes.

    A last, extra activity starts and ends at time 0. All others follow it or each other, and a
    release time is a lag from it.
    """

    first_link: Indices  # [activity]: where the links that leave it begin
    first_lag: Indices  # [activity]: where those among them begin that have a lag or leave a start
    target: Indices  # [link]
    lag: Reals  # [link]
    from_finish: NDArray[np.bool_]  # [link]
    links_in: Indices  # [activity]: their number
    order: Indices  # the activities, each after those that it waits for
    place: Indices  # [activity]: its place in that order
    milestone: NDArray[np.bool_]  # [activity]
    demand: Whole  # [activity, renewable resource]
    capacity: Whole


class Space(NamedTuple):
    """Scratch space: a policy's list, and the state of one scenario."""

    order: Indices  # [rank]: the activity
    rank: Indices  # [activity]
    raised: Reals  # [activity]: its key, or a predecessor's that is higher
    key: Reals  # [rank]: the same
    reach: Whole  # [rank]: the first rank that lies beyond its window
    demand: NDArray[Any]  # [resource, rank], in the narrowest type that holds the capacities
    users: Masks  # [resource, word]; a last word has one user that never starts
    eligible: Masks  # those whose links let them start
    unstarted: Masks
    missing: Indices  # [activity]: the links that it still waits for
    free: Whole  # [resource]
    front: Whole  # [resource]: the word of its first user that has not started
    times: Reals  # of the events to come, latest first, after an infinite one
    events: Indices  # an activity that ends; or its number plus the count, if a lag to it ends
    call: RuleCall


@inlined
def _shift(space: Space) -> int:
    """A word has 2 ** this many ranks: as many as `at_least` compares at once."""
    return 6 if space.demand.itemsize == 1 else 5


@inlined
def _bit(space: Space, rank: int) -> tuple[int, int]:
    """A rank's word, and its bit there."""
    shift = uint64(_shift(space))
    word = uint64(rank) >> shift
    return word, _ONE << (uint64(rank) - (word << shift))


@inlined
def _push(space: Space, size: int, time: float, event: int) -> int:
    """Add an event to those to come. Returns their number.

    Few are waiting at once, and for so few a sorted array is much faster than a heap.
    """
    times, events, place = space.times, space.events, uint64(size)
    while times[place] < time:
        times[place + _ONE], events[place + _ONE] = times[place], events[place]
        place -= _ONE
    times[place + _ONE], events[place + _ONE] = time, event
    return size + 1


@inlined
def _sort(project: Project, space: Space, keys: Reals) -> None:
    """Raise each key to its predecessors', and sort `space.order`, which is nearly sorted."""
    raised, order, key = space.raised, space.order, space.key
    for activity in range(len(keys)):
        raised[activity] = keys[activity]
    for activity in project.order:
        for link in range(project.first_link[activity], project.first_link[activity + _ONE]):
            raised[project.target[link]] = max(raised[project.target[link]], raised[activity])
    for rank in range(len(keys)):
        activity, place = order[rank], uint64(rank)
        own, tie = raised[activity], project.place[activity]
        while place and key[place - _ONE] >= own:
            if key[place - _ONE] == own and project.place[order[place - _ONE]] < tie:
                break
            order[place], key[place] = order[place - _ONE], key[place - _ONE]
            place -= _ONE
        order[place], key[place] = activity, own


@inner
def _arrange(project: Project, space: Space, keys: Reals, window: float) -> None:
    """Make a policy's list, and all that goes by rank."""
    count = len(keys)
    _sort(project, space, keys)
    beyond, shift = 0, _shift(space)
    for rank in range(count):
        while beyond < count and space.key[uint64(beyond)] <= space.key[rank] + window:
            beyond += 1
        space.reach[rank], space.rank[space.order[rank]] = beyond, rank
    for k in range(len(space.free)):
        for rank in range(count):
            space.demand[k, rank] = project.demand[space.order[rank], k]
        for word in range(len(space.eligible) - 1):
            offset = k * space.demand.shape[1] + (word << shift)
            space.users[k, word] = at_least(space.demand, offset, 1)


@inlined
def _held_back(space: Space, word: int) -> int:
    """The mask of those that lie beyond the window of an unstarted user of their resources."""
    mask, shift = uint64(0), _shift(space)
    for k in range(len(space.free)):
        front = uint64(space.front[k])
        while not space.unstarted[front] & space.users[k, front]:
            front += _ONE
        space.front[k] = front
        first = trailing_zeros(space.unstarted[front] & space.users[k, front])
        within = max(space.reach[(front << uint64(shift)) + uint64(first)] - (word << shift), 0)
        beyond = ~uint64(0) << uint64(within) if within < 64 else uint64(0)
        mask |= space.users[k, uint64(word)] & beyond
    return mask


@inlined
def _fitting(space: Space, word: int) -> int:
    """The mask of the eligible activities that fit."""
    mask, free, stride = space.eligible[uint64(word)], space.free, space.demand.shape[1]
    for group in range(len(free) // GROUP):
        k = GROUP * group
        amounts = free[k], free[k + 1], free[k + 2], free[k + 3]
        first = k * stride + (word << _shift(space))
        offsets = first, first + stride, first + 2 * stride, first + 3 * stride
        mask &= all_at_most(space.demand, offsets, amounts)
    return mask


@inlined
def _hold(project: Project, space: Space, activity: int, sign: int) -> None:
    """Take an activity's resources, or with a sign of -1, give them back."""
    demand, free = project.demand[activity], space.free
    for group in range(len(free) // GROUP):
        for k in range(GROUP * group, GROUP * group + GROUP):
            free[uint64(k)] -= sign * demand[uint64(k)]


@inner
def _by_rule(project: Project, space: Space, now: float, word: int) -> int:
    """The rank of the startable activity that the rule puts first. A milestone needs no asking."""
    call, count = space.call, 0
    for later in range(word, len(space.eligible) - 1):
        mask = _fitting(space, later) & ~_held_back(space, later)
        while mask:
            rank = (later << _shift(space)) + trailing_zeros(mask)
            if project.milestone[space.order[rank]]:
                return rank
            call.eligible[count], count, mask = space.order[rank], count + 1, mask & mask - _ONE
    for k in range(len(call.renewables)):
        call.free[call.renewables[k]] = space.free[k]
    ask(call, now, count)
    best = 0
    for index in range(1, count):
        lead = call.priority[index] - call.priority[best]
        if lead > 0 or (lead == 0 and call.eligible[index] < call.eligible[best]):
            best = index
    return int64(space.rank[call.eligible[best]])


@inlined
def _meet_link(space: Space, target: int) -> None:
    space.missing[target] -= 1
    word, bit = _bit(space, space.rank[target])
    space.eligible[word] |= bit if space.missing[target] == 0 else uint64(0)


@inlined
def _begin(project: Project, space: Space, size: int, activity: int, now: float, end: float) -> int:
    """Add the events that follow from an activity's start. Returns the number to come."""
    for link in range(project.first_lag[activity], project.first_link[activity + _ONE]):
        time = (end if project.from_finish[link] else now) + project.lag[link]
        size = _push(space, size, time, project.target[link] + len(project.first_lag))
    return _push(space, size, end, activity)


@inlined
def _reset(project: Project, space: Space) -> None:
    for activity in range(len(project.links_in)):
        space.missing[activity] = project.links_in[activity]
    for word in range(len(space.eligible)):
        space.eligible[word], space.unstarted[word] = (
            0,
            ~uint64(0) >> uint64(64 - (1 << _shift(space))),
        )
    for k in range(len(space.free)):
        space.free[k], space.front[k] = project.capacity[k], 0
    forget(space.call)


@inner
def _run(project: Project, space: Space, durations: Reals) -> float:
    """Run the arranged policy through one scenario. Returns the makespan."""
    count, words, call = len(durations), len(space.eligible) - 1, space.call
    _reset(project, space)
    now, word, first_word = 0.0, 0, 0
    size = _begin(project, space, 0, uint64(count), now, now)
    while True:
        while space.times[uint64(size)] <= now:
            event, size = uint64(space.events[uint64(size)]), size - 1
            if event > uint64(count):
                _meet_link(space, event - uint64(count + 1))
                continue
            if event < uint64(count):
                call.ended[event] = True
                _hold(project, space, event, -1)
            for link in range(project.first_link[event], project.first_lag[event]):
                _meet_link(space, project.target[link])
        # A start lets only later ranks start, so the look goes on from the same word.
        while not space.unstarted[uint64(first_word)]:
            first_word += 1
        first = (first_word << _shift(space)) + trailing_zeros(space.unstarted[uint64(first_word)])
        mask, reach = uint64(0), space.reach[uint64(first)]
        while word < words:
            if space.eligible[uint64(word)]:
                mask = _fitting(space, word)
                if mask and (word << _shift(space)) + trailing_zeros(mask) >= reach:
                    mask &= ~_held_back(space, word)
                if mask:
                    break
            word += 1
        if not mask:
            if not size:
                return now
            now, word = space.times[uint64(size)], first_word
            continue
        rank = (word << _shift(space)) + trailing_zeros(mask)
        if call.address[0]:
            rank = _by_rule(project, space, now, word)
        activity = uint64(space.order[uint64(rank)])
        own_word, bit = _bit(space, rank)
        space.eligible[own_word] ^= bit
        space.unstarted[own_word] ^= bit
        _hold(project, space, activity, 1)
        call.start[activity] = now
        size = _begin(project, space, size, activity, now, now + durations[activity])


@kernel
def run_policies(
    project: Project,
    space: Space,
    keys: Reals,
    windows: Reals,
    durations: Reals,
    starts: Reals,
    makespans: Reals,
) -> None:
    """Run each row of `durations`, by the one policy or by that of the same row of `keys`."""
    fixed, scratch = by_reference(project), by_reference(space)
    for row in range(len(durations)):
        if row < len(keys):
            _arrange(fixed, scratch, keys[row], windows[row])
        makespans[row] = _run(fixed, scratch, durations[row])
        for activity in range(starts.shape[1]):
            starts[row, activity] = space.call.start[activity]
