"""State similarity: each scenario tries a neighbour's basis (Eq. 40-42), and repairs it where the test fails.

A day's neighbour is the day before. An outage's neighbour is its own day with all plant at work.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecasts.hours import HOURS_PER_DAY as HOURS
from forecasts.hours import Floats, Integers
from planner.compiled import entry, inner
from planner.day.inverse import Inverse, list_bits, new_inverse, undo
from planner.day.model import DayArrays
from planner.day.program import Program, check_and_tally, find_residual, load, new_program, price_columns
from planner.day.simplex import (
    AT_LOWER,
    AT_UPPER,
    FAILED,
    FEASIBILITY_TOLERANCE,
    HELD,
    Scratch,
    Vertex,
    forget_basis,
    move,
    new_scratch,
    new_vertex,
    refactorise,
    repair,
    suspect,
)

# A reduced cost below this is rounding, and its column stays at the bound where it is.
_REDUCED_COST_NOISE = 1e-14


class Workspace(NamedTuple):
    """What one thread works in. It carries nothing from one call to the next."""

    program: Program
    inverse: Inverse
    vertex: Vertex
    intact: Vertex
    scratch: Scratch
    # The vertex's arrays again, as [flow or balance, hour].
    x: Floats
    duals: Floats
    reduced: Floats


class Answers(NamedTuple):
    """What a run of days gives."""

    # By state, summed over the days with their weights.
    tallies: Floats
    # By day and state: the pivots taken, or FAILED where the scenario is left to HiGHS and is not in the tallies.
    pivots: NDArray[np.int32]
    # By day, with all plant at work: a hash of the optimal basis, and if they have room, the flows and prices.
    basis_hash: Integers
    hourly_flows: Floats
    hourly_prices: Floats


def new_workspace(model: DayArrays) -> Workspace:
    program, vertex = new_program(model), new_vertex(model)
    by_hour = (values.reshape(-1, HOURS) for values in (vertex.x, vertex.duals, vertex.reduced))
    inverse = new_inverse(len(vertex.basis))
    return Workspace(program, inverse, vertex, new_vertex(model), new_scratch(model, program), *by_hour)


@inner
def _list_live_terms(model: DayArrays, scratch: Scratch, units: Floats) -> None:
    for balance in range(len(model.demand)):
        scratch.live_count[balance] = 0
    for term in range(len(model.term_flow)):
        flow, balance = model.term_flow[term], model.term_balance[term]
        if model.limit[flow] > 0 and (model.owner[flow] < 0 or units[model.owner[flow]] > 0):
            scratch.live_terms[balance, scratch.live_count[balance]] = term
            scratch.live_count[balance] += 1


@inner
def _adopt_basis(model: DayArrays, work: Workspace) -> None:
    """The basic solution of the basis in hand under the day just loaded, with bounds chosen to meet Eq. 41."""
    program, inverse, vertex, scratch = work.program, work.inverse, work.vertex, work.scratch
    for row in range(len(vertex.basis)):
        vertex.duals[row] = 0.0
    for row in range(len(vertex.basis)):
        cost = program.cost[vertex.basis[row] // HOURS, vertex.basis[row] % HOURS]
        if cost:
            for source in inverse.listed[: list_bits(inverse.row_bits[row], inverse.listed)]:
                vertex.duals[source] += cost * inverse.values[row, source]
    price_columns(program, model, work.duals, work.reduced)
    for column in range(len(vertex.x)):
        reduced = vertex.reduced[column]
        at_upper = reduced < (_REDUCED_COST_NOISE if vertex.side[column] == AT_UPPER else -_REDUCED_COST_NOISE)
        movable = vertex.row_of[column] < 0 and scratch.upper[column] > 0
        vertex.side[column] = (AT_UPPER if at_upper else AT_LOWER) if movable else HELD
        vertex.x[column] = scratch.upper[column] if movable and at_upper else 0.0
    find_residual(program, model, work.x)
    for source in range(len(vertex.basis)):
        suspect(scratch, source)
        residual = program.residual[source // HOURS, source % HOURS]
        if residual:
            for row in inverse.listed[: list_bits(inverse.column_bits[source], inverse.listed)]:
                vertex.x[vertex.basis[row]] += residual * inverse.values[row, source]


@inner
def _set_units(model: DayArrays, work: Workspace, owner: int, units: float, keep_feasible: bool) -> None:
    """Change an owner's bounds. With `keep_feasible`, they shrink and the vertex follows them."""
    program, vertex = work.program, work.vertex
    for flow in range(len(model.limit)):
        if model.owner[flow] == owner:
            for hour in range(HOURS):
                upper = program.upper[flow, hour] = program.upper_per_unit[flow, hour] * units
                if keep_feasible:
                    column = np.uint32(HOURS * flow + hour)
                    if vertex.side[column] == AT_UPPER:
                        move(model, program, work.inverse, vertex, work.scratch, column, upper)
                    elif vertex.row_of[column] >= 0:
                        suspect(work.scratch, vertex.row_of[column])
                    if upper == 0:
                        vertex.side[column] = HELD


