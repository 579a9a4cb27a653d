"""From the pieces of a schedule back to an activity list, by sorting."""

from typing import Protocol

import numpy as np
from numba import int64, uint32, uint64
from numpy.typing import NDArray

from rcpsp.decoding.network import (
    ACTIVITY,
    DONE,
    END,
    LEFT,
    START,
    Decoded,
    Entries,
    Indices,
    Modes,
    Network,
)
from rcpsp.jit.compiling import inlined, inner
from rcpsp.jit.vectors import leading_zeros

_DIGIT = 10  # bits, at most
BUCKETS = 2**_DIGIT + 1


class ListSpace(Protocol):
    """A list with its modes, and room to sort it."""

    @property
    def entries(self) -> Entries: ...
    @property
    def modes(self) -> Modes: ...
    @property
    def keys(self) -> NDArray[np.uint64]: ...  # [2, position]
    @property
    def buckets(self) -> Indices: ...


@inlined
def sort_key(value: int, index: int) -> int:
    return (uint64(value) << uint64(32)) | uint64(index)


@inner
def radix_sort(keys: NDArray[np.uint64], buckets: Indices, count: int, largest: int) -> int:
    """A stable radix sort of `keys[0]` by their upper halves. Returns the row with the result."""
    bits = 64 - leading_zeros(uint64(largest | 1))
    passes = (bits + _DIGIT - 1) // _DIGIT
    width = (bits + passes - 1) // passes
    mask = uint64((1 << width) - 1)
    for turn in range(passes):
        source, target, shift = keys[turn & 1], keys[1 - (turn & 1)], uint64(32 + turn * width)
        used = min(int64(mask), largest >> (turn * width)) + 1
        for bucket in range(used):
            buckets[bucket] = 0
        for index in range(count):
            buckets[(source[index] >> shift) & mask] += 1
        total = 0
        for bucket in range(used):
            buckets[bucket], total = total, total + buckets[bucket]
        for index in range(count):
            key = source[index]
            digit = (key >> shift) & mask
            place = buckets[digit]
            target[place], buckets[digit] = key, place + 1
    return passes & 1


@inlined
def _list_by_ends(space: ListSpace, pieces: Decoded, count: int, makespan: int) -> None:
    """`list_pieces` with `turn`, by one counting sort. There must be a bucket for each time."""
    keys, before = space.keys[0], space.keys[1]
    entries, buckets, total = space.entries, space.buckets, uint32(count)
    for end in range(makespan + 1):
        buckets[end] = 0
    for index in range(count):
        end = pieces[index, END]
        before[index] = buckets[end] = buckets[end] + 1
    for end in range(makespan + 1):
        buckets[end], total = total, total - buckets[end]
    for index in range(count):
        activity, done, end = pieces[index, ACTIVITY], pieces[index, DONE], pieces[index, END]
        place = buckets[end] - before[index]
        entries[place, ACTIVITY], entries[place, LEFT] = activity, done
        keys[place] = sort_key(makespan - end, index)


@inner
def list_pieces(
    network: Network, space: ListSpace, pieces: Decoded, count: int, makespan: int, turn: bool
) -> int:
    """Write a schedule's pieces into `space` as a list, in the order of their starts.

    With `turn` the list is for the opposite direction, so it begins with the last end. Decoding
    either list gives a schedule that is no longer. The sort is stable and the pieces come in an
    order that keeps the links, so activities of length 0 keep theirs too. Returns the row of
    `space.keys` that holds the order.
    """
    keys, entries = space.keys, space.entries
    if turn and makespan < BUCKETS - 1:
        _list_by_ends(space, pieces, count, makespan)
        return 0
    for place in range(count):
        index = uint64(count - 1 - place if turn else place)
        value = makespan - pieces[index, END] if turn else int64(pieces[index, START])
        keys[0, place] = sort_key(value, index)
    ordered = radix_sort(keys, space.buckets, count, makespan)
    for place in range(count):
        entries[place, ACTIVITY] = pieces[uint32(keys[ordered, place]), ACTIVITY]
        entries[place, LEFT] = 0
    if network.splitting and turn:
        for place in range(count):
            entries[place, LEFT] = pieces[uint32(keys[ordered, place]), DONE]
    elif network.splitting:
        for place in range(count):
            index = uint32(keys[ordered, place])
            done = int64(pieces[index, DONE])
            rest = network.duration[space.modes[pieces[index, ACTIVITY]]] - done
            worked = int64(pieces[index, END]) - pieces[index, START] - network.setup * (done > 0)
            entries[place, LEFT] = rest - worked
    return ordered
