"""Free capacity as a byte per resource and period: for capacities to 255 and durations to 64.

One comparison for each resource that a mode uses gives the mask of the next 64 periods in which it
fits. So a placement takes no longer for the resources that it does not use.
"""

from numba import int64, uint64

from rcpsp.decoding.network import AMOUNT, GROUP, NEXT, PERIODS, RESOURCE, Amounts, Whole
from rcpsp.jit.compiling import inlined
from rcpsp.jit.vectors import (
    all_at_least,
    leading_zeros,
    lowest_bits,
    rarely,
    subtract,
    trailing_zeros,
)

Group = tuple[int, int, int, int]


@inlined
def group_of(values: Amounts, first: int) -> Group:
    """`GROUP` neighbouring elements, as a tuple."""
    at, one = uint64(first), uint64(1)
    return values[at], values[at + one], values[at + one + one], values[at + uint64(3)]


@inlined
def _used_windows(uses: Whole, row: int, offset: int) -> tuple[Group, Group]:
    """Where the windows at `offset` begin for the resources in a row of `uses`, and the amounts."""
    a, b, c, d = group_of(uses[uint64(row)], RESOURCE)
    offsets = a + offset, b + offset, c + offset, d + offset
    return offsets, group_of(uses[uint64(row)], AMOUNT)


@inlined
def fitting(free: Amounts, uses: Whole, mode: int, offset: int) -> int:
    """The mask of the window at `offset` in which every resource has enough for `mode`."""
    fit, row = ~uint64(0), int64(mode)
    while True:
        offsets, amounts = _used_windows(uses, row, offset)
        fit, row = fit & all_at_least(free, offsets, amounts), uses[uint64(row), NEXT]
        if not rarely(row > 0):
            return fit


@inlined
def take(free: Amounts, uses: Whole, mode: int, offset: int, mask: int, sign: int) -> None:
    """Book (1) or give back (-1) `mode` in the masked part of the window at `offset`."""
    row = int64(mode)
    while True:
        offsets, amounts = _used_windows(uses, row, offset)
        row = uses[uint64(row), NEXT]
        for k in range(GROUP):
            subtract(free, offsets[k], sign * amounts[k], mask)
        if not rarely(row > 0):
            return


@inlined
def _run_starts(fit: int, length: int) -> int:
    """The bits at which `length` set bits in a row begin.

    Each step halves the length that is still to be vouched for. Steps beyond the need shift by 0,
    which is cheaper than a branch that the processor cannot predict.
    """
    for _ in range(4):
        fit &= fit >> uint64(length >> 1)
        length -= length >> 1
    while rarely(length > 1):
        fit &= fit >> uint64(length >> 1)
        length -= length >> 1
    return fit


@inlined
def _first_window(
    free: Amounts, uses: Whole, mode: int, earliest: int, wanted: int
) -> tuple[int, int]:
    """The first `wanted` periods in a row that fit: a window's start, and their offset in it."""
    while True:
        fit = fitting(free, uses, mode, earliest)
        starts = _run_starts(fit, wanted)
        if starts:
            return earliest, trailing_zeros(starts)
        earliest += PERIODS - leading_zeros(~fit)  # a run at the window's end may go on


@inlined
def first_bits(count: int) -> int:
    """The mask of a window's first `count` periods, from 1 to all."""
    return ~uint64(0) >> uint64(PERIODS - count)


@inlined
def book_run(free: Amounts, uses: Whole, mode: int, earliest: int, wanted: int) -> int:
    """Book the first `wanted` periods in a row that fit from `earliest` on; return their start."""
    window, shift = _first_window(free, uses, mode, earliest, wanted)
    take(free, uses, mode, window, first_bits(wanted) << uint64(shift), 1)
    return window + shift


@inlined
def find_run(
    free: Amounts, uses: Whole, mode: int, earliest: int, shortest: int, wanted: int
) -> tuple[int, int]:
    """The first run of at least `shortest` periods that fit: its start, and length to `wanted`."""
    window, shift = _first_window(free, uses, mode, earliest, shortest)
    if shortest == wanted:
        return window + shift, wanted
    return window + shift, min(wanted, trailing_zeros(~fitting(free, uses, mode, window + shift)))


@inlined
def book_gaps(free: Amounts, uses: Whole, mode: int, earliest: int, wanted: int) -> tuple[int, int]:
    """Book up to `wanted` periods, the first that fit, in the first window that has any.

    Returns where the window begins, and the mask of the booked periods. Windows begin at multiples
    of 64, because a processor can read back what it just wrote only at the same address.
    """
    window = earliest & -PERIODS
    fit = fitting(free, uses, mode, window) & (~uint64(0) << uint64(earliest - window))
    while not fit:
        window += PERIODS
        fit = fitting(free, uses, mode, window)
    booked = lowest_bits(fit, wanted)
    take(free, uses, mode, window, booked, 1)
    return window, booked
