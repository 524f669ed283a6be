"""One scenario's LP in numbers, and the check and tally of an answer to it, whoever solved it."""

from typing import NamedTuple

import numpy as np

from forecasts.hours import HOURS_PER_DAY as HOURS
from forecasts.hours import Floats
from planner.compiled import entry, inner
from planner.day.model import DayArrays

# A tally is these four figures, then the slope of the cost for each owner's units, then each flow's kWh weighted
# by its `shape_series`, then each flow's plain kWh (or its shortfall, where that is what counts).
COST, CO2_KG, ENERGY_COST, LOST_LOAD_HOURS, FIRST_SLOPE = range(5)

# An answer passes if it balances within this share of the site's scale, and its duality gap is as small.
CHECK_TOLERANCE = 1e-9
# Shedding below this share of the site's scale is rounding, and no loss-of-load hour.
_LOST_LOAD_TOLERANCE = 1e-7


class Program(NamedTuple):
    """Minimise cost · x, with A x = demand and 0 ≤ x ≤ upper. All are [flow, term or balance; hour]."""

    coefficient: Floats
    cost: Floats
    upper_per_unit: Floats
    upper: Floats
    demand: Floats
    # Scratch for the check.
    residual: Floats
    reduced: Floats


def new_program(model: DayArrays) -> Program:
    flows, terms, balances = len(model.limit), len(model.term_flow), len(model.demand)
    return Program(*(np.zeros((size, HOURS)) for size in (terms, flows, flows, flows, balances, balances, flows)))


def tally_width(model: DayArrays, owners: int) -> int:
    return FIRST_SLOPE + owners + 2 * len(model.limit)


@inner
def load(program: Program, model: DayArrays, day: int, units: Floats) -> None:
    series = model.series[day]
    for term in range(len(model.term_flow)):
        coefficient, shape = model.term_coefficient[term], series[model.term_series[term]]
        for hour in range(HOURS):
            program.coefficient[term, hour] = coefficient * shape[hour]
    for balance in range(len(model.demand)):
        for hour in range(HOURS):
            program.demand[balance, hour] = model.demand[balance] * series[model.demand_series[balance], hour]
    for flow in range(len(model.limit)):
        count = units[model.owner[flow]] if model.owner[flow] >= 0 else 1.0
        fixed_cost = -model.cost[flow] if model.counts_shortfall[flow] else model.cost[flow]
        price, co2_cost, limit = model.price[flow], model.co2_kg[flow] * model.co2_price_per_kg, model.limit[flow]
        prices, co2 = series[model.price_series[flow]], series[model.co2_series[flow]]
        limits = series[model.limit_series[flow]]
        for hour in range(HOURS):
            program.cost[flow, hour] = fixed_cost + price * prices[hour] + co2_cost * co2[hour]
            program.upper_per_unit[flow, hour] = limit * limits[hour]
            program.upper[flow, hour] = limit * limits[hour] * count


@inner
def price_columns(program: Program, model: DayArrays, duals: Floats, reduced: Floats) -> None:
    """reduced = cost - Aᵀ duals."""
    for flow in range(len(model.limit)):
        for hour in range(HOURS):
            reduced[flow, hour] = program.cost[flow, hour]
    for term in range(len(model.term_flow)):
        out, coefficient = reduced[model.term_flow[term]], program.coefficient[term]
        dual = duals[model.term_balance[term]]
        if model.term_lag[term]:
            for hour in range(HOURS - 1):
                out[hour] -= coefficient[hour] * dual[hour + 1]
            out[HOURS - 1] -= coefficient[HOURS - 1] * dual[0]
        else:
            for hour in range(HOURS):
                out[hour] -= coefficient[hour] * dual[hour]


