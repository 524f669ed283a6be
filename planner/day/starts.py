"""Where a day's LP last ended, kept so that the next fleet, year or schedule needs few pivots."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecasts.hours import HOURS_PER_DAY as HOURS
from forecasts.hours import Floats, Integers
from planner.compiled import inner, lowest_bit
from planner.day.arrays import DayArrays
from planner.day.basis import AT_LOWER, AT_UPPER, Vertex
from planner.day.inverse import ALL_HOURS, Inverse, clear_values, holders, place_of, words_for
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
    # As in `Inverse`, but `values` has only the thirds that hold anything. These may have no room.
    values: Floats
    hours_held: NDArray[np.uint8]
    norms: Floats
    fingerprints: Floats


def new_starts(model: DayArrays, days: int, with_inverses: bool = False) -> Starts:
    rows = HOURS * len(model.demand)
    room = rows * with_inverses
    return Starts(
        kept=np.full(days, NO_BASIS),
        basis=np.zeros((days, rows), dtype=np.uint32),
        at_upper=np.zeros((days, len(model.limit)), dtype=np.int32),
        values=np.empty((days, THIRDS_PER_ROW * room, THIRD)),
        hours_held=np.empty((days, room // THIRD * 64 * words_for(rows)), dtype=np.uint8),
        norms=np.empty((days, room)),
        fingerprints=np.empty((days, len(model.limit) * with_inverses)),
    )


@inner
def copy(source: np.ndarray, target: np.ndarray, count: int) -> None:
    for index in range(count):
        target.flat[index] = source.flat[index]


@inner
def keep_start(starts: Starts, day: int, inverse: Inverse, vertex: Vertex) -> None:
    copy(vertex.basis, starts.basis[day], len(vertex.basis))
    for flow in range(starts.at_upper.shape[1]):
        starts.at_upper[day, flow] = bits(read(vertex.side, flow) < 0.0)
    starts.kept[day], at, stop = BASIS, day * starts.values.shape[1], (day + 1) * starts.values.shape[1]
    for third in range(len(inverse.values)):
        for word in range(inverse.changed.shape[1]):
            rest = holders(inverse, third, word, ALL_HOURS)
            while rest:
                if at == stop:
                    return
                place = place_of(inverse, 64 * word + lowest_bit(rest), third)
                write_third(starts.values, at, read_third(inverse.values, place))
                at += 1
                rest &= rest - 1
    copy(inverse.hours_held, starts.hours_held[day], inverse.hours_held.size)
    copy(inverse.norms, starts.norms[day], len(inverse.norms))
    copy(inverse.fingerprints, starts.fingerprints[day], len(inverse.fingerprints))
    starts.kept[day] = INVERSE


@inner
def take_start(starts: Starts, day: int, inverse: Inverse, vertex: Vertex) -> None:
    """Without a kept inverse, the basis must then be inverted afresh."""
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
    clear_values(inverse)
    copy(starts.hours_held[day], inverse.hours_held, inverse.hours_held.size)
    copy(starts.norms[day], inverse.norms, rows)
    copy(starts.fingerprints[day], inverse.fingerprints, len(inverse.fingerprints))
    at = day * starts.values.shape[1]
    for third in range(len(inverse.values)):
        for word in range(inverse.changed.shape[1]):
            rest = holders(inverse, third, word, ALL_HOURS)
            while rest:
                place = place_of(inverse, 64 * word + lowest_bit(rest), third)
                write_third(inverse.values, place, read_third(starts.values, at))
                at += 1
                rest &= rest - 1
