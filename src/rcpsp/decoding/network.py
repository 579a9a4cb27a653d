"""The layout of the arrays that kernels read, and of the scratch space that they write.

Kernels know an activity by its position in the instance. They number the useful modes of all
activities in one sequence, so a *mode* here is an index into `Network.duration`.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

GROUP = 4  # resources and links are padded to groups of this size, which kernels unroll
PERIODS = 64  # in one mask of the period profile
STEPS = 32  # in one mask of the event profile
NEVER = 2**31 - 1
CANNOT_RUN, NO_SUCH_MODE = -1, -2

# The columns of a list entry: work on this activity until this many of its periods are left.
ACTIVITY, LEFT = 0, 1
# The columns of a decoded piece: its activity, the periods done before it, and its times.
DONE, START, END = 1, 2, 3
MASK = 3  # a booking has this in place of an end: its periods, of those from its start on
# The columns of `Network.uses`: a group of resources, their amounts, and the mode's next row or 0.
RESOURCE, AMOUNT, NEXT = 0, GROUP, 2 * GROUP
# The columns of a row in a user's list.
ROW_ACTIVITY, ROW_MODE, ROW_LEFT, ROW_START = range(4)

Whole = NDArray[np.int64]
Indices = NDArray[np.uint32]
Entries = NDArray[np.uint32]  # an activity list: [position, ACTIVITY / LEFT]
Modes = NDArray[np.uint32]  # [activity]: its mode
Rows = NDArray[np.int64]  # a user's list: [position, ROW_…], or only the first column
Decoded = Annotated[NDArray[np.uint32], 4]  # a schedule: [piece, ACTIVITY / DONE / START / END]
Amounts = NDArray[Any]  # of resources, in the narrowest type that holds the capacities


class Timing(NamedTuple):
    """Lags, deadlines and limits on splitting. A *point* is 2 × activity, plus 1 for its finish."""

    first_arc: NDArray[np.uint32]  # [direction, into / out of, point]: where its arcs begin
    arc_point: NDArray[np.uint32]  # [arc]: the point at its other end
    arc_lag: NDArray[np.int64]  # [arc]
    earliest: NDArray[np.int64]  # [direction, point]
    deadline: NDArray[np.int64]  # [activity], or `NEVER`
    most_pieces: int  # of one activity
    min_length: int


class Network(NamedTuple):
    """A project's activities, links, modes and renewable resources."""

    first_link: NDArray[np.uint32]  # [direction, activity]: where its links begin; 1 is backward
    links: NDArray[np.uint32]  # who is listed first; padded with an activity past the last
    release: NDArray[np.uint32]  # [direction, activity]; all 0 backward
    tail: NDArray[np.uint32]  # [direction, activity]: the least time from its end to the pass's end
    splittable: NDArray[np.uint8]  # all 0 without splitting
    first_mode: NDArray[np.uint32]  # [activity]: its modes end where the next one's begin
    duration: NDArray[np.uint32]  # [mode]
    demand: Amounts  # [mode, renewable resource]
    uses: Annotated[Whole, NEXT + 1]  # [row]: the same without most zeros; a mode's own row first
    step_time: NDArray[np.int64]  # the calendar: from each time on ...
    step_capacity: Amounts  # ... these capacities; the last step fits every mode
    horizon: int  # a schedule that ends later is not valid
    splitting: bool
    by_period: bool  # which profile the decoder uses
    anchored: bool  # by a calendar, release time or deadline: schedules cannot be shifted in time
    setup: int  # of each piece but an activity's first
    timing: Timing | None  # kernels are compiled for either, so a plain project pays nothing


class Nonrenewables(NamedTuple):
    """The non-renewable resources that can run out."""

    cost: NDArray[np.int64]  # [mode, resource]
    limit: NDArray[np.int64]
    affordable: Modes  # within the limits if any is known to be


class ModeChoices(NamedTuple):
    """The modes that a search can choose among."""

    first_mode: NDArray[np.uint32]  # as in `Network`
    flexible: NDArray[np.uint32]  # the activities with more than one
    burden: NDArray[np.float32]  # [mode]: roughly what it adds to the makespan
    price: NDArray[np.float32]  # [mode]: the worth of what it uses up, in the same unit
    likely: NDArray[np.uint32]  # [at first / later, flexible activity, draw]: a mode; may be empty


