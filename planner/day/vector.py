"""A day's 24 hours, or a third of them, as one value in compiled code, held in the processor's vector registers.

Numba does not vectorise such short loops well by itself. Such a value has arithmetic with another of its length or
with a number; a comparison gives a mask, for `where` and `bits`.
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

# The hours in a third of a day, which fill one cache line.
THIRD = 8


class _Vector(types.Type):
    def __init__(self, lanes: int, is_mask: bool = False) -> None:
        self.lanes, self.is_mask = lanes, is_mask
        super().__init__(f"{'Mask' if is_mask else 'Hours'}{lanes}")


def _values(lanes: int) -> Any:
    return ir.VectorType(ir.DoubleType(), lanes)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        native = ir.VectorType(ir.IntType(1), vector.lanes) if vector.is_mask else _values(vector.lanes)
        super().__init__(manager, vector, native)


def zeros_by_hour(rows: int) -> Floats:
    """[row, hour], starting on a cache line."""
    padded = np.zeros(rows * HOURS + THIRD)
    start = -(padded.ctypes.data // padded.itemsize) % THIRD
    return padded[start : start + rows * HOURS].reshape(rows, HOURS)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order))


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any, lanes: int) -> Any:
    if isinstance(numba_type, _Vector):
        return value
    number = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(ir.Constant(_values(lanes), None), number, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * lanes)


def _mask(lanes: int) -> _Vector:
    return _Vector(lanes, is_mask=True)


def _operation(result: Callable[[int], Any], arity: int, build: Callable[..., Any], length: int = HOURS) -> Any:
    """An intrinsic over vectors, any of which may be given as a number. If all are, they take that `length`."""

    def typed(*operands: Any) -> Any:
        lanes = next((one.lanes for one in operands if isinstance(one, _Vector)), length)

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            return build(builder, *(_as_vector(context, builder, *pair, lanes) for pair in pairs))

        return result(lanes)(*operands), generate

    # Numba reads the number of arguments from the function itself.
    typers = {
        1: lambda typing, a: typed(a),
        2: lambda typing, a, b: typed(a, b),
        3: lambda typing, a, b, c: typed(a, b, c),
    }
    return intrinsic(typers[arity])


def _bind(symbol: Any, result: Callable[[int], Any], build: Callable[..., Any]) -> None:
    operation = _operation(result, 2, build)

    @overload(symbol, jit_options={"forceinline": True})
    def implement(a, b):  # type: ignore[no-untyped-def]  # Numba requires the same signature as the lambda's.
        return (lambda a, b: operation(a, b)) if isinstance(a, _Vector) or isinstance(b, _Vector) else None


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


for _name, _symbols in {
    "fadd": (operator.add, operator.iadd),
    "fsub": (operator.sub, operator.isub),
    "fmul": (operator.mul, operator.imul),
    "fdiv": (operator.truediv,),
}.items():
    for _symbol in _symbols:
        _bind(_symbol, _Vector, _arithmetic(_name))
_bind(operator.gt, _mask, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_bind(operator.lt, _mask, lambda builder, a, b: builder.fcmp_ordered("<", a, b))


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _magnitude(builder: Any, a: Any) -> Any:
    name = f"llvm.fabs.v{a.type.count}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, ir.FunctionType(a.type, [a.type]), name), [a])


def _fold(combine: Callable[..., Any]) -> Callable[..., Any]:
    """The thirds into one, and then halves of that."""

    def build(builder: Any, a: Any) -> Any:
        a, *others = (_shuffle(builder, a, list(range(at, at + THIRD))) for at in range(0, a.type.count, THIRD))
        for other in others:
            a = combine(builder, a, other)
        for half in (4, 2, 1):
            a = combine(builder, *(_shuffle(builder, a, list(range(start, start + half))) for start in (0, half)))
        return builder.extract_element(a, ir.IntType(32)(0))

    return build


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(mask.type.count)), ir.IntType(64))


every_hour = _operation(_Vector, 1, lambda builder, a: a)
every_hour_of_third = _operation(_Vector, 1, lambda builder, a: a, THIRD)
magnitude = _operation(_Vector, 1, _magnitude)
smaller = _operation(_Vector, 2, _smaller)
larger = _operation(_Vector, 2, _larger)
where = _operation(_Vector, 3, lambda builder, mask, a, b: builder.select(mask, a, b))
# Each hour takes the value of the next, or of the one before, round the day's clock.
next_hour = _operation(_Vector, 1, lambda builder, a: _shuffle(builder, a, [*range(1, HOURS), 0]))
last_hour = _operation(_Vector, 1, lambda builder, a: _shuffle(builder, a, [HOURS - 1, *range(HOURS - 1)]))
total = _operation(lambda lanes: types.float64, 1, _fold(_arithmetic("fadd")))
least = _operation(lambda lanes: types.float64, 1, _fold(_smaller))
greatest = _operation(lambda lanes: types.float64, 1, _fold(_larger))
# Bit h is hour h.
bits = _operation(lambda lanes: types.int64, 1, _bits)


def _address(context: Any, builder: Any, numba_types: Any, values: Any, vector: Any) -> Any:
    start = context.make_array(numba_types[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], numba_types[1], types.int64)
    return builder.bitcast(builder.gep(start, [builder.mul(row, ir.IntType(64)(vector.count))]), vector.as_pointer())


def _holds(array: Any, dtype: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == dtype and array.layout == "C"


def _reader(lanes: int) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(
            _address(context, builder, signature.args, values, _values(lanes)), align=8, typ=_values(lanes)
        )

    return intrinsic(
        lambda typing, array, row: (_Vector(lanes)(array, row), generate) if _holds(array, types.float64) else None
    )


def _writer(lanes: int) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _as_vector(context, builder, values[2], signature.args[2], lanes)
        builder.store(vector, _address(context, builder, signature.args, values, _values(lanes)), align=8)
        return context.get_dummy_value()

    return intrinsic(
        lambda typing, array, row, value: (
            (types.none(array, row, value), generate) if _holds(array, types.float64) else None
        )
    )


def _bytes_with(typing: Any, array: Any, row: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        octets = ir.VectorType(ir.IntType(8), 64)
        wanted = context.cast(builder, values[2], signature.args[2], types.uint8)
        masks = _shuffle(
            builder, builder.insert_element(ir.Constant(octets, None), wanted, ir.IntType(32)(0)), [0] * 64
        )
        found = builder.and_(
            builder.load(_address(context, builder, signature.args, values, octets), align=1, typ=octets), masks
        )
        return builder.bitcast(builder.icmp_unsigned("!=", found, ir.Constant(octets, None)), ir.IntType(64))

    return (types.int64(array, row, mask), generate) if _holds(array, types.uint8) else None


# read(array, row) and write(array, row, value) take the array's memory as rows of 24, whatever its shape.
read, write = _reader(HOURS), _writer(HOURS)
# These take it as rows of 8.
read_third, write_third = _reader(THIRD), _writer(THIRD)
# bytes_with(array, row, mask) takes the array as rows of 64 bytes. It has a bit for each that shares one with the mask.
bytes_with: Any = intrinsic(_bytes_with)
