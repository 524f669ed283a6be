"""Where a day's LP last ended, kept so that the next fleet, year or schedule needs few pivots."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecasts.hours import HOURS_PER_DAY as HOURS
from forecasts.hours import Floats, Integers
from planner.compiled import inner, lowest_bit
from planner.day.arrays import DayArrays
from planner.day.basis import AT_LOWER, AT_UPPER, Vertex
from planner.day.inverse import Inverse
from planner.day.vector import bits, read, write

NO_BASIS, BASIS, INVERSE = range(3)
# An inverse with more blocks than this in its mean row is not kept.
BLOCKS_PER_ROW = 4


class Starts(NamedTuple):
    """By day, with all plant at work."""

    # NO_BASIS, BASIS, or INVERSE where the basis's inverse is kept too.
    kept: Integers
    basis: NDArray[np.uint32]
    # By flow: a bit for each hour in which it stood at its upper bound.
    at_upper: NDArray[np.int32]
    # As in `Inverse`, but `values` holds only the blocks that are there. These four may have no room.
    values: Floats
    blocks: Integers
    norms: Floats
    column_bits: Integers


def new_starts(model: DayArrays, days: int, with_inverses: bool = False) -> Starts:
    rows = HOURS * len(model.demand)
    room = rows * with_inverses
    return Starts(
        kept=np.full(days, NO_BASIS),
        basis=np.zeros((days, rows), dtype=np.uint32),
        at_upper=np.zeros((days, len(model.limit)), dtype=np.int32),
        values=np.empty((days, BLOCKS_PER_ROW * room, HOURS)),
        blocks=np.empty((days, room), dtype=np.int64),
        norms=np.empty((days, room)),
        column_bits=np.empty((days, room * ((rows + 63) // 64)), dtype=np.int64),
    )


@inner
def keep_start(starts: Starts, day: int, inverse: Inverse, vertex: Vertex) -> None:
    rows, words = len(vertex.basis), inverse.column_bits.shape[1]
    starts.kept[day] = BASIS
    for row in range(rows):
        starts.basis[day, row] = vertex.basis[row]
    for flow in range(starts.at_upper.shape[1]):
        starts.at_upper[day, flow] = bits(read(vertex.side, flow) < 0.0)
    count, room = 0, starts.values.shape[1]
    for row in range(rows):
        rest = inverse.blocks[row]
        while rest:
            if count == room:
                return
            write(starts.values, day * room + count, read(inverse.values, row * (rows // HOURS) + lowest_bit(rest)))
            count += 1
            rest &= rest - 1
        starts.blocks[day, row], starts.norms[day, row] = inverse.blocks[row], inverse.norms[row]
        for word in range(words):
            starts.column_bits[day, row * words + word] = inverse.column_bits[row, word]
    starts.kept[day] = INVERSE


@inner
def take_start(starts: Starts, day: int, inverse: Inverse, vertex: Vertex) -> None:
    """Without a kept inverse, the basis must then be inverted afresh."""
    rows, words = len(vertex.basis), inverse.column_bits.shape[1]
    for row in range(rows):
        vertex.row_of[vertex.basis[row]] = -1
    for row in range(rows):
        vertex.basis[row], vertex.row_of[starts.basis[day, row]] = starts.basis[day, row], row
    for flow in range(starts.at_upper.shape[1]):
        write(vertex.side, flow, AT_LOWER)
        hours = int(starts.at_upper[day, flow])
        while hours:
            vertex.side[HOURS * flow + lowest_bit(hours)] = AT_UPPER
            hours &= hours - 1
    if starts.kept[day] != INVERSE:
        return
    place = day * starts.values.shape[1]
    for row in range(rows):
        rest = inverse.blocks[row] & ~starts.blocks[day, row]
        while rest:
            write(inverse.values, row * (rows // HOURS) + lowest_bit(rest), 0.0)
            rest &= rest - 1
        rest = inverse.blocks[row] = starts.blocks[day, row]
        while rest:
            write(inverse.values, row * (rows // HOURS) + lowest_bit(rest), read(starts.values, place))
            place += 1
            rest &= rest - 1
        inverse.norms[row] = starts.norms[day, row]
        for word in range(words):
            inverse.column_bits[row, word] = starts.column_bits[day, row * words + word]
