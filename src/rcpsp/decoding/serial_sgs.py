"""The serial schedule generation scheme (SGS): an activity list goes in, a schedule comes out.

A list entry (activity, left) books periods of the activity, as early as they fit, until `left` of
them remain. Every activity has an entry with `left` 0, after which its successors may come. Only
one that may be split has earlier entries too, with falling `left`. A backward pass is the same code
on the reversed links and the mirrored calendar; its times count back from the end.
"""

from typing import NamedTuple

from numba import int64, uint64

from rcpsp.decoding.event_profile import book_events
from rcpsp.decoding.network import (
    ACTIVITY,
    GROUP,
    LEFT,
    NEVER,
    PERIODS,
    STEPS,
    ActivityList,
    Entries,
    Indices,
    Modes,
    Network,
    Workspace,
)
from rcpsp.decoding.period_profile import book_run, group_of
from rcpsp.decoding.pieces import (
    Part,
    add_piece,
    begin_pieces,
    make_pieces,
    place_by_event,
    place_by_period,
)
from rcpsp.jit.compiling import inlined, inner
from rcpsp.jit.vectors import fill, rarely

FORWARD = -1  # in place of the time from which a backward pass counts
ABANDONED = -1  # in place of a makespan
NO_CUTOFF = 2**62
_CHUNK = 256  # entries


class PassOptions(NamedTuple):
    """The direction and the limits of one pass."""

    mirror: int  # `FORWARD`, or the time from which a backward pass counts
    cutoff: int  # give up as soon as the makespan is sure to be above this
    fill_gaps: bool  # an entry may be split further, into the gaps that it finds
    short_sight: bool  # do not look for gaps far behind the entries placed last


FORWARD_PASS = PassOptions(FORWARD, NO_CUTOFF, fill_gaps=True, short_sight=False)


class _Progress(NamedTuple):
    """How far a pass has come."""

    position: int  # in the list
    placed: int  # pieces
    steps: int  # of the event profile
    makespan: int
    abandoned: bool


@inlined
def _calendar_step(network: Network, mirror: int, index: int) -> tuple[int, int, int]:
    """The `index`-th step as a pass meets it: its start, its end and its row of capacities.

    A backward pass may run past period 0. It then gets the last row, which fits everything.
    """
    time, last = network.step_time, len(network.step_time) - 1
    if mirror == FORWARD:
        return time[index], NEVER if index == last else time[index + 1], index
    if index == last:
        return mirror if last else 0, NEVER, last
    step = last - 1 - index
    end = max(0, mirror - time[step])
    return 0 if index == 0 else max(0, mirror - time[step + 1]), end, step


@inner
def reset_profile(network: Network, work: Workspace, mirror: int) -> int:
    """Make all capacity free again. Returns the number of steps in the event profile."""
    capacity, periods, events = network.step_capacity, work.period_free, work.event_free
    steps = 0
    for index in range(len(network.step_time)):
        start, end, level = _calendar_step(network, mirror, index)
        if start == end:
            continue
        if network.by_period:
            length = periods.shape[1]
            limit = min(end, length - PERIODS, length if network.anchored else work.dirty[0])
            for period in range(start, limit, PERIODS):
                for k in range(periods.shape[0]):
                    fill(periods, k * length + period, capacity[level, k])
        else:
            work.event_time[steps] = start
            for k in range(events.shape[0]):
                events[k, steps] = capacity[level, k]
            steps += 1
    if not network.by_period:
        length = events.shape[1]
        for step in range(steps, min(work.dirty[0], length - STEPS), STEPS):
            fill(work.event_time, step, NEVER)
            for k in range(events.shape[0]):
                fill(events, k * length + step, events[k, steps - 1])
    return steps


@inlined
def ready_time(
    links: Indices, first_link: Indices, finish: Indices, activity: int, ready: int
) -> int:
    """The time from `ready` on at which all the activity's predecessors have ended."""
    link = first_link[activity] + uint64(0)
    while True:
        a, b, c, d = group_of(links, link)
        ready = max(ready, max(max(finish[a], finish[b]), max(finish[c], finish[d])))
        link += uint64(GROUP)
        if link == first_link[activity + uint64(1)]:
            return ready