@inner
def _is_missed(model: DayArrays, work: Workspace, units: Floats, down: Integers) -> bool:
    """Whether the intact day uses any of the capacity that is down."""
    tolerance_kw = FEASIBILITY_TOLERANCE * model.scale_kw
    for flow in range(len(model.limit)):
        owner = model.owner[flow]
        if owner >= 0 and down[owner]:
            left = units[owner] - down[owner]
            for hour in range(HOURS):
                if work.x[flow, hour] > work.program.upper_per_unit[flow, hour] * left + tolerance_kw:
                    return True
            if model.counts_shortfall[flow]:
                return True
    return False


@inner
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inner
def _copy_vertex(source: Vertex, target: Vertex) -> None:
    _copy(source.x, target.x)
    _copy(source.reduced, target.reduced)
    _copy(source.duals, target.duals)
    _copy(source.side, target.side)
    _copy(source.basis, target.basis)
    _copy(source.row_of, target.row_of)


@inner
def _solve_intact(model: DayArrays, work: Workspace, day: int, units: Floats, probe: Floats, tally: Floats) -> int:
    program, inverse, vertex, scratch = work.program, work.inverse, work.vertex, work.scratch
    inverse.log_length[0] = -1
    pivots = 0
    # First the basis as it is, then inverted afresh, then none.
    for attempt in range(1 if model.matrix_varies else 0, 3):
        load(program, model, day, probe)
        if attempt == 1:
            refactorise(model, program, inverse, vertex, scratch)
        elif attempt == 2:
            forget_basis(inverse, vertex)
        _list_live_terms(model, scratch, probe)
        _adopt_basis(model, work)
        probing = repair(model, program, inverse, vertex, scratch)
        if probing == FAILED:
            continue
        for owner in range(len(units)):
            if probe[owner] != units[owner]:
                _set_units(model, work, owner, units[owner], np.bool_(True))
        _list_live_terms(model, scratch, units)
        settling = repair(model, program, inverse, vertex, scratch)
        pivots += probing + max(settling, 0)
        if settling != FAILED and check_and_tally(program, model, day, work.x, work.duals, tally):
            return pivots
    forget_basis(inverse, vertex)
    return FAILED


@inner
def _solve_outage(model: DayArrays, work: Workspace, day: int, units: Floats, down: Integers, tally: Floats) -> int:
    """Solve from the intact vertex, and return to it."""
    for owner in range(len(units)):
        if down[owner]:
            _set_units(model, work, owner, units[owner] - down[owner], np.bool_(True))
    pivots = repair(model, work.program, work.inverse, work.vertex, work.scratch)
    if pivots != FAILED and not check_and_tally(work.program, model, day, work.x, work.duals, tally):
        pivots = FAILED
    for owner in range(len(units)):
        if down[owner]:
            _set_units(model, work, owner, units[owner], np.bool_(False))
    undo(work.inverse)
    _copy_vertex(work.intact, work.vertex)
    return pivots


@inner
def _record_day(work: Workspace, answers: Answers, index: int) -> None:
    for column in work.vertex.basis:
        answers.basis_hash[index] += (int(column) + 1) ** 4
    if len(answers.hourly_flows):
        _copy(work.vertex.x, answers.hourly_flows[index])
        _copy(work.vertex.duals, answers.hourly_prices[index])


@entry
def solve_days(
    model: DayArrays,
    work: Workspace,
    days: Integers,
    weights: Floats,
    units: Floats,
    probe: Floats,
    states: Integers,
    answers: Answers,
) -> None:
    """Solve each day in each state: a row of units down by owner.

    A day is first solved with `probe` units, which has a sliver of any absent plant. Taking the sliver away
    leaves duals that tell what such plant would earn, where other optimal duals could claim far more.
    """
    intact_tally, outage_tally = np.zeros(answers.tallies.shape[1]), np.zeros(answers.tallies.shape[1])
    forget_basis(work.inverse, work.vertex)
    for index in range(len(days)):
        intact_pivots = _solve_intact(model, work, days[index], units, probe, intact_tally)
        if intact_pivots != FAILED:
            _record_day(work, answers, index)
            _copy_vertex(work.vertex, work.intact)
            work.inverse.log_length[0] = 0
        for state in range(len(states)):
            down, tally, pivots = states[state], intact_tally, intact_pivots
            if pivots != FAILED and down.any():
                pivots = 0
                if _is_missed(model, work, units, down):
                    tally = outage_tally
                    pivots = _solve_outage(model, work, days[index], units, down, tally)
            answers.pivots[index, state] = pivots
            if pivots != FAILED:
                for figure in range(len(tally)):
                    answers.tallies[state, figure] += weights[index] * tally[figure]
