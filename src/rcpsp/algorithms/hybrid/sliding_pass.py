"""The serial scheme with a sliding window: `decode`, but faster, for a project that suits it.

The free capacity of 64 periods stays in the processor's registers. When an activity does not fit
into this window, it slides on, and the periods that it leaves behind go to the period profile. Only
an activity whose predecessors have all ended before the window needs to look there.
"""

from typing import NamedTuple

from numba import int64, uint64

from rcpsp.algorithms.hybrid.population import Context, Scratch
from rcpsp.algorithms.hybrid.tables import DEMANDS, DURATION, LAST, MORE, PREDECESSORS, SHIFTS, TAIL
from rcpsp.decoding.network import ACTIVITY, GROUP, LEFT, PERIODS, Indices, Whole, Workspace
from rcpsp.decoding.period_profile import first_bits, group_of
from rcpsp.decoding.pieces import add_piece, begin_pieces, make_pieces, note_booking
from rcpsp.decoding.serial_sgs import ABANDONED, ready_time
from rcpsp.jit.compiling import inlined, separate
from rcpsp.jit.registers import SLIDE, Registers, filled, loaded, lowered, negative, slid, store
from rcpsp.jit.vectors import leading_zeros, lowest_bits, rarely, set_bits, trailing_zeros

UNDECODED = -2  # in place of a makespan: room for pieces is short, which only `decode` can handle
_IN_SIGHT = 2 ** (PERIODS - 1) - 1  # the last period stays free, so that a mask can mark any end
_STRIDE = PERIODS - PERIODS // 4  # a run that begins within so many periods ends within the mask


class _Window(NamedTuple):
    """The free capacity from the period `first` on, before the last booking.

    That booking is kept apart. So the next activity can be compared with what is left with and
    without it before its periods are known, and the processor works on two placements at once.
    """

    first: int
    free: Registers
    demands: Registers  # of the last booking
    booked: int  # the mask of its periods


@inlined
def _capacity(context: Context) -> Registers:
    return filled(group_of(context.tables.placing[-1], DEMANDS))


@inlined
def _first_window(context: Context) -> _Window:
    return _Window(int64(0), _capacity(context), _capacity(context), uint64(0))


@inlined
def _fitting(window: _Window, demands: Registers, allowed: int) -> int:
    """The mask of the `allowed` periods that have room for these demands."""
    left = lowered(window.free, demands, ~uint64(0))
    clashes = negative(lowered(left, window.demands, ~uint64(0))) & window.booked
    return uint64(allowed) & ~negative(left) & ~clashes


@inlined
def _book(window: _Window, demands: Registers, booked: int) -> _Window:
    free = lowered(window.free, window.demands, window.booked)
    return _Window(window.first, free, demands, booked)


@inlined
def _written(work: Workspace, window: _Window) -> _Window:
    """The window with its last booking made, after it has been copied to the period profile."""
    window = _book(window, window.demands, uint64(0))
    store(work.period_free, window.first, window.free)
    return window


@inlined
def _slide(context: Context, work: Workspace, window: _Window, after: Whole) -> _Window:
    for activity in range(len(after)):
        after[activity] >>= SLIDE
    free = slid(_written(work, window).free, _capacity(context))
    work.dirty[0] = max(work.dirty[0], window.first + SLIDE + PERIODS)
    return _Window(window.first + SLIDE, free, window.demands, uint64(0))


@inlined
def _after_all(after: Whole, activities: Indices, first: int) -> int:
    a, b, c, d = group_of(activities, first)
    return (after[a] & after[b]) & (after[c] & after[d])


@inlined
def _allowed(context: Context, after: Whole, waiting: Indices) -> int:
    """The mask of the periods after all predecessors of the activity with this row of `waiting`."""
    allowed, link = _after_all(after, waiting, PREDECESSORS) & _IN_SIGHT, int64(waiting[MORE])
    while rarely(link > 0):
        allowed &= _after_all(after, context.network.links, link)
        link = (link + GROUP) * (link + GROUP < waiting[LAST])
    return allowed


@inlined
def _starts(fit: int, mode: Indices) -> int:
    """The periods at which a run begins that is long enough for this row of `placing`."""
    for step in range(GROUP):
        fit &= fit >> uint64(mode[SHIFTS + step])
    return fit


@inlined
def _fitting_behind(work: Workspace, first: int, demands: Registers) -> int:
    return ~negative(lowered(loaded(work.period_free, first), demands, ~uint64(0)))


@inlined
def _book_behind(work: Workspace, first: int, demands: Registers, booked: int) -> None:
    store(work.period_free, first, lowered(loaded(work.period_free, first), demands, booked))


@inlined
def _start_behind(work: Workspace, mode: Indices, ready: int, first: int) -> int:
    """The first start from `ready` on that the period profile allows; `first` at the latest."""
    while ready < first:
        fit = _fitting_behind(work, ready, filled(group_of(mode, DEMANDS)))
        start = ready + trailing_zeros(_starts(fit, mode))
        if rarely(start < min(first, ready + _STRIDE)):
            return start
        ready += _STRIDE
    return first


@inlined
def _run_behind(work: Workspace, window: _Window, mode: Indices, ready: int) -> tuple[_Window, int]:
    """Book a run that starts before the window, if one fits. Returns its start, or the window's.

    The run may reach into the window, where the profile lacks the bookings since the last slide.
    """
    if not rarely(_start_behind(work, mode, ready, window.first) < window.first):
        return window, window.first
    first, demands = _written(work, window).first, filled(group_of(mode, DEMANDS))
    start = _start_behind(work, mode, ready, first)
    _book_behind(work, start, demands, uint64((start < first) * ((1 << mode[DURATION]) - 1)))
    return _Window(first, loaded(work.period_free, first), demands, uint64(0)), start


