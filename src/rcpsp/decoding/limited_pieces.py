"""Booking an activity's work in pieces that keep the limits on splitting, and taking them back.

In a backward pass a set-up stands at the end of each piece but the activity's last one.
"""

from typing import NamedTuple

from numba import int64

from rcpsp.decoding.event_profile import book_events, find_events, free_events
from rcpsp.decoding.network import (
    ACTIVITY,
    DONE,
    END,
    NEVER,
    START,
    Modes,
    Network,
    Timing,
    Trail,
    Workspace,
)
from rcpsp.decoding.period_profile import find_run, first_bits, take
from rcpsp.decoding.pieces import add_piece
from rcpsp.decoding.serial_sgs import reset_profile
from rcpsp.jit.compiling import inlined, inner

UNPLACED = -(2**40)  # the time of a point that has none yet


class EntryWork(NamedTuple):
    """The work of one list entry, which goes on until `goal` periods of the activity are left."""

    activity: int
    mode: int
    goal: int
    earliest: int  # for its first piece
    earliest_end: int  # for the activity's last piece
    backward: bool
    room: int  # for pieces; above 1, gaps may be filled


@inlined
def _find(
    network: Network,
    work: Workspace,
    steps: int,
    mode: int,
    earliest: int,
    shortest: int,
    wanted: int,
) -> tuple[int, int]:
    if wanted == 0:
        return earliest, 0
    if network.by_period:
        return find_run(work.period_free, work.uses, mode, earliest, shortest, wanted)
    free, time = work.event_free, work.event_time
    return find_events(free, time, steps, work.uses, mode, earliest, shortest, wanted)


@inlined
def _book(network: Network, work: Workspace, steps: int, mode: int, start: int, end: int) -> int:
    """Book a stretch that fits. Returns the event profile's steps."""
    if start == end:
        return steps
    if network.by_period:
        take(work.period_free, work.uses, mode, start, first_bits(end - start), 1)
        return steps
    free, time = work.event_free, work.event_time
    return book_events(free, time, steps, work.uses, mode, start, end - start, True)[2]


@inlined
def _next_piece(
    network: Network,
    timing: Timing,
    work: Workspace,
    trail: Trail,
    steps: int,
    part: EntryWork,
    may_stop: bool,
) -> tuple[int, int, int]:
    """The start, end and work of the part's next piece. With `may_stop`, it may fill a gap."""
    activity, mode, goal, earliest, earliest_end, backward, _ = part
    left, setup, begun = int64(work.left[activity]), network.setup, trail.last[activity] >= 0
    wanted, reached = left - goal, int64(work.pieces[trail.last[activity], END]) if begun else -1
    earliest = max(earliest, reached)
    # Going on without a pause needs no set-up, so that is tried first.
    going_on = setup > 0 and begun and not backward and reached + wanted >= earliest_end
    whole = wanted + setup * ((goal > 0) if backward else (begun and not going_on))
    partial = setup * (backward or begun)  # the set-up of a piece that stops early
    least = max(timing.min_length, setup + 1)  # less work would not repay the next set-up
    earliest += setup > 0 and begun and not going_on
    while True:
        shortest = min(least + partial, whole) if may_stop and not going_on else whole
        earliest = max(earliest, earliest_end - whole)
        start, length = _find(network, work, steps, mode, earliest, shortest, whole)
        done = min(length - partial, left - timing.min_length)
        if going_on and start > reached:
            going_on, earliest, whole = False, max(start, reached + 1), wanted + setup
        elif length == whole:
            return start, start + whole, wanted
        elif done >= least:
            return start, start + partial + done, done
        else:
            earliest = start + length


@inlined
def place_part(
    network: Network,
    timing: Timing,
    work: Workspace,
    trail: Trail,
    part: EntryWork,
    placed: int,
    steps: int,
) -> tuple[int, int]:
    """Book a part. Returns the new numbers of pieces and of the event profile's steps."""
    activity, mode, goal, earliest, earliest_end, _, room = part
    while True:
        left, last = int64(work.left[activity]), trail.last[activity]
        may_stop = (
            room > 1 and may_pause(timing, trail, activity) and earliest + left >= earliest_end
        )
        start, end, done = _next_piece(network, timing, work, trail, steps, part, may_stop)
        steps = _book(network, work, steps, mode, start, end)
        add_piece(work, placed, activity, network.duration[mode] - left, start, end)
        trail.stretches[activity] += last < 0 or work.pieces[last, END] < start
        trail.previous[placed], trail.last[activity] = last, placed
        work.left[activity], placed, room = left - done, placed + 1, room - 1
        if left == done or (goal and left - done - goal < timing.min_length):
            return placed, steps
        if goal and not may_pause(timing, trail, activity):
            return placed, steps  # the activity's last entry does all the rest


@inlined
def may_pause(timing: Timing, trail: Trail, activity: int) -> bool:
    """Whether the activity may have another piece after its next one."""
    return trail.stretches[activity] + 2 <= timing.most_pieces


@inner
def take_back(
    network: Network,
    work: Workspace,
    trail: Trail,
    modes: Modes,
    kept: int,
    placed: int,
    steps: int,
    mirror: int,
) -> int:
    """Remove all pieces but the first `kept`. Returns the event profile's steps."""
    pieces, backward = work.pieces, int64(mirror >= 0)
    for piece in range(placed - 1, kept - 1, -1):
        activity, previous = int64(pieces[piece, ACTIVITY]), trail.previous[piece]
        mode, start, end = modes[activity], int64(pieces[piece, START]), int64(pieces[piece, END])
        if start < end and network.by_period:
            take(work.period_free, work.uses, mode, start, first_bits(end - start), -1)
        elif start < end:
            free_events(work.event_free, work.event_time, steps, work.uses, mode, start, end)
        work.left[activity] = network.duration[mode] - pieces[piece, DONE]
        trail.last[activity], trail.time[2 * activity + 1 - backward] = previous, UNPLACED
        trail.stretches[activity] -= previous < 0 or pieces[previous, END] < start
        if previous < 0:
            trail.time[2 * activity + backward] = UNPLACED
    if not network.by_period and steps > 2 * len(pieces) + len(network.step_time):
        work.dirty[0] = work.event_free.shape[1]  # divided steps pile up: begin a clean profile
        steps = reset_profile(network, work, mirror)
        for piece in range(kept):
            start, end = int64(pieces[piece, START]), int64(pieces[piece, END])
            steps = _book(network, work, steps, modes[pieces[piece, ACTIVITY]], start, end)
    return steps


@inlined
def tidy_pieces(network: Network, work: Workspace, trail: Trail, placed: int) -> tuple[int, int]:
    """Join pieces that touch, and begin at 0 if time is free. Returns the makespan and pieces."""
    pieces, first, makespan, count = work.pieces, 0 if network.anchored else NEVER, 0, 0
    for piece in range(placed):
        first = min(first, int64(pieces[piece, START]))
    for piece in range(placed):
        activity, done = pieces[piece, ACTIVITY], pieces[piece, DONE]
        start, end = pieces[piece, START] - first, pieces[piece, END] - first
        if trail.previous[piece] >= 0 and work.finish[activity] == start:
            pieces[work.last_piece[activity], END] = end
        else:
            add_piece(work, count, activity, done, start, end)
            work.last_piece[activity], count = count, count + 1
        work.finish[activity], makespan = end, max(makespan, end)
    return makespan, count
