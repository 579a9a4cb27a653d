"""Operations on a window of neighbouring array elements, as LLVM vector code.

LLVM maps them to the widest instructions that the host has. A window begins at `offset` in the
flattened, C-ordered array; it holds 64 elements of one byte, or else 32. Bit i of a mask belongs
to element i. The caller keeps the whole window inside the array, and `NUMBA_BOUNDSCHECK=1` checks
that it does.
"""

from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types, uint64
from numba.core import cgutils
from numba.extending import intrinsic

_LANE = ir.IntType(32)
_MASK = ir.IntType(64)


class _Window:
    """Emits the code for the window that a call's first two arguments name."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.context, self.builder = context, builder
        self.signature, self.arguments = signature, arguments
        self.dtype = signature.args[0].dtype
        self.lanes = 64 if self.dtype.bitwidth == 8 else 32
        self.type = ir.VectorType(ir.IntType(self.dtype.bitwidth), self.lanes)
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        offset = self.argument(1, types.int64)
        if context.enable_boundscheck:
            for index in (offset, builder.add(offset, offset.type(self.lanes - 1))):
                cgutils.do_boundscheck(context, builder, index, array.nitems)
        self.address = builder.bitcast(builder.gep(array.data, [offset]), self.type.as_pointer())

    def argument(self, position: int, wanted: Any) -> Any:
        given = self.signature.args[position]
        return self.context.cast(self.builder, self.arguments[position], given, wanted)

    def repeated(self, position: int) -> Any:
        return emit_repeated(self.builder, self.argument(position, self.dtype), self.lanes)

    def chosen(self, position: int) -> Any:
        bits = self.builder.trunc(self.argument(position, types.uint64), ir.IntType(self.lanes))
        return self.builder.bitcast(bits, ir.VectorType(ir.IntType(1), self.lanes))

    def load(self) -> Any:
        return self.builder.load(self.address, align=1)

    def store(self, value: Any) -> None:
        self.builder.store(value, self.address, align=1)


def emit_repeated(builder: Any, value: Any, lanes: int) -> Any:
    """The code for a vector that has `value` in every lane."""
    empty = ir.Constant(ir.VectorType(value.type, lanes), ir.Undefined)
    first = builder.insert_element(empty, value, _LANE(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_LANE, lanes)([0] * lanes))


def _reduced(builder: Any, operation: str, vector: Any) -> Any:
    name = f"llvm.vector.reduce.{operation}.v{vector.type.count}i{vector.type.element.width}"
    kind = ir.FunctionType(vector.type.element, [vector.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [vector])


@intrinsic
def at_least(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """The mask of the elements that are at least `value`. Neither may be negative."""

    def emit(context: Any, builder: Any, *call: Any) -> Any:
        window = _Window(context, builder, *call)
        enough = builder.icmp_unsigned(">=", window.load(), window.repeated(2))
        return builder.zext(builder.bitcast(enough, ir.IntType(window.lanes)), _MASK)

    return types.uint64(array, offset, value), emit


def _group_test(flip: bool) -> Any:
    @intrinsic
    def test(typing: Any, array: Any, offsets: Any, values: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            one, shortfalls = types.void(array, offsets.dtype, values.dtype), []
            groups = (cgutils.unpack_tuple(builder, group) for group in arguments[1:])
            for offset, value in zip(*groups, strict=True):
                window = _Window(context, builder, one, (arguments[0], offset, value))
                free, needed = window.load(), window.repeated(2)
                name = f"llvm.usub.sat.v{window.lanes}i{window.dtype.bitwidth}"
                kind = ir.FunctionType(window.type, [window.type] * 2)
                subtract = cgutils.get_or_insert_function(builder.module, kind, name)
                shortfalls.append(
                    builder.call(subtract, (free, needed) if flip else (needed, free))
                )
            none = builder.icmp_unsigned("==", reduce(builder.or_, shortfalls), window.type(None))
            return builder.zext(builder.bitcast(none, ir.IntType(window.lanes)), _MASK)

        return types.uint64(array, offsets, values), emit

    return test


# `(array, offsets, values)`: the mask of the places at which each of several windows is at least
# (at most) its own of the values. One test on the combined shortfalls ends sooner than a chain of
# comparisons, and the decoder's speed is that of this chain.
all_at_least = _group_test(flip=False)
all_at_most = _group_test(flip=True)


@intrinsic
def least(typing: Any, array: Any, offset: Any) -> Any:
    """The least element. None may be negative."""

    def emit(context: Any, builder: Any, *call: Any) -> Any:
        window = _Window(context, builder, *call)
        return builder.zext(_reduced(builder, "umin", window.load()), _MASK)

    return types.int64(array, types.int64), emit


@intrinsic
def prefetch(typing: Any, array: Any) -> Any:
    """Have the processor begin to read a C-ordered array, or its first 4 KB, into its cache."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _LANE, _LANE, _LANE])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        size, most = builder.mul(array.nitems, array.itemsize), _MASK(4096)
        size = builder.select(builder.icmp_signed("<", size, most), size, most)
        with cgutils.for_range_slice(builder, _MASK(0), size, _MASK(64)) as (offset, _):
            line = builder.gep(builder.bitcast(array.data, cgutils.voidptr_t), [offset])
            builder.call(fetch, [line, _LANE(0), _LANE(3), _LANE(1)])  # data, to be read soon

    return types.void(array), emit