@inlined
def _gaps_behind(
    work: Workspace, first: int, demands: Registers, activity: int, goal: int, placed: int
) -> int:
    """Book what fits of an entry between the activity's finish and `first`. Counts the pieces."""
    ready = int64(work.finish[activity])
    while ready < first and work.left[activity] > goal:
        fit = _fitting_behind(work, ready, demands) & first_bits(min(first - ready, PERIODS))
        if rarely(fit != 0):
            booked = lowest_bits(fit, int64(work.left[activity]) - goal)
            _book_behind(work, ready, demands, booked)
            placed = note_booking(work, placed, activity, ready, booked)
            work.finish[activity] = ready + PERIODS - leading_zeros(booked)
            work.left[activity] -= set_bits(booked)
        ready += PERIODS
    return placed


@inlined
def _makespan(finish: Indices) -> int:
    latest = finish[0]
    for activity in range(len(finish)):
        latest = max(latest, finish[activity])
    return int64(latest)


@separate
def _place_whole(
    context: Context, scratch: Scratch, count: int, direction: int, cutoff: int
) -> tuple[int, int]:
    """The pass without splitting. `after` has, for each activity, the periods from its end on."""
    network, offspring, work = context.network, scratch.offspring, scratch.decoder
    entries, modes, after, finish = offspring.entries, offspring.modes, offspring.after, work.finish
    waiting, first_link = context.tables.waiting[direction], network.first_link[direction]
    window, position = _first_window(context), 0
    while position < count:
        activity = entries[uint64(position), ACTIVITY]
        allowed = _allowed(context, after, waiting[activity])
        mode, start = context.tables.placing[modes[activity]], window.first
        if rarely(allowed & (window.first > 0)):
            ready = ready_time(network.links, first_link, finish, activity, 0)
            window, start = _run_behind(work, window, mode, ready)
        duration = int64(mode[DURATION])
        if rarely(start < window.first):
            after[activity] = -1 << max(0, start + duration - window.first)
        else:
            demands = filled(group_of(mode, DEMANDS))
            starts = _starts(_fitting(window, demands, allowed), mode)
            if rarely(starts == 0):
                window = _slide(context, work, window, after)
                continue
            lowest = starts & (~starts + uint64(1))
            window = _book(window, demands, (lowest << uint64(duration)) - lowest)
            after[activity] = -int64(lowest << uint64(duration))
            start += trailing_zeros(starts)
        finish[activity] = end = start + duration
        add_piece(work, position, activity, 0, start, end)
        if rarely(end + waiting[activity, TAIL] > cutoff):
            return ABANDONED, 0
        position += 1
    return _makespan(finish), count


@separate
def _place_split(
    context: Context, scratch: Scratch, count: int, direction: int, cutoff: int
) -> tuple[int, int]:
    """The pass with splitting: each entry takes the first periods that have room for it."""
    network, offspring, work = context.network, scratch.offspring, scratch.decoder
    entries, modes, after, finish = offspring.entries, offspring.modes, offspring.after, work.finish
    waiting, first_link = context.tables.waiting[direction], network.first_link[direction]
    window, position = _first_window(context), 0
    placed, room = 0, len(work.pieces) - count + 1  # each later entry needs room for one piece
    begin_pieces(network, work, modes)
    for place in range(len(after)):
        after[place] = -1
    while position < count:
        activity, goal = entries[uint64(position), ACTIVITY], int64(entries[uint64(position), LEFT])
        wanted = int64(work.left[activity]) - goal
        if rarely(wanted <= -(goal == 0)):  # nothing to do, unless it ends
            position += 1
            continue
        if rarely(wanted > room + position - placed):
            return UNDECODED, 0
        allowed = _allowed(context, after, waiting[activity]) & after[activity]
        demands = filled(group_of(context.tables.placing[modes[activity]], DEMANDS))
        if rarely(allowed & (window.first > 0) | (wanted == 0)):
            end = ready_time(network.links, first_link, finish, activity, int64(finish[activity]))
            if wanted == 0:
                placed = note_booking(work, placed, activity, end - PERIODS, uint64(0)) + 1
            finish[activity] = end
            placed = _gaps_behind(work, window.first, demands, activity, goal, placed)
            wanted, end = int64(work.left[activity]) - goal, int64(finish[activity])
            after[activity] = -1 << max(0, end - window.first)
        if not rarely(wanted == 0):
            fit = _fitting(window, demands, allowed)
            if rarely(set_bits(fit) < wanted):
                window = _slide(context, work, window, after)
                continue
            window = _book(window, demands, lowest_bits(fit, wanted))
            placed = note_booking(work, placed, activity, window.first, window.booked)
            length = PERIODS - leading_zeros(window.booked)
            after[activity], work.left[activity] = -1 << length, goal
            finish[activity] = end = window.first + length
        if rarely(end + goal + waiting[activity, TAIL] > cutoff):
            return ABANDONED, 0
        position += 1
    return _makespan(finish), make_pieces(work, placed)


@inlined
def decode_sliding(
    context: Context, scratch: Scratch, count: int, direction: int, cutoff: int
) -> tuple[int, int]:
    """Decode the child as `decode` does if it fills gaps, or give up. Only if `Tables.slides`."""
    if context.network.splitting:
        return _place_split(context, scratch, count, direction, cutoff)
    return _place_whole(context, scratch, count, direction, cutoff)
