"""The explicit inverse of the basis.

Each row is stored as one block of 24 hours for each balance. Few blocks of a row hold anything, and a pivot
touches only those. Changes can be undone, which returns an outage to its day's intact basis.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecasts.hours import HOURS_PER_DAY as HOURS
from forecasts.hours import Floats, Integers
from planner.compiled import inner, lowest_bit
from planner.day.vector import bits, every_hour, magnitude, read, total, where, write, zeros_by_hour

# Cancellation leaves noise of about this size. Kept, it would fill the inverse and slow every pivot.
NOISE = 1e-12
# A row's blocks are the bits of one word.
MOST_BALANCES = 63


class Inverse(NamedTuple):
    # As [row, column].
    values: Floats
    # By row: the blocks that hold anything, and the sum of squares (the weight of dual steepest edge).
    blocks: Integers
    norms: Floats
    # By column: a bit for each row that may hold anything. Bits of entries that have cancelled are cleared when met.
    column_bits: Integers
    # The blocks as they were at the last `mark`, for those that have changed since.
    saved: Floats
    saved_place: NDArray[np.uint32]
    is_saved: Integers
    # One number: how many are saved, or -1 while nothing is.
    saved_count: Integers


def new_inverse(balances: int) -> Inverse:
    rows = HOURS * balances
    return Inverse(
        values=zeros_by_hour(rows * balances).reshape(rows, rows),
        blocks=np.zeros(rows, dtype=np.int64),
        norms=np.zeros(rows),
        column_bits=np.zeros((rows, (rows + 63) // 64), dtype=np.int64),
        saved=zeros_by_hour(rows * balances),
        saved_place=np.zeros(rows * balances, dtype=np.uint32),
        is_saved=np.zeros(rows, dtype=np.int64),
        saved_count=np.full(1, -1),
    )


@inner
def set_identity(inverse: Inverse) -> None:
    balances = len(inverse.values) // HOURS
    for row in range(len(inverse.values)):
        rest = inverse.blocks[row]
        while rest:
            write(inverse.values, row * balances + lowest_bit(rest), 0.0)
            rest &= rest - 1
        for word in range(inverse.column_bits.shape[1]):
            inverse.column_bits[row, word] = 0
        inverse.values[row, row], inverse.norms[row], inverse.is_saved[row] = 1.0, 1.0, 0
        inverse.blocks[row], inverse.column_bits[row, row >> 6] = 1 << (row // HOURS), 1 << (row & 63)
    inverse.saved_count[0] = -1


@inner
def exchange(
    inverse: Inverse, pivot_row: np.uint32, column: Floats, rows: NDArray[np.uint32], row_bits: Integers
) -> None:
    """Pivot on `column`, the entering column times the inverse, whose nonzeros are `rows` and `row_bits`."""
    values, balances, pivot_blocks = inverse.values, len(inverse.values) // HOURS, inverse.blocks[pivot_row]
    count = inverse.saved_count[0]
    if count >= 0:
        for row in rows:
            rest = pivot_blocks & ~inverse.is_saved[row]
            inverse.is_saved[row] |= rest
            while rest:
                place = row * balances + lowest_bit(rest)
                write(inverse.saved, count, read(values, place))
                inverse.saved_place[np.uint32(count)] = place
                count += 1
                rest &= rest - 1
        inverse.saved_count[0] = count

    scale, rest, pivot_norm = 1 / column[pivot_row], pivot_blocks, 0.0
    while rest:
        block = lowest_bit(rest)
        pivot = read(values, pivot_row * balances + block) * scale
        write(values, pivot_row * balances + block, pivot)
        pivot_norm += total(pivot * pivot)
        hours = bits(magnitude(pivot) > 0.0)
        while hours:
            holders = inverse.column_bits[np.uint32(HOURS * block + lowest_bit(hours))]
            for word in range(len(row_bits)):
                holders[word] |= row_bits[word]
            hours &= hours - 1
        for row in rows:
            if row != pivot_row:
                old = read(values, row * balances + block)
                new = old - column[row] * pivot
                is_real = magnitude(new) > NOISE
                write(values, row * balances + block, where(is_real, new, 0.0))
                inverse.norms[row] += total(new * new - old * old)
                inverse.blocks[row] = inverse.blocks[row] & ~(1 << int(block)) | int(bits(is_real) != 0) << int(block)
        rest &= rest - 1
    inverse.norms[pivot_row] = pivot_norm


@inner
def restore_values(inverse: Inverse) -> None:
    for entry in range(inverse.saved_count[0]):
        write(inverse.values, inverse.saved_place[entry], read(inverse.saved, entry))
    for row in range(len(inverse.is_saved)):
        inverse.is_saved[row] = 0
    inverse.saved_count[0] = 0


@inner
def row_times(inverse: Inverse, row: int, vector: Floats) -> float:
    balances, rest, products = len(inverse.values) // HOURS, inverse.blocks[row], every_hour(0.0)
    while rest:
        products += read(inverse.values, row * balances + lowest_bit(rest)) * read(vector, lowest_bit(rest))
        rest &= rest - 1
    return total(products)


@inner
def add_row(inverse: Inverse, row: int, factor: float, vector: Floats) -> None:
    balances, rest = len(inverse.values) // HOURS, inverse.blocks[row]
    while rest:
        block = lowest_bit(rest)
        write(vector, block, read(vector, block) + factor * read(inverse.values, row * balances + block))
        rest &= rest - 1
