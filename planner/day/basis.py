"""A basic solution, and the steps that change its basis."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecasts.hours import HOURS_PER_DAY as HOURS
from forecasts.hours import Floats, Integers
from planner.compiled import inner, lowest_bit, outlined
from planner.day.arrays import DayArrays, Indices
from planner.day.inverse import NOISE, Inverse, exchange, gather, holders, new_inverse, set_identity, words_for
from planner.day.program import Program, new_program
from planner.day.vector import read, total, zeros_by_hour

SMALLEST_PIVOT = 1e-9
# A changed column keeps its row only if it is still this much like the old one there.
_LEAST_LIKENESS = 0.01
# A column's side is the way that it can move. Basic and fixed columns have none.
AT_LOWER, AT_UPPER, HELD = 1.0, -1.0, 0.0


class Vertex(NamedTuple):
    """The arrays are flat, by column or by row."""

    x: Floats
    reduced: Floats
    side: Floats
    duals: Floats
    # The column that is basic in each row, and the row of each column (-1 if it is not basic).
    basis: Indices
    row_of: NDArray[np.int32]


class Scratch(NamedTuple):
    # The program's upper bounds, flat.
    upper: Floats
    # By row, during a repair: the value and the upper bound of its basic column.
    basic_x: Floats
    basic_upper: Floats
    # By balance and lag: the terms of the plant that is there, and how many they are.
    live_terms: Indices
    live_count: Indices
    # One balance's hours of a row of the inverse.
    weights: Floats
    # The pivot row, by flow, and which thirds of it are touched. It is zero between pivots.
    entries: Floats
    is_touched: NDArray[np.bool_]
    # For the thirds that are touched: which they are, their ratios, and each one's least ratio.
    touched: Indices
    ratios: Floats
    least_ratio: Floats
    # The entering column times the inverse, and its nonzeros.
    column: Floats
    column_bits: Integers
    column_rows: Indices
    # Columns that are to be inverted.
    to_invert: Indices


def new_lp_arrays(model: DayArrays) -> tuple[Program, Inverse, Vertex, Scratch]:
    flows, balances, program = len(model.limit), len(model.demand), new_program(model)
    rows = HOURS * balances
    vertex = Vertex(
        x=zeros_by_hour(flows).ravel(),
        reduced=zeros_by_hour(flows).ravel(),
        side=zeros_by_hour(flows).ravel(),
        duals=zeros_by_hour(balances).ravel(),
        basis=np.zeros(rows, dtype=np.uint32),
        row_of=np.zeros(HOURS * flows, dtype=np.int32),
    )
    scratch = Scratch(
        upper=program.upper.ravel(),
        basic_x=zeros_by_hour(balances).ravel(),
        basic_upper=zeros_by_hour(balances).ravel(),
        live_terms=np.zeros((2 * balances, len(model.term_flow)), dtype=np.uint32),
        live_count=np.zeros(2 * balances, dtype=np.uint32),
        weights=zeros_by_hour(1),
        is_touched=np.zeros(3 * flows, dtype=np.bool_),
        touched=np.zeros(3 * flows + 1, dtype=np.uint32),
        entries=zeros_by_hour(flows).ravel(),
        ratios=zeros_by_hour(flows).ravel(),
        least_ratio=np.zeros(3 * flows + HOURS),
        column=np.zeros(rows),
        column_bits=np.zeros(words_for(rows), dtype=np.int64),
        to_invert=np.zeros(rows + 1, dtype=np.uint32),
        column_rows=np.zeros(rows + 1, dtype=np.uint32),
    )
    return program, new_inverse(balances, flows), vertex, scratch


@inner
def _row_of_term(model: DayArrays, term: np.uint32, hour: np.uint32) -> np.uint32:
    later = np.int64(hour) + model.term_lag[term]
    return np.uint32(HOURS * model.term_balance[term] + later * (later < HOURS))


@inner
def solve_column(
    model: DayArrays, program: Program, inverse: Inverse, scratch: Scratch, column: np.uint32, factor: float
) -> None:
    """Add `factor` times the inverse times a column to `scratch.column`."""
    flow, hour = np.uint32(column // HOURS), np.uint32(column % HOURS)
    for term in range(model.first_term[flow], model.first_term[flow + 1]):
        source = _row_of_term(model, np.uint32(term), hour)
        coefficient = factor * program.coefficient[np.uint32(term), hour]
        third, lane = np.uint32(source >> 3), np.uint32(source & 7)
        for word in range(len(scratch.column_bits)):
            rest = holders(inverse, third, word, 1 << int(lane))
            scratch.column_bits[word] |= rest
            while rest:
                row = np.uint32(64 * word + lowest_bit(rest))
                scratch.column[row] += coefficient * inverse.values[third, row, lane]
                rest &= rest - 1


@inner
def list_column(scratch: Scratch) -> int:
    """List the rows in which `scratch.column` is more than noise, and return how many they are."""
    count = 0
    for word in range(len(scratch.column_bits)):
        rest = kept = scratch.column_bits[word]
        while rest:
            row = np.uint32(64 * word + lowest_bit(rest))
            is_real = abs(scratch.column[row]) > NOISE
            scratch.column[row] = scratch.column[row] if is_real else 0.0
            scratch.column_rows[np.uint32(count)] = row
            count += is_real
            kept ^= (rest & -rest) * (not is_real)
            rest &= rest - 1
        scratch.column_bits[word] = kept
    return count


@inner
def apply_moves(scratch: Scratch) -> None:
    """Let the basic columns make up for the moves of others, which `solve_column` has gathered."""
    for word in range(len(scratch.column_bits)):
        rest = scratch.column_bits[word]
        scratch.column_bits[word] = 0
        while rest:
            row = np.uint32(64 * word + lowest_bit(rest))
            scratch.basic_x[row] -= scratch.column[row]
            scratch.column[row] = 0.0
            rest &= rest - 1


@inner
def enter(
    inverse: Inverse, vertex: Vertex, scratch: Scratch, column: np.uint32, row: np.uint32, thirds: int, rows: Indices
) -> bool:
    """Make the column last solved basic in a row, if it can be, and clear it. That row has been gathered."""
    can_enter = abs(scratch.column[row]) > SMALLEST_PIVOT / 2
    if can_enter:
        exchange(inverse, row, inverse.thirds[:thirds], scratch.column, rows, scratch.column_bits)
        vertex.row_of[vertex.basis[row]] = -1
        vertex.basis[row], vertex.row_of[column], vertex.side[column] = column, row, HELD
    else:
        for at in rows:
            scratch.column[at] = 0.0
    for word in range(len(scratch.column_bits)):
        scratch.column_bits[word] = 0
    return can_enter


@inner
def forget_basis(inverse: Inverse, vertex: Vertex) -> None:
    """Start again from the artificial columns."""
    set_identity(inverse)
    for column in range(len(vertex.x)):
        vertex.row_of[column], vertex.side[column] = -1, AT_LOWER
    for row in range(len(vertex.basis)):
        vertex.basis[row], vertex.row_of[row] = row, row


@outlined
def _invert(
    model: DayArrays, program: Program, inverse: Inverse, vertex: Vertex, scratch: Scratch, columns: Indices
) -> bool:
    """Enter each in the row in which it is basic, or else in place of an artificial column that `x` does not mark.

    Returns whether all could enter.
    """
    have_entered = True
    for column in columns:
        solve_column(model, program, inverse, scratch, column, 1.0)
        rows, best = scratch.column_rows[: list_column(scratch)], np.uint32(max(vertex.row_of[column], 0))
        if vertex.row_of[column] >= 0:
            is_sound = abs(scratch.column[best]) > _LEAST_LIKENESS
        else:
            size = 0.0
            for row in rows:
                holder = vertex.basis[row]
                if holder < len(vertex.basis) and not vertex.x[holder] and abs(scratch.column[row]) > size:
                    best, size = row, abs(scratch.column[row])
            is_sound = size >= 100 * SMALLEST_PIVOT
        scratch.column[best] *= is_sound
        have_entered &= enter(inverse, vertex, scratch, column, best, gather(inverse, best), rows)
    return have_entered


@inner
def refactorise(model: DayArrays, program: Program, inverse: Inverse, vertex: Vertex, scratch: Scratch) -> None:
    """Invert the basis afresh. A column that has become dependent gives way to an artificial one."""
    row_count, was_basic, count = len(vertex.basis), vertex.x, 0
    for column in range(len(vertex.x) - 1, -1, -1):
        scratch.to_invert[np.uint32(count)] = column
        count += (vertex.row_of[column] >= 0) & (column >= row_count)
        was_basic[column], vertex.row_of[column] = vertex.row_of[column] >= 0, -1
    set_identity(inverse)
    for row in range(row_count):
        vertex.basis[row], vertex.row_of[row] = row, row
    _invert(model, program, inverse, vertex, scratch, scratch.to_invert[:count])


@inner
def follow_matrix(
    model: DayArrays, program: Program, inverse: Inverse, vertex: Vertex, scratch: Scratch, is_inverted: bool
) -> bool:
    """Invert again the basic columns that wear or weather has changed. False if the whole basis needs it.

    A change that the fingerprints miss is caught when the answer is checked.
    """
    count = 0
    for flow in range(len(model.limit)):
        fingerprint = 0.0
        for term in range(model.first_term[flow], model.first_term[flow + 1]):
            at = np.uint32(term)
            fingerprint += total(read(program.coefficient, at)) / (
                1.5 + 2 * model.term_balance[at] + model.term_lag[at]
            )
        if fingerprint != inverse.fingerprints[flow]:
            inverse.fingerprints[flow] = fingerprint
            for column in range(HOURS * flow, HOURS * (flow + 1)):
                scratch.to_invert[np.uint32(count)] = column
                count += vertex.row_of[np.uint32(column)] >= 0
    if count and is_inverted:
        return _invert(model, program, inverse, vertex, scratch, scratch.to_invert[:count])
    return is_inverted
