"""A board of tasks, through which the kernels on several threads share work without Python.

One thread posts a number of tasks, and any thread claims them one at a time. All that a thread
wrote before it posted or finished a task is seen by those that then claim one or find all finished.
"""

import ctypes
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from rcpsp.jit.compiling import inlined

Board = NDArray[np.int64]

_MOST_THREADS = 8192
_UNCLAIMED, _UNFINISHED, _CLOSED = 16, 32, 48  # far apart, so that each has its own cache line


@cache
def helpers() -> ThreadPoolExecutor:
    """The process's threads for such work. They are kept, as starting one takes a millisecond."""
    return ThreadPoolExecutor(_MOST_THREADS, "rcpsp")


if hasattr(os, "register_at_fork"):  # a forked process has none of those threads
    os.register_at_fork(after_in_child=helpers.cache_clear)


def map_on_threads(function: Callable[[Any], Any], items: list[Any], threads: int) -> list[Any]:
    """The function's value for each item, from up to so many threads, of which this is one."""
    size = -(-len(items) // threads)

    def part(first: int) -> list[Any]:
        return list(map(function, items[first : first + size]))

    others = helpers().map(part, range(size, len(items), size))
    return [*part(0), *chain.from_iterable(others)]


def new_board() -> Board:
    return np.zeros(64, np.int64)


def close(board: Board) -> None:
    """Tell all kernels that wait at the board to return."""
    board[_CLOSED] = 1


@cache
def yield_address() -> int:
    """The address of the C function by which a thread that waits lets another have its core."""
    windows = os.name == "nt"
    function = ctypes.CDLL("kernel32").SwitchToThread if windows else ctypes.CDLL(None).sched_yield
    return ctypes.cast(function, ctypes.c_void_p).value or 0


@intrinsic
def call_c(typing: Any, address: Any, number: Any) -> Any:
    """Call the C function at `address`, which takes a 64-bit number or nothing."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kind = ir.PointerType(ir.FunctionType(ir.VoidType(), [ir.IntType(64)]))
        builder.call(builder.inttoptr(arguments[0], kind), arguments[1:])

    return types.void(types.int64, types.int64), emit


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]])


@intrinsic
def _read(typing: Any, board: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load_atomic(_address(context, builder, *call), "seq_cst", 8)

    return types.int64(board, types.int64), emit


def _update(operation: str) -> Any:
    @intrinsic
    def update(typing: Any, board: Any, index: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            address = _address(context, builder, signature, arguments)
            return builder.atomic_rmw(operation, address, arguments[2], "seq_cst")

        return types.int64(board, types.int64, types.int64), emit

    return update


# Each is one indivisible step, and returns what was there before.
_add, _write = _update("add"), _update("xchg")


@inlined
def post(board: Board, tasks: int) -> None:
    """Offer the tasks from 0 to `tasks - 1`. All earlier ones must be finished."""
    _write(board, _UNFINISHED, tasks)
    _write(board, _UNCLAIMED, tasks)


@inlined
def claim(board: Board) -> int:
    """A task that no other thread gets, or a negative number if there is none."""
    return _add(board, _UNCLAIMED, -1) - 1 if _read(board, _UNCLAIMED) > 0 else -1


@inlined
def finish(board: Board) -> None:
    """State that a claimed task is done."""
    _add(board, _UNFINISHED, -1)


@inlined
def all_finished(board: Board) -> bool:
    return _read(board, _UNFINISHED) == 0


@inlined
def is_closed(board: Board) -> bool:
    return _read(board, _CLOSED) != 0