@inlined
def _place_all(
    network: Network,
    work: Workspace,
    listing: ActivityList,
    options: PassOptions,
    progress: _Progress,
    floor: int,
    stop: int,
    by_period: bool,
    splitting: bool,
) -> _Progress:
    """Place the entries before `stop`, from the time `floor` on.

    The last two arguments are constants, so each caller gets its own code.
    """
    (entries, count, modes), (position, placed, steps, makespan, _) = listing, progress
    finish, direction = work.finish, uint64(options.mirror != FORWARD)
    first_link, release = network.first_link[direction], network.release[direction]
    tail = network.tail[direction]
    # Each later entry needs room for one piece; when room runs short, splitting stops.
    room = len(work.pieces) - count + 1 if options.fill_gaps else -count
    while position < stop:
        activity, goal = entries[uint64(position), ACTIVITY], 0
        mode = modes[activity]
        end = ready_time(network.links, first_link, finish, activity, max(floor, release[activity]))
        if splitting:
            goal = int64(entries[uint64(position), LEFT])
            if rarely(work.left[activity] <= goal - (goal == 0)):  # nothing to do, unless it ends
                position += 1
                continue
            allowed = (room + position) * network.splittable[activity]
            part = Part(activity, mode, goal, max(end, int64(finish[activity])), allowed)
            if by_period:
                end, placed = place_by_period(work, part, placed)
            else:
                end, placed, steps = place_by_event(work, part, placed, steps)
            work.left[activity] = goal
        else:
            wanted, free, time = int64(network.duration[mode]), work.event_free, work.event_time
            if by_period and not rarely(wanted == 0):
                end = book_run(work.period_free, work.uses, mode, end, wanted) + wanted
            elif not by_period and wanted:
                _, end, steps = book_events(free, time, steps, work.uses, mode, end, wanted, True)
            add_piece(work, position, activity, 0, end - wanted, end)
        finish[activity], position, makespan = end, position + 1, max(makespan, end)
        if rarely(end + goal + tail[activity] > options.cutoff):
            return _Progress(position, placed, steps, makespan, True)
    return _Progress(position, placed if splitting else position, steps, makespan, False)


@inlined
def _mean_start(network: Network, work: Workspace, listing: ActivityList, first: int) -> int:
    """That of a chunk's activities. One that pauses counts as if it had run up to its end."""
    total = 0
    for position in range(first, first + _CHUNK):
        activity = listing.entries[uint64(position), ACTIVITY]
        total += int64(work.finish[activity]) - int64(network.duration[listing.modes[activity]])
    return total // _CHUNK


def serial_pass(
    network: Network,
    work: Workspace,
    entries: Entries,
    count: int,
    modes: Modes,
    options: PassOptions,
) -> tuple[int, int]:
    """The body of `decode` for a project without `Timing`.

    The schedule keeps links and capacities, since each piece is booked only after its predecessors
    and only where it fits.

    With `short_sight`, nothing starts before the mean start of the last chunk of entries but one.
    That keeps the time per entry constant on a large project. A list in order of start times
    still gives its schedule or a better one, and a list of two chunks is not affected.
    """
    progress = _Progress(0, 0, reset_profile(network, work, options.mirror), 0, False)
    listing, floor, next_floor = ActivityList(entries, count, modes), 0, 0
    if network.splitting:
        begin_pieces(network, work, modes)
    while True:
        first = progress.position
        stop = min(first + _CHUNK, count) if options.short_sight else count
        chunk = network, work, listing, options, progress, floor, stop
        if network.splitting and network.by_period:
            progress = _place_all(*chunk, True, True)
        elif network.splitting:
            progress = _place_all(*chunk, False, True)
        elif network.by_period:
            progress = _place_all(*chunk, True, False)
        else:
            progress = _place_all(*chunk, False, False)
        if progress.abandoned or stop == count:
            break
        floor, next_floor = next_floor, _mean_start(network, work, listing, first)
    makespan = progress.makespan
    work.dirty[0] = makespan if network.by_period else progress.steps + 2 * STEPS
    if progress.abandoned:
        return ABANDONED, progress.position
    booked = network.splitting and network.by_period
    return makespan, make_pieces(work, progress.placed) if booked else progress.placed
