"""Rows of 64 bytes that a kernel keeps in vector registers, as it keeps numbers in plain ones.

Each operation takes tuples of rows, and works on them pair by pair. The bytes are signed, and bit i
of a mask belongs to byte i.
"""

from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from rcpsp.jit.vectors import emit_repeated

Registers = Any

SLIDE = 16  # bytes
IN_EVERY_BYTE = 0x01010101  # a byte times this is a word for `filled`
_LANES, _ROWS = 64, 4
_BYTES = ir.VectorType(ir.IntType(8), _LANES)


class _Register(types.Type):
    """The Numba type of one row."""


@register_model(_Register)
class _RegisterModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Register) -> None:
        super().__init__(manager, kind, _BYTES)


_REGISTER = _Register("register")


def _pairs(builder: Any, arguments: Any) -> list[tuple[Any, Any]]:
    return list(zip(*(cgutils.unpack_tuple(builder, rows) for rows in arguments[:2]), strict=True))


@intrinsic
def filled(typing: Any, words: Any) -> Any:
    """A row for each 32-bit word, which it repeats. From memory, that takes no more than a load."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = cgutils.unpack_tuple(builder, arguments[0])
        rows = [emit_repeated(builder, word, _LANES // 4) for word in values]
        return cgutils.pack_array(builder, [builder.bitcast(row, _BYTES) for row in rows])

    return types.UniTuple(_REGISTER, len(words))(types.UniTuple(types.uint32, len(words))), emit


@intrinsic
def negative(typing: Any, rows: Any) -> Any:
    """The mask of the bytes at which any row is below 0."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        signs = reduce(builder.or_, cgutils.unpack_tuple(builder, arguments[0]))
        return builder.bitcast(builder.icmp_signed("<", signs, _BYTES(None)), ir.IntType(_LANES))

    return types.uint64(rows), emit


@intrinsic
def lowered(typing: Any, rows: Any, amounts: Any, mask: Any) -> Any:
    """The rows, less the amounts at the bytes in the mask."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.bitcast(arguments[2], ir.VectorType(ir.IntType(1), _LANES))
        pairs = _pairs(builder, arguments)
        made = [builder.select(chosen, builder.sub(row, amount), row) for row, amount in pairs]
        return cgutils.pack_array(builder, made)

    return rows(rows, amounts, types.uint64), emit


@intrinsic
def slid(typing: Any, rows: Any, following: Any) -> Any:
    """The rows without their first `SLIDE` bytes, and with as many of the following ones."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = ir.VectorType(ir.IntType(32), _LANES)(list(range(SLIDE, SLIDE + _LANES)))
        made = [builder.shuffle_vector(*pair, lanes) for pair in _pairs(builder, arguments)]
        return cgutils.pack_array(builder, made)

    return rows(rows, following), emit


def _row_addresses(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Where a column is in each row of an array of bytes: the first three arguments of a call."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    width, addresses = builder.extract_value(array.shape, 1), []
    if context.enable_boundscheck:
        for column in (arguments[1], builder.add(arguments[1], width.type(_LANES - 1))):
            cgutils.do_boundscheck(context, builder, column, width)
    for row in range(_ROWS):
        offset = builder.add(builder.mul(width, width.type(row)), arguments[1])
        addresses.append(builder.bitcast(builder.gep(array.data, [offset]), _BYTES.as_pointer()))
    return addresses


@intrinsic
def loaded(typing: Any, array: Any, column: Any) -> Any:
    """The first four rows of a C-ordered array of bytes, from `column` on."""

    def emit(context: Any, builder: Any, *call: Any) -> Any:
        addresses = _row_addresses(context, builder, *call)
        return cgutils.pack_array(builder, [builder.load(one, align=1) for one in addresses])

    return types.UniTuple(_REGISTER, _ROWS)(array, types.int64), emit


@intrinsic
def store(typing: Any, array: Any, column: Any, rows: Any) -> Any:
    """Put four rows where `loaded` takes them from."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        addresses = _row_addresses(context, builder, signature, arguments)
        for row, address in zip(
            cgutils.unpack_tuple(builder, arguments[2]), addresses, strict=True
        ):
            builder.store(row, address, align=1)

    return types.void(array, types.int64, rows), emit