@inner
def find_residual(program: Program, model: DayArrays, x: Floats) -> None:
    """residual = demand - A x."""
    for balance in range(len(model.demand)):
        for hour in range(HOURS):
            program.residual[balance, hour] = program.demand[balance, hour]
    for term in range(len(model.term_flow)):
        out, coefficient = program.residual[model.term_balance[term]], program.coefficient[term]
        flow = x[model.term_flow[term]]
        if model.term_lag[term]:
            for hour in range(HOURS - 1):
                out[hour + 1] -= coefficient[hour] * flow[hour]
            out[0] -= coefficient[HOURS - 1] * flow[HOURS - 1]
        else:
            for hour in range(HOURS):
                out[hour] -= coefficient[hour] * flow[hour]


@inner
def check_and_tally(program: Program, model: DayArrays, day: int, x: Floats, duals: Floats, tally: Floats) -> bool:
    """Fill the tally; True if the answer is proven optimal from the problem's own data.

    With every column bounded, any duals give a lower bound on the cost that is linear in the units at work.
    That bound is the cut (Eq. 37), so a cut is valid however its duals were found.
    """
    price_columns(program, model, duals, program.reduced)
    find_residual(program, model, x)
    series, first_flow = model.series[day], len(tally) - len(model.limit)
    for index in range(first_flow - len(model.limit)):
        tally[index] = 0.0
    violation_kw = duality_gap = turnover = 0.0
    for balance in range(len(model.demand)):
        for hour in range(HOURS):
            violation_kw += abs(program.residual[balance, hour])
    shedding_hours = 0
    for flow in range(len(model.limit)):
        cost = kwh = slope = 0.0
        for hour in range(HOURS):
            value, upper, reduced = x[flow, hour], program.upper[flow, hour], program.reduced[flow, hour]
            rent = reduced if reduced < 0 else 0.0
            outside = -value if value < 0 else (value - upper if value > upper else 0.0)
            violation_kw += outside
            duality_gap += abs(reduced * value - rent * upper)
            slope += rent * program.upper_per_unit[flow, hour]
            cost += program.cost[flow, hour] * value
            kwh += value
        shaped_kwh = kwh
        if model.shape_series[flow]:
            shaped_kwh = 0.0
            for hour in range(HOURS):
                shaped_kwh += x[flow, hour] * series[model.shape_series[flow], hour]
        tally[first_flow - len(model.limit) + flow] = shaped_kwh
        if model.counts_shortfall[flow]:
            kwh = 0.0
            for hour in range(HOURS):
                kwh += program.upper[flow, hour] - x[flow, hour]
                slope += model.cost[flow] * program.upper_per_unit[flow, hour]
            cost = model.cost[flow] * kwh
        if model.owner[flow] >= 0:
            tally[FIRST_SLOPE + model.owner[flow]] += slope
        tally[COST] += cost
        tally[first_flow + flow] = kwh
        turnover += abs(cost)
        if model.price[flow] or model.co2_kg[flow]:
            prices, co2 = series[model.price_series[flow]], series[model.co2_series[flow]]
            for hour in range(HOURS):
                tally[ENERGY_COST] += model.price[flow] * prices[hour] * x[flow, hour]
                tally[CO2_KG] += model.co2_kg[flow] * co2[hour] * x[flow, hour]
        if model.is_lost_load[flow]:
            turnover += 0.01 * model.cost[flow] * model.scale_kw  # So that a day that costs nothing can pass.
            if kwh > 0:
                for hour in range(HOURS):
                    if x[flow, hour] > _LOST_LOAD_TOLERANCE * model.scale_kw:
                        shedding_hours |= 1 << hour
    while shedding_hours:
        tally[LOST_LOAD_HOURS] += 1
        shedding_hours &= shedding_hours - 1
    return violation_kw <= CHECK_TOLERANCE * HOURS * model.scale_kw and duality_gap <= CHECK_TOLERANCE * turnover


@entry
def load_scenario(program: Program, model: DayArrays, day: int, units: Floats) -> None:
    load(program, model, day, units)


@entry
def tally_answer(program: Program, model: DayArrays, day: int, x: Floats, duals: Floats, tally: Floats) -> bool:
    return check_and_tally(program, model, day, x, duals, tally)
