"""The explicit inverse of the basis.

Each row is stored in thirds of a day, three for each balance. Few thirds of a row hold anything, and a pivot touches
only those. Changes can be undone, which returns an outage to its day's intact basis.
"""

from typing import NamedTuple

import numpy as np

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
    read_third,
    total,
    where,
    write_third,
    zeros_by_hour,
)

# Cancellation leaves noise of about this size. Kept, it would fill the inverse and slow every pivot.
NOISE = 1e-12
# Pricing marks balances in the bits of one word.
MOST_BALANCES = 63
LEAST_NORM = 1e-6


class Inverse(NamedTuple):
    # As [row, column].
    values: Floats
    # By row: a bit for each third that may hold anything, and the sum of squares (the weight of dual steepest edge).
    third_bits: Integers
    norms: Floats
    # The reciprocals of the norms, during a repair.
    steepness: Floats
    # By column: a bit for each row that may hold anything.
    column_bits: Integers
    # By flow: a fingerprint of the columns that were inverted.
    fingerprints: Floats
    # All thirds that held anything at the last `tidy`, as `listed` reads them, and in one number how many they are.
    listed: Indices
    listed_count: Integers
    # The thirds of the row that was last `gathered`, and room for their values.
    thirds: Indices
    pivot: Floats
    # The values at the last `mark`, and by row a bit for each third that has changed since.
    marked: Floats
    changed: Integers


def words_for(rows: int) -> int:
    """Enough for a bit for each row, in groups that `merge_words` takes."""
    return THIRD * words_for_thirds(rows)


def words_for_thirds(rows: int) -> int:
    return -(-rows // (64 * THIRD))


def new_inverse(balances: int, flows: int) -> Inverse:
    rows = HOURS * balances
    return Inverse(
        values=zeros_by_hour(rows * balances).reshape(rows, rows),
        third_bits=np.zeros((rows, words_for_thirds(rows)), dtype=np.int64),
        norms=np.zeros(rows),
        steepness=zeros_by_hour(balances).ravel(),
        column_bits=np.zeros((rows, words_for(rows)), dtype=np.int64),
        fingerprints=np.zeros(flows),
        listed=np.zeros(3 * balances * rows + 1, dtype=np.uint32),
        listed_count=np.zeros(1, dtype=np.int64),
        thirds=np.zeros(3 * balances + 1, dtype=np.uint32),
        pivot=zeros_by_hour(balances),
        marked=zeros_by_hour(rows * balances),
        changed=np.zeros((rows, words_for_thirds(rows)), dtype=np.int64),
    )


@inner
def third_of(inverse: Inverse, row: int, third: int) -> int:
    """Its place among all thirds of `values`."""
    return int(row) * (len(inverse.values) >> 3) + int(third)


@inner
def gather(inverse: Inverse, row: np.uint32) -> int:
    """List the thirds of the row that hold anything, forget the others, and return how many are listed."""
    count = 0
    for word in range(inverse.third_bits.shape[1]):
        rest = kept = inverse.third_bits[row, word]
        while rest:
            third = inverse.thirds[np.uint32(count)] = 64 * word + lowest_bit(rest)
            is_held = bits(magnitude(read_third(inverse.values, third_of(inverse, row, third))) > 0.0) != 0
            count += is_held
            kept ^= (rest & -rest) * (not is_held)
            rest &= rest - 1
        inverse.third_bits[row, word] = kept
    return count


@outlined
def tidy(inverse: Inverse) -> None:
    """List all thirds that hold anything. A pass over that list is quicker than one over the rows."""
    count = 0
    for row in range(len(inverse.values)):
        for word in range(inverse.third_bits.shape[1]):
            rest = kept = inverse.third_bits[row, word]
            while rest:
                third = 64 * word + lowest_bit(rest)
                inverse.listed[np.uint32(count)] = row << 16 | third
                is_held = bits(magnitude(read_third(inverse.values, third_of(inverse, row, third))) > 0.0) != 0
                count += is_held
                kept ^= (rest & -rest) * (not is_held)
                rest &= rest - 1
            inverse.third_bits[row, word] = kept
    inverse.listed_count[0] = count


@inner
def listed(inverse: Inverse, index: int) -> tuple[np.uint32, np.uint32, int]:
    """The row and the third, and their place in `values`."""
    row, third = np.uint32(inverse.listed[index] >> 16), np.uint32(inverse.listed[index] & 0xFFFF)
    return row, third, third_of(inverse, row, third)


@inner
def clear_listed(inverse: Inverse) -> None:
    for index in range(inverse.listed_count[0]):
        write_third(inverse.values, listed(inverse, index)[2], 0.0)


@outlined
def set_identity(inverse: Inverse) -> None:
    for row in range(len(inverse.values)):
        for word in range(inverse.third_bits.shape[1]):
            rest = inverse.third_bits[row, word]
            inverse.third_bits[row, word] = 0
            while rest:
                write_third(inverse.values, third_of(inverse, row, 64 * word + lowest_bit(rest)), 0.0)
                rest &= rest - 1
        for word in range(inverse.column_bits.shape[1]):
            inverse.column_bits[row, word] = 0
        inverse.values[row, row], inverse.norms[row], inverse.listed[row] = 1.0, 1.0, row << 16 | row >> 3
        inverse.third_bits[row, row >> 9], inverse.column_bits[row, row >> 6] = 1 << (row >> 3 & 63), 1 << (row & 63)
    inverse.listed_count[0] = len(inverse.values)


@inner
def exchange(inverse: Inverse, pivot_row: np.uint32, thirds: Indices, column: Floats, rows: Indices, row_bits: Integers) -> None:
    """Pivot on `column`, the entering column times the inverse, whose nonzeros are `rows` and `row_bits`.

    `thirds` are those of the pivot row, as gathered.
    """
    values, pivot_bits, groups = inverse.values, inverse.third_bits[pivot_row, 0], len(row_bits) >> 3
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
        inverse.third_bits[row, 0] |= pivot_bits
        inverse.changed[row, 0] |= pivot_bits
        column[row] = 0.0
    # Few sites have more than one word, so the others are kept out of the loop above.
    for word in range(1, groups):
        for row in rows:
            inverse.third_bits[row, word] |= inverse.third_bits[pivot_row, word]
            inverse.changed[row, word] |= inverse.third_bits[pivot_row, word]


@inner
def mark(inverse: Inverse) -> None:
    """Of a tidy inverse."""
    for index in range(inverse.listed_count[0]):
        place = listed(inverse, index)[2]
        write_third(inverse.marked, place, read_third(inverse.values, place))
    for index in range(inverse.changed.size):
        inverse.changed.flat[index] = 0


@inner
def restore_values(inverse: Inverse) -> None:
    """To those at the last `mark`, once `third_bits` is as it was then."""
    for word in range(inverse.changed.shape[1]):
        for row in range(len(inverse.changed)):
            rest = inverse.changed[row, word]
            inverse.changed[row, word] = 0
            while rest:
                place = third_of(inverse, row, 64 * word + lowest_bit(rest))
                was_held = inverse.third_bits[row, word] & rest & -rest != 0
                # What was empty is not read, since it would have to come from slow memory.
                write_third(inverse.values, place, read_third(inverse.marked, place * was_held) * was_held)
                rest &= rest - 1
