"""A day's 24 hours as one value in compiled code, held in the processor's vector registers.

Numba does not vectorise such short loops well by itself. An `Hours` value has arithmetic with another or with a
number; a comparison gives a mask, for `where` and `bits`.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from forecasts.hours import HOURS_PER_DAY as HOURS
from forecasts.hours import Floats

_VALUES, _MASK = ir.VectorType(ir.DoubleType(), HOURS), ir.VectorType(ir.IntType(1), HOURS)
_CACHE_LINE_FLOATS = 8


class _VectorType(types.Type):
    pass


_hours, _mask = _VectorType("Hours"), _VectorType("HourMask")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: _VectorType) -> None:
        super().__init__(manager, numba_type, _VALUES if numba_type == _hours else _MASK)


def zeros_by_hour(rows: int) -> Floats:
    """[row, hour], starting on a cache line."""
    padded = np.zeros(rows * HOURS + _CACHE_LINE_FLOATS)
    start = -(padded.ctypes.data // padded.itemsize) % _CACHE_LINE_FLOATS
    return padded[start : start + rows * HOURS].reshape(rows, HOURS)


def _shuffle(builder: Any, vector: Any, order: list[int], other: Any = None) -> Any:
    lanes = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(vector, other or vector, lanes)


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if isinstance(numba_type, _VectorType):
        return value
    number = context.cast(builder, value, numba_type, types.float64)
    return _shuffle(builder, builder.insert_element(ir.Constant(_VALUES, None), number, ir.IntType(32)(0)), [0] * HOURS)


def _operation(result: Any, arity: int, build: Callable[..., Any]) -> Any:
    """An intrinsic over vectors, any of which may be given as a number."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        typed = zip(values, signature.args, strict=True)
        return build(builder, *(_as_vector(context, builder, value, numba_type) for value, numba_type in typed))

    # Numba reads the number of arguments from the function itself.
    typers = {
        1: lambda typing, a: (result(a), generate),
        2: lambda typing, a, b: (result(a, b), generate),
        3: lambda typing, a, b, c: (result(a, b, c), generate),
    }
    return intrinsic(typers[arity])


def _bind(symbol: Any, result: Any, build: Callable[..., Any]) -> None:
    operation = _operation(result, 2, build)

    @overload(symbol, jit_options={"forceinline": True})
    def implement(a, b):  # type: ignore[no-untyped-def]  # Numba requires the same signature as the lambda's.
        return (lambda a, b: operation(a, b)) if _hours in (a, b) else None


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


for _name, _symbols in {
    "fadd": (operator.add, operator.iadd),
    "fsub": (operator.sub, operator.isub),
    "fmul": (operator.mul, operator.imul),
    "fdiv": (operator.truediv,),
}.items():
    for _symbol in _symbols:
        _bind(_symbol, _hours, _arithmetic(_name))
_bind(operator.gt, _mask, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_bind(operator.lt, _mask, lambda builder, a, b: builder.fcmp_ordered("<", a, b))


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _magnitude(builder: Any, a: Any) -> Any:
    absolute = cgutils.get_or_insert_function(builder.module, ir.FunctionType(_VALUES, [_VALUES]), "llvm.fabs.v24f64")
    return builder.call(absolute, [a])


def _fold(combine: Callable[..., Any]) -> Callable[..., Any]:
    """Three blocks of eight hours into one, and then halves of that."""

    def build(builder: Any, a: Any) -> Any:
        first, second, third = (_shuffle(builder, a, list(range(start, start + 8))) for start in (0, 8, 16))
        a = combine(builder, combine(builder, first, second), third)
        for half in (4, 2, 1):
            a = combine(builder, *(_shuffle(builder, a, list(range(start, start + half))) for start in (0, half)))
        return builder.extract_element(a, ir.IntType(32)(0))

    return build


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(HOURS)), ir.IntType(64))


every_hour = _operation(_hours, 1, lambda builder, a: a)
magnitude = _operation(_hours, 1, _magnitude)
smaller = _operation(_hours, 2, _smaller)
larger = _operation(_hours, 2, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
where = _operation(_hours, 3, lambda builder, mask, a, b: builder.select(mask, a, b))
# Each hour takes the value of the next, or of the one before, round the day's clock.
next_hour = _operation(_hours, 1, lambda builder, a: _shuffle(builder, a, [*range(1, HOURS), 0]))
last_hour = _operation(_hours, 1, lambda builder, a: _shuffle(builder, a, [HOURS - 1, *range(HOURS - 1)]))
total = _operation(types.float64, 1, _fold(_arithmetic("fadd")))
least = _operation(types.float64, 1, _fold(_smaller))
# Bit h is hour h.
bits = _operation(types.int64, 1, _bits)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.int64)
    return builder.bitcast(builder.gep(start, [builder.mul(row, ir.IntType(64)(HOURS))]), _VALUES.as_pointer())


def _is_by_hour(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


def _read(typing: Any, array: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8, typ=_VALUES)

    return (_hours(array, row), generate) if _is_by_hour(array) else None


def _write(typing: Any, array: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _as_vector(context, builder, values[2], signature.args[2])
        builder.store(vector, _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return (types.none(array, row, value), generate) if _is_by_hour(array) else None


# read(array, row) and write(array, row, value) take the array's memory as rows of 24, whatever its shape.
read: Any = intrinsic(_read)
write: Any = intrinsic(_write)