@intrinsic
def subtract(typing: Any, array: Any, offset: Any, value: Any, mask: Any) -> Any:
    """Subtract `value` from the elements in `mask`."""

    def emit(context: Any, builder: Any, *call: Any) -> None:
        window = _Window(context, builder, *call)
        old = window.load()
        window.store(builder.select(window.chosen(3), builder.sub(old, window.repeated(2)), old))

    return types.void(array, offset, value, mask), emit


@intrinsic
def fill(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """Set the whole window to `value`."""

    def emit(context: Any, builder: Any, *call: Any) -> None:
        window = _Window(context, builder, *call)
        window.store(window.repeated(2))

    return types.void(array, offset, value), emit


@intrinsic
def copy_window(typing: Any, array: Any, offset: Any, source: Any) -> Any:
    """Overwrite the window with the one at `source`. The two may overlap."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        origin = _Window(context, builder, signature, (arguments[0], arguments[2]))
        _Window(context, builder, signature, arguments).store(origin.load())

    return types.void(array, types.int64, types.int64), emit


@intrinsic
def byte_distances(
    typing: Any, array: Any, offset: Any, others: Any, length: Any, most: Any
) -> Any:
    """How far the run of bytes at `offset` is from each of the runs at four `others`.

    A distance is the sum of the differences, modulo 256 and each up to `most`. It takes 16 bits of
    the result. The `length` is that of one or more windows, but of no more than 255 / `most`.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, offset, others, length, _ = arguments
        window = _Window(context, builder, signature, arguments)
        starts = [offset, *cgutils.unpack_tuple(builder, others)]
        sums = [cgutils.alloca_once_value(builder, window.type(None)) for _ in starts[1:]]
        with cgutils.for_range_slice(builder, _MASK(0), length, _MASK(window.lanes)) as (done, _):
            first, *seconds = (
                _Window(context, builder, signature, (array, builder.add(start, done))).load()
                for start in starts
            )
            for second, total in zip(seconds, sums, strict=True):
                gap = window.repeated(4)
                for way in (builder.sub(first, second), builder.sub(second, first)):
                    gap = builder.select(builder.icmp_unsigned("<", way, gap), way, gap)
                builder.store(builder.add(builder.load(total), gap), total)
        eights = [_sums_of_eight(context, builder, builder.load(total)) for total in sums]
        shifted = [builder.shl(one, one.type([16 * k] * 8)) for k, one in enumerate(eights)]
        return _reduced(builder, "add", reduce(builder.or_, shifted))

    return types.int64(array, types.int64, others, types.int64, types.uint8), emit


def _sums_of_eight(context: Any, builder: Any, window: Any) -> Any:
    """The sum of each eight neighbouring bytes, in 64 bits."""
    words = ir.VectorType(_MASK, 8)
    if "+avx512bw" in context.codegen().magic_tuple()[2].split(","):
        kind, name = ir.FunctionType(words, [window.type] * 2), "llvm.x86.avx512.psad.bw.512"
        differences = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(differences, [window, window.type(None)])
    sums = builder.bitcast(window, words)
    for bits, low in ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0xFFFFFFFF)):
        mask, high = words([low] * 8), builder.lshr(sums, words([bits] * 8))
        sums = builder.add(builder.and_(sums, mask), builder.and_(high, mask))
    return sums


def has_fast_pdep(cpu: str, features: str) -> bool:
    """Whether `pdep` is worth using. AMD's CPUs before Zen 3 take up to 300 cycles for it."""
    return "+bmi2" in features.split(",") and cpu not in ("bdver4", "znver1", "znver2")


@intrinsic
def lowest_bits(typing: Any, mask: Any, count: Any) -> Any:
    """The lowest `count` set bits of `mask`, or all that it has, for a `count` from 1 to 64."""

    def one_by_one(mask: Any, count: int) -> Any:
        rest = mask
        for _ in range(count):
            rest &= rest - uint64(1)
        return mask ^ rest

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if not has_fast_pdep(*context.codegen().magic_tuple()[1:]):
            return context.compile_internal(builder, one_by_one, signature, arguments)
        kind = ir.FunctionType(_MASK, [_MASK, _MASK])
        deposit = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.bmi.pdep.64")
        ones = builder.lshr(_MASK(-1), builder.sub(_MASK(64), arguments[1]))
        return builder.call(deposit, [ones, arguments[0]])

    return types.uint64(types.uint64, types.int64), emit


def _counter(method: str) -> Any:
    @intrinsic
    def count(typing: Any, mask: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            defined_for_zero = [] if method == "ctpop" else [cgutils.false_bit]
            return getattr(builder, method)(arguments[0], *defined_for_zero)

        return types.int64(types.uint64), emit

    return count


# These give int64, because Numba turns a sum of signed and unsigned 64-bit integers into a float.
trailing_zeros = _counter("cttz")
leading_zeros = _counter("ctlz")
set_bits = _counter("ctpop")


@intrinsic
def rarely(typing: Any, condition: Any) -> Any:
    """The condition, with the hint that a branch on it is seldom taken."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(cgutils.bool_t, [cgutils.bool_t] * 2)
        expect = cgutils.get_or_insert_function(builder.module, kind, "llvm.expect.i1")
        return builder.call(expect, [arguments[0], cgutils.false_bit])

    return types.boolean(types.boolean), emit
