"""How a pass books and notes the pieces of activities that may be split freely.

With the period profile, the periods that a list entry gets are first noted as a mask, a *booking*.
They become pieces after the pass. How many pieces a mask has is hard for the processor to foresee,
and within the pass each wrong guess would hold up the next placement.
"""

from typing import NamedTuple

from numba import int64, uint64

from rcpsp.decoding.event_profile import book_events
from rcpsp.decoding.network import (
    ACTIVITY,
    DONE,
    END,
    MASK,
    PERIODS,
    START,
    Modes,
    Network,
    Workspace,
)
from rcpsp.decoding.period_profile import book_gaps, book_run, first_bits
from rcpsp.jit.compiling import inlined, separate
from rcpsp.jit.vectors import leading_zeros, rarely, set_bits, trailing_zeros


class Part(NamedTuple):
    """The work of one list entry, from `earliest` on, until `goal` periods of it are left."""

    activity: int
    mode: int
    goal: int
    earliest: int
    room: int  # the pieces that the pass may have after it; if that is too few, it stays whole


@inlined
def add_piece(work: Workspace, placed: int, activity: int, done: int, start: int, end: int) -> None:
    piece = uint64(placed)
    work.pieces[piece, ACTIVITY], work.pieces[piece, DONE] = activity, done
    work.pieces[piece, START], work.pieces[piece, END] = start, end


@inlined
def _extend(work: Workspace, placed: int, activity: int, start: int, end: int) -> int:
    """Note a stretch of work: as a new piece, unless it goes on from the last. Counts pieces."""
    done = work.done[activity]
    add_piece(work, placed, activity, done, start, end)  # in vain, rather than after a branch
    goes_on = start == work.last_end[activity]
    piece = uint64(placed + (work.last_piece[activity] - placed) * goes_on)
    work.last_piece[activity], work.last_end[activity], work.pieces[piece, END] = piece, end, end
    work.done[activity] = done + end - start
    return placed + 1 - goes_on


@inlined
def begin_pieces(network: Network, work: Workspace, modes: Modes) -> None:
    """Make all work still to be done."""
    for activity in range(len(modes)):
        work.left[activity] = network.duration[modes[activity]]
    for activity in range(len(modes)):
        work.finish[activity] = work.done[activity] = 0
        work.last_end[activity] = -1
    work.made[0] = 0


@separate
def make_pieces(work: Workspace, placed: int) -> int:
    """Turn the bookings into pieces. Returns their number, which is at most `placed`."""
    made, rest, activity, first = work.made[0], uint64(0), 0, 0
    for index in range(uint64(made), uint64(placed)):
        if rest == 0:
            booking = work.bookings[index]
            activity, first, rest = booking[ACTIVITY], booking[START], uint64(booking[MASK])
        carried = rest + (rest & (~rest + uint64(1)))  # clears the lowest run, and marks its end
        start, end = first + trailing_zeros(rest), first + trailing_zeros(carried)
        made, rest = _extend(work, made, uint64(activity), start, end), rest & carried
    work.made[0] = made
    return made


@inlined
def note_booking(work: Workspace, placed: int, activity: int, first: int, booked: int) -> int:
    """Note a booking at the place of its first piece. Returns the place after its last."""
    booking = work.bookings[uint64(placed)]
    booking[ACTIVITY], booking[START], booking[MASK] = activity, first, booked
    return placed + set_bits(booked & ~(booked << uint64(1)))


@inlined
def place_by_period(work: Workspace, part: Part, placed: int) -> tuple[int, int]:
    """Book a part. Returns its end and the pieces so far, of which those that touch count apart."""
    activity, mode, goal, end, room = part
    wanted = int64(work.left[activity]) - goal
    if rarely(not 0 < wanted <= room - placed):
        if wanted == 0:
            return end, note_booking(work, placed, activity, end - PERIODS, uint64(0)) + 1
        if room > 0:
            placed = make_pieces(work, placed)
        if wanted > room - placed:
            start = book_run(work.period_free, work.uses, mode, end, wanted)
            return start + wanted, note_booking(work, placed, activity, start, first_bits(wanted))
    while True:
        first, booked = book_gaps(work.period_free, work.uses, mode, end, wanted)
        placed = note_booking(work, placed, activity, first, booked)
        end, wanted = first + PERIODS - leading_zeros(booked), wanted - set_bits(booked)
        if not rarely(wanted > 0):
            return end, placed


@inlined
def place_by_event(work: Workspace, part: Part, placed: int, steps: int) -> tuple[int, int, int]:
    """Book a part. Returns its end, the pieces so far and the event profile's steps."""
    activity, mode, goal, end, room = part
    free, time, uses = work.event_free, work.event_time, work.uses
    wanted, room = int64(work.left[activity]) - goal, room - placed
    while True:
        start = end
        if wanted:
            start, end, steps = book_events(free, time, steps, uses, mode, end, wanted, room < 2)
        placed = _extend(work, placed, activity, start, end)
        wanted, room = wanted - (end - start), room - 1
        if wanted == 0:
            return end, placed, steps
