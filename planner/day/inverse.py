"""The explicit inverse of the basis.

It is a few per cent full, so it is stored densely with a bit set of the nonzeros of each row and column, and a
pivot touches only those. Changes can be logged and undone, which returns an outage to its day's intact basis.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecasts.hours import Floats, Integers
from planner.compiled import inner, lowest_bit

# Cancellation leaves noise of about this size. Kept, it would fill the inverse and slow every pivot.
NOISE = 1e-12
_LOG_ENTRIES = 1 << 20


class Inverse(NamedTuple):
    values: Floats
    row_bits: Integers
    column_bits: Integers
    # The pivot row's nonzeros, as last listed.
    listed: NDArray[np.uint32]
    log_place: NDArray[np.uint32]
    log_value: Floats
    # One number: the entries in the log, or -1 while nothing is logged.
    log_length: Integers


def new_inverse(rows: int) -> Inverse:
    words = (rows + 63) // 64
    return Inverse(
        values=np.zeros((rows, rows)),
        row_bits=np.zeros((rows, words), dtype=np.int64),
        column_bits=np.zeros((rows, words), dtype=np.int64),
        listed=np.zeros(rows, dtype=np.uint32),
        log_place=np.empty((_LOG_ENTRIES, 2), dtype=np.uint32),
        log_value=np.empty(_LOG_ENTRIES),
        log_length=np.full(1, -1),
    )


@inner
def list_bits(bits: Integers, out: NDArray[np.uint32]) -> int:
    count = 0
    for word in range(len(bits)):
        rest = bits[word]
        while rest:
            out[np.uint32(count)] = 64 * word + lowest_bit(rest)
            count += 1
            rest &= rest - 1
    return count


@inner
def _put(inverse: Inverse, row: np.uint32, column: np.uint32, value: float) -> None:
    if (inverse.values[row, column] == 0) != (value == 0):
        inverse.row_bits[row, column >> 6] ^= 1 << (int(column) & 63)
        inverse.column_bits[column, row >> 6] ^= 1 << (int(row) & 63)
    inverse.values[row, column] = value


@inner
def set_identity(inverse: Inverse) -> None:
    for row in range(len(inverse.values)):
        for entry in range(list_bits(inverse.row_bits[row], inverse.listed)):
            _put(inverse, np.uint32(row), inverse.listed[entry], 0.0)
        _put(inverse, np.uint32(row), np.uint32(row), 1.0)


@inner
def exchange(inverse: Inverse, pivot_row: np.uint32, column: Floats, rows: NDArray[np.uint32]) -> bool:
    """Pivot on `column`, the entering column times the inverse, whose nonzeros are in `rows`.

    False if the log has no room; nothing is changed then.
    """
    values, listed = inverse.values, inverse.listed
    width = list_bits(inverse.row_bits[pivot_row], listed)
    logged = inverse.log_length[0]
    if logged >= 0:
        if logged + width * len(rows) > len(inverse.log_value):
            return False
        for row in rows:
            for entry in range(width):
                place = np.uint32(logged + entry)
                inverse.log_place[place, 0], inverse.log_place[place, 1] = row, listed[entry]
                inverse.log_value[place] = values[row, listed[entry]]
            logged += width
        inverse.log_length[0] = logged
    scale = 1 / column[pivot_row]
    for entry in range(width):
        values[pivot_row, listed[entry]] *= scale
    for row in rows:
        if row != pivot_row:
            factor = column[row]
            for entry in range(width):
                at = listed[entry]
                old = values[row, at]
                new = old - factor * values[pivot_row, at]
                _put(inverse, row, at, new if abs(new) > NOISE * (1 + abs(old)) else 0.0)
    return True


@inner
def undo(inverse: Inverse) -> None:
    for entry in range(inverse.log_length[0] - 1, -1, -1):
        at = np.uint32(entry)
        _put(inverse, inverse.log_place[at, 0], inverse.log_place[at, 1], inverse.log_value[at])
    inverse.log_length[0] = 0
