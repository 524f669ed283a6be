"""The explicit inverse of the basis.

Each row is stored as one block of 24 hours for each balance. Few blocks of a row hold anything, and a pivot
touches only the thirds of those that do. Changes can be undone, which returns an outage to its day's intact basis.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecasts.hours import HOURS_PER_DAY as HOURS
from forecasts.hours import Floats, Integers
from planner.compiled import inner, lowest_bit, outlined
from planner.day.arrays import Indices
from planner.day.vector import (
    THIRD,
    bits,
    every_hour_of_third,
    magnitude,
    merge_words,
    read,
    read_third,
    total,
    where,
    write,
    write_third,
    zeros_by_hour,
)

# Cancellation leaves noise of about this size. Kept, it would fill the inverse and slow every pivot.
NOISE = 1e-12
# A row's blocks are the bits of one word.
MOST_BALANCES = 63
LEAST_NORM = 1e-6


class Inverse(NamedTuple):
    # As [row, column].
    values: Floats
    # By row: the blocks that may hold anything, and the sum of squares (the weight of dual steepest edge).
    blocks: Integers
    norms: Floats
    # The reciprocals of the norms, during a repair.
    steepness: Floats
    # By column: a bit for each row that may hold anything.
    column_bits: Integers
    # By flow: a fingerprint of the columns that were inverted.
    fingerprints: Floats
    # The row and the third of all that held anything at the last `tidy`, and in one number how many they are.
    listed: NDArray[np.uint16]
    listed_count: Integers
    # The thirds of the row that was last `gathered`, and room for their values.
    thirds: Indices
    pivot: Floats
    # The values at the last `mark`, and by row the blocks that have changed since.
    marked: Floats
    changed: Integers


def words_for(rows: int) -> int:
    """Enough for a bit for each row, in groups that `merge_words` takes."""
    return THIRD * -(-rows // (64 * THIRD))


def new_inverse(balances: int, flows: int) -> Inverse:
    rows = HOURS * balances
    return Inverse(
        values=zeros_by_hour(rows * balances).reshape(rows, rows),
        blocks=np.zeros(rows, dtype=np.int64),
        norms=np.zeros(rows),
        steepness=zeros_by_hour(balances).ravel(),
        column_bits=np.zeros((rows, words_for(rows)), dtype=np.int64),
        fingerprints=np.zeros(flows),
        listed=np.zeros((3 * balances * rows + 1, 2), dtype=np.uint16),
        listed_count=np.zeros(1, dtype=np.int64),
        thirds=np.zeros(3 * balances + 1, dtype=np.uint32),
        pivot=zeros_by_hour(balances),
        marked=zeros_by_hour(rows * balances),
        changed=np.zeros(rows, dtype=np.int64),
    )


@inner
def third_of(inverse: Inverse, row: int, third: int) -> int:
    """Its place among all thirds of `values`."""
    return int(row) * (len(inverse.values) >> 3) + int(third)


@outlined
def set_identity(inverse: Inverse) -> None:
    balances = len(inverse.values) // HOURS
    for row in range(len(inverse.values)):
        rest = inverse.blocks[row]
        while rest:
            write(inverse.values, row * balances + lowest_bit(rest), 0.0)
            rest &= rest - 1
        for word in range(inverse.column_bits.shape[1]):
            inverse.column_bits[row, word] = 0
        inverse.values[row, row], inverse.norms[row] = 1.0, 1.0
        inverse.blocks[row], inverse.column_bits[row, row >> 6] = 1 << (row // HOURS), 1 << (row & 63)
        inverse.listed[row, 0], inverse.listed[row, 1] = row, row >> 3
    inverse.listed_count[0] = len(inverse.values)


@inner
def _hours_held(inverse: Inverse, row: int, block: int) -> int:
    """Those of the block that hold anything. If none does, the block is forgotten."""
    hours = bits(magnitude(read(inverse.values, row * (len(inverse.values) // HOURS) + block)) > 0.0)
    inverse.blocks[row] ^= int(hours == 0) << int(block)
    return hours


@inner
def has_third(hours: int, third: int) -> bool:
    return (hours >> (THIRD * third)) & 255 != 0


@inner
def gather(inverse: Inverse, row: int) -> int:
    """List the thirds of the row that hold anything, and return how many they are."""
    count, rest = 0, inverse.blocks[row]
    while rest:
        hours = _hours_held(inverse, row, lowest_bit(rest))
        for third in range(3):
            inverse.thirds[np.uint32(count)] = 3 * lowest_bit(rest) + third
            count += has_third(hours, third)
        rest &= rest - 1
    return count


@outlined
def tidy(inverse: Inverse) -> None:
    """List all thirds that hold anything. A pass over that list is quicker than one over the rows."""
    count = 0
    for row in range(len(inverse.values)):
        rest = inverse.blocks[row]
        while rest:
            hours = _hours_held(inverse, np.uint32(row), lowest_bit(rest))
            for third in range(3):
                at = np.uint32(count)
                inverse.listed[at, 0], inverse.listed[at, 1] = row, 3 * lowest_bit(rest) + third
                count += has_third(hours, third)
            rest &= rest - 1
    inverse.listed_count[0] = count


@inner
def exchange(inverse: Inverse, pivot_row: np.uint32, thirds: Indices, column: Floats, rows: Indices, row_bits: Integers) -> None:
    """Pivot on `column`, the entering column times the inverse, whose nonzeros are `rows` and `row_bits`.

    `thirds` are those of the pivot row, as gathered.
    """
    values, pivot_blocks, groups = inverse.values, inverse.blocks[pivot_row], len(row_bits) >> 3
    scale, squares = 1 / column[pivot_row], every_hour_of_third(0.0)
    for index in range(len(thirds)):
        pivot = read_third(values, third_of(inverse, pivot_row, thirds[index])) * scale
        write_third(values, third_of(inverse, pivot_row, thirds[index]), pivot)
        write_third(inverse.pivot, index, pivot)
        squares += pivot * pivot
    for word in range(0, len(thirds), 8):
        # Eight thirds share one loop, since its end is hard for the processor to foresee.
        hours = 0
        for index in range(word, min(word + 8, len(thirds))):
            hours |= bits(magnitude(read_third(inverse.pivot, index)) > 0.0) << (THIRD * (index - word))
        while hours:
            source = THIRD * thirds[np.uint32(word + (lowest_bit(hours) >> 3))] + (lowest_bit(hours) & 7)
            merge_words(inverse.column_bits, source * groups, row_bits, 0)
            for group in range(1, groups):
                merge_words(inverse.column_bits, source * groups + group, row_bits, group)
            hours &= hours - 1
    pivot_norm = inverse.norms[pivot_row] = total(squares)
    column[pivot_row] = 0.0
    for row in rows:
        factor, products = column[row], every_hour_of_third(0.0)
        for index in range(len(thirds)):
            place = third_of(inverse, row, thirds[index])
            old, pivot = read_third(values, place), read_third(inverse.pivot, index)
            products += old * pivot
            new = old - factor * pivot
            write_third(values, place, where(magnitude(new) > NOISE, new, 0.0))
        norm = inverse.norms[row] = inverse.norms[row] + factor * (factor * pivot_norm - 2 * total(products))
        inverse.steepness[row] = 1 / max(norm, LEAST_NORM)
        inverse.blocks[row] |= pivot_blocks
        inverse.changed[row] |= pivot_blocks
        column[row] = 0.0


@inner
def mark(inverse: Inverse) -> None:
    """Of a tidy inverse."""
    for index in range(inverse.listed_count[0]):
        place = np.uint32(third_of(inverse, inverse.listed[index, 0], inverse.listed[index, 1])) // np.uint32(3)
        write(inverse.marked, place, read(inverse.values, place))
    for row in range(len(inverse.changed)):
        inverse.changed[row] = 0


@inner
def restore_values(inverse: Inverse) -> None:
    """To those at the last `mark`, once `blocks` is as it was then."""
    balances = len(inverse.values) // HOURS
    for row in range(len(inverse.changed)):
        rest = inverse.changed[row]
        inverse.changed[row] = 0
        while rest:
            place, was_there = row * balances + lowest_bit(rest), inverse.blocks[row] & rest & -rest != 0
            write(inverse.values, place, read(inverse.marked, place) * was_there)
            rest &= rest - 1