class ModeNumbers(NamedTuple):
    """The network's modes and the numbers, from 1, that the instance gives them."""

    number: NDArray[np.int64]  # [mode]
    mode: NDArray[np.int64]  # [activity, number - 1]; or `CANNOT_RUN`, or `NO_SUCH_MODE`


class ActivityList(NamedTuple):
    """The first `length` entries, with a mode for each activity."""

    entries: Entries
    length: int
    modes: Modes


class Trail(NamedTuple):
    """What a pass with `Timing` notes, so that it can take its last steps back."""

    time: NDArray[np.int64]  # [point]; negative until it is placed
    floor: NDArray[np.int64]  # [point]: its earliest time, as unscheduling has raised it
    position: NDArray[np.int64]  # [point]: of the entry that placed it
    last: NDArray[np.int64]  # [activity]: its last piece, or -1
    stretches: NDArray[np.int64]  # [activity]: its pieces, counting those that touch as one
    retries: NDArray[np.int64]  # [activity]
    previous: NDArray[np.int64]  # [piece]: the activity's piece before it, or -1
    placed: NDArray[np.int64]  # [position]: the pieces before that entry
    violation: NDArray[np.int64]  # [position]: the violation before that entry


class Workspace(NamedTuple):
    """The decoder's scratch space and output, for one thread."""

    period_free: NDArray[np.uint8]  # [resource, period]
    event_free: Amounts  # [resource, step]
    event_time: NDArray[np.int32]  # [step]: when it begins
    uses: Annotated[Whole, NEXT + 1]  # `Network.uses`, with where each resource's profile begins
    finish: NDArray[np.uint32]  # [activity], and a 0 for the padding of the links
    left: NDArray[np.uint32]  # [activity]
    done: NDArray[np.uint32]  # [activity]: the periods in its pieces
    last_piece: NDArray[np.uint32]  # [activity]
    last_end: NDArray[np.uint32]  # [activity]: of that piece
    pieces: Decoded
    bookings: Annotated[Whole, 4]  # [piece, ACTIVITY / START / MASK]: what is not yet one
    made: NDArray[np.int64]  # the pieces that have been made of bookings
    dirty: NDArray[np.int64]  # how much of the profile the last pass may have changed
    trail: Trail | None


def piece_room(network: Network) -> int:
    """The most pieces that a schedule may have in a search. Beyond that, activities stay whole."""
    count = len(network.splittable)
    if not network.splitting:
        return count
    longest = np.maximum.reduceat(network.duration, network.first_mode[:-1]).astype(np.int64)
    pauses = np.minimum(np.maximum(longest - 1, 0), len(network.step_time) + 3)
    return count + PERIODS + min(int(pauses[network.splittable > 0].sum()), max(3 * count, 50_000))


def on_cache_line(size: int) -> NDArray[np.uint8]:
    """Zeros that begin at a multiple of 64 bytes, where a window is read at once."""
    spare = np.zeros(size + PERIODS, np.uint8)
    return spare[-spare.__array_interface__["data"][0] % PERIODS :][:size]


def new_workspace(network: Network, pieces: int | None = None) -> Workspace:
    """Scratch space with room for this many pieces."""
    count, width = len(network.splittable), network.demand.shape[1]
    pieces = pieces or piece_room(network)
    periods = steps = 0
    timed = network.timing is not None
    sizes = (2 * count,) * 3 + (count,) * 3 + (pieces,) * 3
    if network.by_period:
        periods = (3 if timed else 2 if network.anchored else 1) * network.horizon + 3 * PERIODS
        periods += -periods % PERIODS
    else:
        steps = (1 + timed) * (2 * pieces + len(network.step_time)) + 4 * STEPS
    uses = network.uses.copy()
    uses[:, RESOURCE:AMOUNT] *= periods or steps
    return Workspace(
        period_free=on_cache_line(width * periods).reshape(width, periods),
        event_free=np.zeros((width, steps), network.demand.dtype),
        event_time=np.zeros(steps, np.int32),
        uses=uses,
        finish=np.zeros(count + 1, np.uint32),
        left=np.zeros(count, np.uint32),
        done=np.zeros(count, np.uint32),
        last_piece=np.zeros(count, np.uint32),
        last_end=np.zeros(count, np.uint32),
        pieces=np.zeros((pieces, 4), np.uint32),
        bookings=np.zeros((pieces * (network.splitting and network.by_period), 4), np.int64),
        made=np.zeros(1, np.int64),
        dirty=np.array([max(periods, steps)], np.int64),
        trail=Trail(*(np.zeros(size, np.int64) for size in sizes)) if timed else None,
    )
