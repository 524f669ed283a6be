"""Repair of a basis by the dual simplex method, with bounded columns and a bound-flipping ratio test."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecasts.hours import HOURS_PER_DAY as HOURS
from forecasts.hours import Floats, Integers
from planner.compiled import inner, lowest_bit
from planner.day.inverse import NOISE, Inverse, exchange, list_bits, set_identity
from planner.day.model import DayArrays, Indices
from planner.day.program import Program

# Share of the site's scale by which a bound may be passed.
FEASIBILITY_TOLERANCE = 1e-11
_SMALLEST_PIVOT = 1e-9
# Ratios closer than this are tied, and the larger pivot wins.
_RATIO_TIE = 1e-14
FAILED = -1

# A column's side is the way that it can move. Basic and fixed columns have none.
AT_LOWER, AT_UPPER, HELD = 1, -1, 0


class Vertex(NamedTuple):
    """A basic solution. The arrays are flat, by column or by row."""

    x: Floats
    reduced: Floats
    duals: Floats
    side: NDArray[np.int8]
    # The column that is basic in each row, and the row of each column (-1 if it is not basic).
    basis: Indices
    row_of: NDArray[np.int32]


class Scratch(NamedTuple):
    # The program's upper bounds, flat.
    upper: Floats
    # Rows whose basic value has moved since it was last seen within its bounds.
    suspect_bits: Integers
    # The terms of each balance, without those of absent plant.
    live_terms: Indices
    live_count: Indices
    pivot_row: Floats
    row_columns: Indices
    candidates: Indices
    ratios: Floats
    column: Floats
    column_bits: Integers
    column_rows: Indices


def new_vertex(model: DayArrays) -> Vertex:
    columns, rows = HOURS * len(model.limit), HOURS * len(model.demand)
    return Vertex(
        x=np.zeros(columns),
        reduced=np.zeros(columns),
        duals=np.zeros(rows),
        side=np.zeros(columns, dtype=np.int8),
        basis=np.zeros(rows, dtype=np.uint32),
        row_of=np.zeros(columns, dtype=np.int32),
    )


def new_scratch(model: DayArrays, program: Program) -> Scratch:
    columns, rows = HOURS * len(model.limit), HOURS * len(model.demand)
    return Scratch(
        upper=program.upper.reshape(-1),
        suspect_bits=np.zeros((rows + 63) // 64, dtype=np.int64),
        live_terms=np.zeros((len(model.demand), len(model.term_flow)), dtype=np.uint32),
        live_count=np.zeros(len(model.demand), dtype=np.uint32),
        pivot_row=np.zeros(columns),
        row_columns=np.zeros(HOURS * len(model.term_flow), dtype=np.uint32),
        candidates=np.zeros(HOURS * len(model.term_flow), dtype=np.uint32),
        ratios=np.zeros(HOURS * len(model.term_flow)),
        column=np.zeros(rows),
        column_bits=np.zeros((rows + 63) // 64, dtype=np.int64),
        column_rows=np.zeros(rows, dtype=np.uint32),
    )


@inner
def suspect(scratch: Scratch, row: int) -> None:
    scratch.suspect_bits[np.uint32(row) >> 6] |= 1 << (int(row) & 63)


@inner
def _row_of_term(model: DayArrays, term: np.uint32, hour: np.uint32) -> np.uint32:
    later = hour + model.term_lag[term]
    return np.uint32(HOURS * model.term_balance[term] + (later if later < HOURS else 0))


@inner
def move(
    model: DayArrays, program: Program, inverse: Inverse, vertex: Vertex, scratch: Scratch, column: np.uint32, to: float
) -> None:
    """Move a column that is not basic, and let the basic ones keep the balances."""
    step = to - vertex.x[column]
    vertex.x[column] = to
    flow, hour = np.uint32(column // HOURS), np.uint32(column % HOURS)
    for term in range(model.first_term[flow], model.first_term[flow + 1]):
        source = _row_of_term(model, np.uint32(term), hour)
        push = step * program.coefficient[np.uint32(term), hour]
        for word in range(len(scratch.suspect_bits)):
            rest = inverse.column_bits[source, word]
            scratch.suspect_bits[word] |= rest
            while rest:
                row = np.uint32(64 * word + lowest_bit(rest))
                vertex.x[vertex.basis[row]] -= push * inverse.values[row, source]
                rest &= rest - 1


@inner
def _solve_column(model: DayArrays, program: Program, inverse: Inverse, scratch: Scratch, column: np.uint32) -> int:
    """Put the inverse times a column in `scratch.column`; returns how many of `scratch.column_rows` are filled."""
    flow, hour = np.uint32(column // HOURS), np.uint32(column % HOURS)
    for term in range(model.first_term[flow], model.first_term[flow + 1]):
        source = _row_of_term(model, np.uint32(term), hour)
        coefficient = program.coefficient[np.uint32(term), hour]
        for word in range(len(scratch.column_bits)):
            rest = inverse.column_bits[source, word]
            scratch.column_bits[word] |= rest
            while rest:
                row = np.uint32(64 * word + lowest_bit(rest))
                scratch.column[row] += coefficient * inverse.values[row, source]
                rest &= rest - 1
    count = 0
    for word in range(len(scratch.column_bits)):
        rest = scratch.column_bits[word]
        scratch.column_bits[word] = 0
        while rest:
            row = np.uint32(64 * word + lowest_bit(rest))
            if abs(scratch.column[row]) > NOISE:
                scratch.column_rows[np.uint32(count)] = row
                count += 1
            else:
                scratch.column[row] = 0.0
            rest &= rest - 1
    return count


@inner
def _enter(inverse: Inverse, vertex: Vertex, scratch: Scratch, column: np.uint32, row: np.uint32, count: int) -> bool:
    """Make the column last solved basic in a row, if it can be, and clear it."""
    rows = scratch.column_rows[:count]
    entered = abs(scratch.column[row]) > _SMALLEST_PIVOT / 2 and exchange(inverse, row, scratch.column, rows)
    for at in rows:
        scratch.column[at] = 0.0
    if entered:
        vertex.row_of[vertex.basis[row]] = -1
        vertex.basis[row], vertex.row_of[column], vertex.side[column] = column, row, HELD
    return entered


@inner
def forget_basis(inverse: Inverse, vertex: Vertex) -> None:
    """Start again from the artificial columns."""
    set_identity(inverse)
    for column in range(len(vertex.x)):
        vertex.row_of[column], vertex.side[column] = -1, AT_LOWER
    for row in range(len(vertex.basis)):
        vertex.basis[row], vertex.row_of[row] = row, row


@inner
def refactorise(model: DayArrays, program: Program, inverse: Inverse, vertex: Vertex, scratch: Scratch) -> None:
    """Invert the basis afresh. A column that has become dependent gives way to an artificial one."""
    rows = len(vertex.basis)
    was_basic = scratch.pivot_row
    for column in vertex.basis:
        was_basic[column], vertex.row_of[column] = 1.0, -1
    set_identity(inverse)
    for row in range(rows):
        vertex.basis[row], vertex.row_of[row] = row, row
    for column in range(len(vertex.x) - 1, rows - 1, -1):
        if was_basic[column]:
            count = _solve_column(model, program, inverse, scratch, np.uint32(column))
            best, size = np.uint32(0), 0.0
            for row in scratch.column_rows[:count]:
                if vertex.basis[row] < rows and not was_basic[vertex.basis[row]] and abs(scratch.column[row]) > size:
                    best, size = row, abs(scratch.column[row])
            if size < 1e-7:
                scratch.column[best] = 0.0
            _enter(inverse, vertex, scratch, np.uint32(column), best, count)
    for column in range(len(vertex.x)):
        was_basic[column] = 0.0


@inner
def _worst_row(vertex: Vertex, scratch: Scratch, tolerance_kw: float) -> int:
    """Eq. 40: the row whose basic value lies furthest outside its bounds, or -1 if the basis is optimal."""
    worst, worst_kw = -1, tolerance_kw
    for word in range(len(scratch.suspect_bits)):
        rest = still = scratch.suspect_bits[word]
        while rest:
            row = np.uint32(64 * word + lowest_bit(rest))
            column = vertex.basis[row]
            outside_kw = max(-vertex.x[column], vertex.x[column] - scratch.upper[column])
            if outside_kw > worst_kw:
                worst, worst_kw = int(row), outside_kw
            still ^= (rest & -rest) if outside_kw <= tolerance_kw else 0
            rest &= rest - 1
        scratch.suspect_bits[word] = still
    return worst


@inner
def _solve_row(
    model: DayArrays, program: Program, inverse: Inverse, vertex: Vertex, scratch: Scratch, row: np.uint32, width: int
) -> int:
    """Put the inverse's row times the movable columns in `scratch.pivot_row`; returns how many are listed."""
    count = 0
    for source in inverse.listed[:width]:
        weight = inverse.values[row, source]
        balance, hour = np.uint32(source // HOURS), np.uint32(source % HOURS)
        earlier = np.uint32(hour - 1 if hour else HOURS - 1)
        for term in scratch.live_terms[balance, : scratch.live_count[balance]]:
            at = earlier if model.term_lag[term] else hour
            column = np.uint32(HOURS * model.term_flow[term] + at)
            so_far = scratch.pivot_row[column]
            scratch.pivot_row[column] = so_far + weight * program.coefficient[term, at]
            scratch.row_columns[np.uint32(count)] = column
            count += so_far == 0
    return count


@inner
def _choose_entering(
    model: DayArrays,
    program: Program,
    inverse: Inverse,
    vertex: Vertex,
    scratch: Scratch,
    listed: int,
    leaving: np.uint32,
    bound: float,
) -> int:
    """Go through the columns in merit order, flipping each that cannot mend the row alone. -1 if none can."""
    direction = 1.0 if vertex.x[leaving] > bound else -1.0
    count = 0
    for column in scratch.row_columns[:listed]:
        scratch.candidates[np.uint32(count)] = column
        count += direction * vertex.side[column] * scratch.pivot_row[column] > _SMALLEST_PIVOT
    for index in range(count):
        column = scratch.candidates[index]
        scratch.ratios[index] = max(0.0, vertex.side[column] * vertex.reduced[column]) / abs(scratch.pivot_row[column])
    while count:
        least = np.inf
        for index in range(count):
            least = scratch.ratios[index] if scratch.ratios[index] < least else least
        best, size = 0, 0.0
        for index in range(count):
            if scratch.ratios[index] <= least + _RATIO_TIE and abs(scratch.pivot_row[scratch.candidates[index]]) > size:
                best, size = index, abs(scratch.pivot_row[scratch.candidates[index]])
        column = scratch.candidates[best]
        count -= 1
        scratch.candidates[best], scratch.ratios[best] = scratch.candidates[count], scratch.ratios[count]
        if direction * vertex.side[column] * scratch.pivot_row[column] <= 0:
            continue  # It was listed twice, and is flipped already.
        left_kw = direction * (vertex.x[leaving] - bound) - size * scratch.upper[column]
        if left_kw <= FEASIBILITY_TOLERANCE * model.scale_kw or not count:
            return int(column)
        vertex.side[column] = -vertex.side[column]
        move(model, program, inverse, vertex, scratch, column, scratch.upper[column] * (vertex.side[column] < 0))
    return -1


@inner
def repair(model: DayArrays, program: Program, inverse: Inverse, vertex: Vertex, scratch: Scratch) -> int:
    """Pivot a dual feasible basis until it is optimal. Returns the number of pivots, or FAILED."""
    for pivots in range(20 * len(vertex.basis)):
        worst = _worst_row(vertex, scratch, FEASIBILITY_TOLERANCE * model.scale_kw)
        if worst < 0:
            return pivots
        row = np.uint32(worst)
        leaving = vertex.basis[row]
        bound = 0.0 if vertex.x[leaving] < 0 else scratch.upper[leaving]
        width = list_bits(inverse.row_bits[row], inverse.listed)
        listed = _solve_row(model, program, inverse, vertex, scratch, row, width)
        chosen = _choose_entering(model, program, inverse, vertex, scratch, listed, leaving, bound)
        entering = np.uint32(max(chosen, 0))
        dual_step = vertex.reduced[entering] / scratch.pivot_row[entering] if chosen >= 0 else 0.0
        for column in scratch.row_columns[:listed]:
            vertex.reduced[column] -= dual_step * scratch.pivot_row[column]
            scratch.pivot_row[column] = 0.0
        if chosen < 0:
            return FAILED
        for source in inverse.listed[:width]:
            vertex.duals[source] += dual_step * inverse.values[row, source]

        count = _solve_column(model, program, inverse, scratch, entering)
        step = (vertex.x[leaving] - bound) / scratch.column[row]
        for at in scratch.column_rows[:count]:
            vertex.x[vertex.basis[at]] -= step * scratch.column[at]
            suspect(scratch, at)
        vertex.x[entering] += step
        vertex.x[leaving], vertex.reduced[leaving], vertex.reduced[entering] = bound, -dual_step, 0.0
        vertex.side[leaving] = HELD if scratch.upper[leaving] == 0 else (AT_UPPER if bound else AT_LOWER)
        if not _enter(inverse, vertex, scratch, entering, row, count):
            return FAILED
    return FAILED
