"""A stage that looks ahead: the first step of its roadmap, searched again on all the stage's days and years."""

from dataclasses import replace
from math import inf

import numpy as np

from forecasts.hours import Floats, Integers
from planner.ahead.routes import Route
from planner.fleet.stage import Stage
from planner.plan import Plan
from planner.planner import Planner, Report
from planner.search.choices import Choices
from planner.search.lshaped import Bounds
from planner.search.valuation import Valuation
from planner.statistics import SolverStatistics

_MOST_ROUNDS, _MOST_ROUNDS_IF_LARGE = 12, 3


def has_later_decisions(stage: Stage) -> bool:
    if stage.outlook is None:
        return False
    first_expiry = min((cohort.expiry_year for cohort in stage.options), default=inf)
    watches_an_expiry = stage.outlook.end_of_life_threshold < inf and first_expiry < stage.window.stop
    return stage.window.stop < stage.outlook.years.stop or watches_an_expiry


def plan_firm_step(planner: Planner, stage: Stage, route: Route, statistics: SolverStatistics, report: Report) -> Plan:
    """The plant that the step leaves is valued by what it will cost or save later, unit by unit.

    Units do not always add up so. Another choice than the roadmap's is therefore taken only once the later steps,
    planned again for it, bear it out. Where they do not, that direction is made dearer and the search repeated.
    """
    pathways, tail, first = route.search.pathways, route.search, route.search.pathways.first
    if len(pathways.steps) == 1:
        return planner.plan(stage, statistics, report)
    valuation, anchor = planner.valuation(pathways.steps[0], statistics), route.pathway.units[first]
    later = route.pathway.later or tail.later_costs(route.pathway)
    own_choices = valuation.choices
    with_later = later.added_to(own_choices._replace(constant=own_choices.constant - later.of(anchor, first)), first)
    anchor_cost, tolerance = tail.cost_after_first_step(route.pathway), tail.gap * abs(route.pathway.objective)
    # For each unit fewer, and each unit more, than the roadmap has.
    corrections = np.full((2, len(anchor)), abs(route.pathway.objective) * _is_exact(route, valuation))
    # By choice: the pathway that follows from it.
    tried = {anchor.tobytes(): route.pathway}

    def total(units: Integers) -> float:
        later_cost = tail.cost_after_first_step(tried[units.tobytes()]) - anchor_cost
        return own_choices.fixed_cost(units) + valuation.running_cost(units) + later_cost

    for _ in range(_MOST_ROUNDS if tail.is_small else _MOST_ROUNDS_IF_LARGE):
        valuation.choices = _corrected(with_later, anchor, *corrections)
        search = planner.search(valuation, [pathway.units[first] for pathway in tried.values()], report)
        if search.best.tobytes() not in tried:
            tried[search.best.tobytes()] = tail.after(search.best, route.pathway)
        underrated, moves = total(search.best) - search.best_cost, search.best - anchor
        if not underrated > tolerance:
            break
        corrections += (underrated + tolerance) / abs(moves).sum() * np.array([moves < 0, moves > 0])

    units = min((pathway.units[first] for pathway in tried.values()), key=total)
    gap = Bounds(0, search.bounds.lower, total(units)).gap if underrated > tolerance else search.bounds.gap
    valuation.choices = with_later
    plan = planner.plan_of(valuation, units, gap)
    chosen = replace(route, pathway=tried[units.tobytes()])
    roadmap = replace(chosen.roadmap, cost=plan.cost + chosen.booked_after_first_step)
    return replace(plan, window=stage.window, roadmap=roadmap)


def _is_exact(route: Route, valuation: Valuation) -> bool:
    """Whether the roadmap's search has already proven its first step, on the very same days and years."""
    running = route.search.running
    is_as_fine = running.has_every_year and len(running.years[0].model.days) == len(valuation.models[0].days)
    has_outages = running.operator.outage_order != 0 and any(year.model.unavailability.any() for year in running.years)
    is_capped = any(year.cap_kg is not None for year in running.years if not year.step)
    return route.search.is_small and is_as_fine and not has_outages and not is_capped


def _corrected(choices: Choices, anchor: Integers, fewer: Floats, more: Floats) -> Choices:
    return choices._replace(
        constant=choices.constant + float(fewer @ anchor),
        unit_cost=choices.unit_cost - fewer,
        roadmap_units=anchor.astype(float),
        above_roadmap=fewer + more,
    )
