"""Functions of a column that mix its layers: shifts, sums and extremes."""

import math
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils

from fvbio.kernels.jit import inline
from fvbio.kernels.lanewise import Column, layer_numbers, where, width
from fvbio.kernels.simd import INT32, Vector, filled_chunks, primitive, shuffle


def _shift(column: Vector, count: Any, sign: int) -> Any:
    if not isinstance(count, types.IntegerLiteral):
        return None
    whole, part = divmod(sign * count.literal_value, column.chunk)
    picks = list(range(part, part + column.chunk))

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        old = dict(enumerate(filled_chunks(builder, values[0], column, 0.0)))
        blank = old[0].type(None)
        pairs = ((old.get(k + whole, blank), old.get(k + whole + 1, blank)) for k in old)
        return cgutils.pack_array(builder, [shuffle(builder, *pair, picks) for pair in pairs])

    return column(column, count), emit


@primitive
def above(_: Any, column: Any, count: Any) -> Any:
    """In each lane, the value `count` (a literal) layers higher; 0 above the surface."""
    return _shift(column, count, -1)


@primitive
def below(_: Any, column: Any, count: Any) -> Any:
    """In each lane, the value `count` (a literal) layers lower; 0 beyond the last lane."""
    return _shift(column, count, 1)


@primitive
def times_shifted(_: Any, factor: Any, column: Any, count: Any) -> Any:
    """`factor * below(column, count)`, or above if negative. Zeros cost no arithmetic."""
    shift = _shift(column, count, 1)
    if shift is None:
        return None
    starts = range(count.literal_value, count.literal_value + column.width, column.chunk)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        moved = shift[1](context, builder, signature, values[1:])
        pairs = zip(*(cgutils.unpack_tuple(builder, v) for v in (values[0], moved)), strict=True)
        products = [
            builder.fmul(a, b, flags=["contract"])
            if -column.chunk < start < column.width
            else a.type([-0.0] * column.chunk)  # the only zero whose addition LLVM may drop
            for (a, b), start in zip(pairs, starts, strict=True)
        ]
        return cgutils.pack_array(builder, products)

    return column(factor, column, count), emit


@inline
def running_sum(column: Column) -> Column:
    """The sum from the surface down to and including each lane."""
    column += above(column, 1)
    column += above(column, 2)
    column += above(column, 4)
    if width(column) > 8:
        column += above(column, 8)
    if width(column) > 16:
        column += above(column, 16)
    if width(column) > 32:
        column += above(column, 32)
    if width(column) > 64:
        column += above(column, 64)
    return column


@inline
def product_above(column: Column) -> Column:
    """The product of all the lanes above each, which is 1 at the surface."""
    layer = layer_numbers(column)
    column = where(layer < 1, 1.0, above(column, 1))
    column *= where(layer < 1, 1.0, above(column, 1))
    column *= where(layer < 2, 1.0, above(column, 2))
    column *= where(layer < 4, 1.0, above(column, 4))
    if width(column) > 8:
        column *= where(layer < 8, 1.0, above(column, 8))
    if width(column) > 16:
        column *= where(layer < 16, 1.0, above(column, 16))
    if width(column) > 32:
        column *= where(layer < 32, 1.0, above(column, 32))
    if width(column) > 64:
        column *= where(layer < 64, 1.0, above(column, 64))
    return column


def _reduction(column: Vector, neutral: float, combine: Callable[[Any, Any, Any], Any]) -> Any:
    """Fold a column to one number. `neutral` leaves any other unchanged."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        def part(vector: Any, start: int, count: int) -> Any:
            return shuffle(builder, vector, vector, list(range(start, start + count)))

        folded, *others = filled_chunks(builder, values[0], column, neutral)
        for chunk in others:
            folded = combine(builder, folded, chunk)
        while half := folded.type.count // 2:
            folded = combine(builder, part(folded, 0, half), part(folded, half, half))
        return builder.extract_element(folded, INT32(0))

    return column.dtype(column), emit


@primitive
def total(_: Any, column: Any) -> Any:
    """The sum of all lanes, padding included."""
    return _reduction(column, 0.0, lambda builder, a, b: builder.fadd(a, b))


@primitive
def smallest(_: Any, column: Any) -> Any:
    """The least of all lanes, padding included."""
    return _reduction(column, math.inf, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))


@inline
def largest(column: Column) -> float:
    return -smallest(-column)
