"""Where a day's LP last ended, kept so that the next fleet, year or schedule needs few pivots."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecasts.hours import HOURS_PER_DAY as HOURS
from forecasts.hours import Floats, Integers
from planner.compiled import inner, lowest_bit
from planner.day.arrays import DayArrays
from planner.day.basis import AT_LOWER, AT_UPPER, Vertex
from planner.day.inverse import Inverse, clear_listed, listed, words_for, words_for_thirds
from planner.day.vector import THIRD, bits, read, read_third, write, write_third

NO_BASIS, BASIS, INVERSE = range(3)
# An inverse with more thirds than this in its mean row is not kept.
THIRDS_PER_ROW = 8


class Starts(NamedTuple):
    """By day, with all plant at work."""

    # NO_BASIS, BASIS, or INVERSE where the basis's inverse is kept too.
    kept: Integers
    basis: NDArray[np.uint32]
    # By flow: a bit for each hour in which it stood at its upper bound.
    at_upper: NDArray[np.int32]
    # As in `Inverse`, but `values` holds only the thirds that are listed. These may have no room.
    values: Floats
    listed: NDArray[np.uint32]
    listed_count: Integers
    third_bits: Integers
    norms: Floats
    column_bits: Integers
    fingerprints: Floats


def new_starts(model: DayArrays, days: int, with_inverses: bool = False) -> Starts:
    rows = HOURS * len(model.demand)
    room = rows * with_inverses
    return Starts(
        kept=np.full(days, NO_BASIS),
        basis=np.zeros((days, rows), dtype=np.uint32),
        at_upper=np.zeros((days, len(model.limit)), dtype=np.int32),
        values=np.empty((days, THIRDS_PER_ROW * room, THIRD)),
        listed=np.empty((days, THIRDS_PER_ROW * room), dtype=np.uint32),
        listed_count=np.empty(days, dtype=np.int64),
        third_bits=np.empty((days, room, words_for_thirds(rows)), dtype=np.int64),
        norms=np.empty((days, room)),
        column_bits=np.empty((days, room, words_for(rows)), dtype=np.int64),
        fingerprints=np.empty((days, len(model.limit) * with_inverses)),
    )


@inner
def copy(source: np.ndarray, target: np.ndarray, count: int) -> None:
    for index in range(count):
        target.flat[index] = source.flat[index]


@inner
def keep_start(starts: Starts, day: int, inverse: Inverse, vertex: Vertex) -> None:
    """The inverse is tidy."""
    rows, count, room = len(vertex.basis), inverse.listed_count[0], starts.values.shape[1]
    copy(vertex.basis, starts.basis[day], rows)
    for flow in range(starts.at_upper.shape[1]):
        starts.at_upper[day, flow] = bits(read(vertex.side, flow) < 0.0)
    starts.kept[day], starts.listed_count[day] = BASIS if count > room else INVERSE, count
    if count > room:
        return
    for index in range(count):
        place = listed(inverse, index)[2]
        write_third(starts.values, day * room + index, read_third(inverse.values, place))
    copy(inverse.listed, starts.listed[day], count)
    copy(inverse.third_bits, starts.third_bits[day], inverse.third_bits.size)
    copy(inverse.norms, starts.norms[day], rows)
    copy(inverse.column_bits, starts.column_bits[day], inverse.column_bits.size)
    copy(inverse.fingerprints, starts.fingerprints[day], len(inverse.fingerprints))


@inner
def take_start(starts: Starts, day: int, inverse: Inverse, vertex: Vertex) -> None:
    """In place of a tidy inverse. Without a kept inverse, the basis must then be inverted afresh."""
    rows = len(vertex.basis)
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
    clear_listed(inverse)
    count = inverse.listed_count[0] = starts.listed_count[day]
    copy(starts.listed[day], inverse.listed, count)
    for index in range(count):
        place = listed(inverse, index)[2]
        write_third(inverse.values, place, read_third(starts.values, day * starts.values.shape[1] + index))
    copy(starts.third_bits[day], inverse.third_bits, inverse.third_bits.size)
    copy(starts.norms[day], inverse.norms, rows)
    copy(starts.column_bits[day], inverse.column_bits, inverse.column_bits.size)
    copy(starts.fingerprints[day], inverse.fingerprints, len(inverse.fingerprints))
