"""Free capacity as steps between events: for any capacity and duration.

Step i lasts from `time[i]` to `time[i + 1]`. Past the last of the `steps`, every time is `NEVER`
and every capacity that of the last step, so a window may reach beyond them. The work depends on
the number of events, not on the length of the horizon.
"""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from rcpsp.decoding.network import STEPS, Amounts, Whole
from rcpsp.decoding.period_profile import fitting, take
from rcpsp.jit.compiling import inlined
from rcpsp.jit.vectors import at_least, copy_window, set_bits, trailing_zeros


@inlined
def _step_of(time: NDArray[np.int32], steps: int, moment: int) -> int:
    """The step that holds `moment`. Lists are roughly in order of time, so look from the end."""
    while True:
        steps = max(0, steps - STEPS)
        later = set_bits(at_least(time, steps, moment + 1))
        if later < STEPS:
            return steps + STEPS - 1 - later


@inlined
def _cut(free: Amounts, time: NDArray[np.int32], steps: int, step: int, moment: int) -> None:
    """Divide `step` in two at `moment`, moving the later steps up by one."""
    window = step + (steps - 1 - step) // STEPS * STEPS
    while window >= step:
        copy_window(time, window + 1, window)
        for k in range(free.shape[0]):
            copy_window(free, k * free.shape[1] + window + 1, k * free.shape[1] + window)
        window -= STEPS
    time[uint64(step + 1)] = moment


@inlined
def _first_run(
    free: Amounts,
    time: NDArray[np.int32],
    uses: Whole,
    mode: int,
    step: int,
    earliest: int,
    shortest: int,
    wanted: int,
) -> tuple[int, int]:
    """The first run of fitting steps from `step` on that lasts `shortest`: its first and its end.

    The run is followed only until it lasts `wanted`, and time before `earliest` does not count.
    """
    while True:
        fit = fitting(free, uses, mode, step)
        following = step + STEPS
        while fit:
            carried = fit + (fit & (~fit + uint64(1)))  # clears the lowest run, marks its end
            first, end = step + trailing_zeros(fit), step + trailing_zeros(carried)
            start = max(time[uint64(first)], earliest)
            open_ended = end == step + STEPS
            while open_ended and time[uint64(end)] - start < wanted:
                more = trailing_zeros(~fitting(free, uses, mode, end))
                end, open_ended = end + more, more == STEPS
            if time[uint64(end)] - start >= shortest:
                return first, end
            following = max(following, end)
            fit &= carried
        step = following


@inlined
def book_events(
    free: Amounts,
    time: NDArray[np.int32],
    steps: int,
    uses: Whole,
    mode: int,
    earliest: int,
    wanted: int,
    whole: bool,
) -> tuple[int, int, int]:
    """Book the first stretch from `earliest` on in which `mode` fits.

    It has `wanted` periods, or if not `whole`, from 1 to that many. Returns its start, its end
    and the new number of steps.
    """
    step = _step_of(time, steps, earliest)
    if time[uint64(step)] < earliest:
        _cut(free, time, steps, step, earliest)
        step, steps = step + 1, steps + 1
    first, after = _first_run(
        free, time, uses, mode, step, earliest, wanted if whole else 1, wanted
    )
    start = time[uint64(first)] + 0
    end = min(start + wanted, time[uint64(after)])
    while True:
        covered = STEPS - set_bits(at_least(time, first, end))
        if covered < STEPS or time[uint64(first + STEPS)] >= end:
            break
        take(free, uses, mode, first, ~uint64(0), 1)
        first += STEPS
    if time[uint64(first + covered)] > end:
        _cut(free, time, steps, first + covered - 1, end)
        steps += 1
    take(free, uses, mode, first, (uint64(1) << uint64(covered)) - uint64(1), 1)
    return start, end, steps


@inlined
def find_events(
    free: Amounts,
    time: NDArray[np.int32],
    steps: int,
    uses: Whole,
    mode: int,
    earliest: int,
    shortest: int,
    wanted: int,
) -> tuple[int, int]:
    """The first run of at least `shortest` periods that fit: its start, and length to `wanted`."""
    step = _step_of(time, steps, earliest)
    first, after = _first_run(free, time, uses, mode, step, earliest, shortest, wanted)
    start = max(time[uint64(first)], earliest)
    return start, min(wanted, time[uint64(after)] - start)


@inlined
def free_events(
    free: Amounts,
    time: NDArray[np.int32],
    steps: int,
    uses: Whole,
    mode: int,
    start: int,
    end: int,
) -> None:
    """Give back what was booked from `start` to `end`. The steps stay divided there."""
    step = _step_of(time, steps, start)
    while time[step] < end:
        take(free, uses, mode, step, uint64(1), -1)
        step += 1
