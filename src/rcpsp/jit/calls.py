"""Calls through an address, by which a kernel that is compiled once reaches any user's function."""

import ctypes
import weakref
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from rcpsp.jit.compiling import allocating, load_or_compile

ADDRESS = (types.int64,)  # the argument types of a function that `enter` calls


def emit_call(context: Any, builder: Any, signature: Any, address: Any, arguments: Any) -> Any:
    """The code that calls the compiled function at `address`, and passes on its exception."""
    convention = context.call_conv
    kind = convention.get_function_type(signature.return_type, signature.args)
    function = builder.inttoptr(address, ir.PointerType(kind))
    status, result = convention.call_function(
        builder, function, signature.return_type, signature.args, arguments
    )
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result


@intrinsic
def enter(typing: Any, address: Any, bundle: Any) -> Any:
    """Call the compiled function at `address`, which takes and returns one whole number."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit_call(context, builder, types.int64(types.int64), arguments[0], arguments[1:])

    return types.int64(types.int64, types.int64), emit


@intrinsic
def _store(typing: Any, address: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        context.nrt.incref(builder, value, arguments[1])
        place = builder.inttoptr(arguments[0], context.get_data_type(value).as_pointer())
        context.pack_value(builder, value, arguments[1], place)

    return types.void(types.int64, value), emit


def _stored(context: Any, builder: Any, kind: Any, address: Any) -> Any:
    place = builder.inttoptr(address, context.get_data_type(kind).as_pointer())
    return context.unpack_value(builder, kind, place)


@intrinsic
def load(typing: Any, address: Any, kind: Any) -> Any:
    """The value of this Numba type that a `Kept` holds at `address`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = _stored(context, builder, kind.instance_type, arguments[0])
        return impl_ret_borrowed(context, builder, kind.instance_type, value)

    return kind.instance_type(types.int64, kind), emit


@intrinsic
def _drop(typing: Any, address: Any, like: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        context.nrt.decref(builder, like, _stored(context, builder, like, arguments[0]))

    return types.void(types.int64, like), emit


@allocating
def _keep_or_release(address: int, value: Any, keep: bool) -> None:
    if keep:
        _store(address, value)
    else:
        _drop(address, value)


class Kept:
    """A value in plain memory, for as long as this object lives. A kernel needs only its address.

    Kernels hold no reference counts, so they could not pass on a NumPy `Generator` themselves.
    """

    def __init__(self, value: Any) -> None:
        self.kind = typeof(value)
        code = _keeper(self.kind)
        memory = np.zeros(_size_of(self.kind) // 8 + 1, np.int64)
        self.address = memory.ctypes.data
        code(self.address, value, True)
        weakref.finalize(self, lambda: code(memory.ctypes.data, value, False)).atexit = False


@cache
def _keeper(kind: Any) -> Any:
    load_or_compile(_keep_or_release, arguments := (types.int64, kind, types.boolean))
    return _keep_or_release.get_overload(arguments)


@cache
def _size_of(kind: Any) -> int:
    context = cpu_target.target_context
    return int(context.get_abi_sizeof(context.get_data_type(kind)))


@cache
def address_of(function: Any, signature: Any) -> int:
    """Where a Numba function's code for these argument types is, once it is loaded or compiled."""
    if (arguments := getattr(signature, "args", signature)) not in function.overloads:
        load_or_compile(function, signature)
    return _address(function.overloads[arguments])


@cache
def address_of_code(function: Any, code: Callable[..., Any]) -> int:
    """`address_of` for the `code` that `ensure_compiled` gave for a kernel."""
    return _address(next(one for one in function.overloads.values() if one.entry_point is code))


def _address(compiled: Any) -> int:
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


@intrinsic
def _call_back(typing: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [])

    return types.int64(types.int64), emit


@allocating
def _enter_python(address: int) -> int:
    return _call_back(address)


class Callback:
    """A Python function that returns a whole number, for kernels to call while this object lives.

    They do so by `enter(callback.entry, callback.address)`, which takes the interpreter's lock.
    """

    def __init__(self, function: Callable[[], int]) -> None:
        self._pointer = ctypes.CFUNCTYPE(ctypes.c_int64)(function)
        self.entry = address_of(_enter_python, ADDRESS)
        self.address = ctypes.cast(self._pointer, ctypes.c_void_p).value or 0
