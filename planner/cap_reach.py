"""Which fleets a CO2 cap leaves, and the lowest emissions within reach."""

import numpy as np

from forecasts.hours import Integers
from planner.carbon_cap import DETERRENTS_KG_PER_KWH
from planner.errors import CapOutOfReach
from planner.search.cuts import CutPool
from planner.search.lshaped import Search
from planner.search.relaxation import CompiledMaster
from planner.valuation import Valuation
from planner.year import Shadow

# Building too little is shedding too. So a capped plan may lose only this share of demand more than the best uncapped.
_EXTRA_LOST_LOAD_SHARE = 0.001
_CLEANEST_DISPATCH = Shadow(per_kg_co2=1.0, per_kwh_lost=DETERRENTS_KG_PER_KWH[-1], with_money=False)


def impose_caps(valuation: Valuation, uncapped_best: Integers) -> None:
    caps = valuation.stage.forecast.site.co2_cap_tonnes
    for index, outcome in enumerate(valuation.operator.outcomes(valuation.models, uncapped_best)):
        model = outcome.expected.model
        if model.year in caps:
            loads = (flow for flow in model.flows if flow.role == "lost_load")
            demand_kwh = sum(load.limit * model.days.yearly_total(load.limit_series) for load in loads)
            valuation.cap_kg[index] = 1000 * caps[model.year]
            valuation.most_lost_kwh[index] = outcome.expected.lost_load_kwh + _EXTRA_LOST_LOAD_SHARE * demand_kwh


def fleet_within_caps(valuation: Valuation) -> Integers:
    """A fleet, at any cost, that meets every cap of the window. Raises CapOutOfReach if none is found."""
    stage = valuation.stage
    units = stage.within_limits(valuation.choices.upper)
    tried = set()
    while (index := _first_missed(valuation, units)) is not None:
        cleanest, lowest_kg = _cleanest(valuation, index, units)
        if lowest_kg > valuation.cap_kg[index] or index in tried:
            reached_kg = lowest_kg if index not in tried else _emissions_kg(valuation, index, units)
            raise CapOutOfReach(stage.window[index], valuation.cap_kg[index] / 1000, reached_kg / 1000)
        tried.add(index)
        units = cleanest
    return units


def _emissions_kg(valuation: Valuation, index: int, units: Integers) -> float:
    return valuation.solve(index, units, _CLEANEST_DISPATCH).expected.co2_kg


def _first_missed(valuation: Valuation, units: Integers) -> int | None:
    return next((index for index in valuation.cap_kg if not valuation.capped_cost(index, units)[1]), None)


def _cleanest(valuation: Valuation, index: int, start: Integers) -> tuple[Integers, float]:
    """The same search as for a plan, on one year, with emissions in the place of money."""
    shadow, cuts, nothing = _CLEANEST_DISPATCH, CutPool(), np.zeros(len(start))

    def emissions_kg(units: Integers) -> float:
        outcome = valuation.solve(index, units, shadow)
        cuts.add(0, shadow, outcome.cuts())
        return outcome.objective

    unavailability = valuation.choices.unavailability[index : index + 1]
    choices = valuation.choices._replace(
        constant=0.0, unit_cost=nothing, install=nothing, unavailability=unavailability
    )
    search = Search(choices, cuts, CompiledMaster(choices, cuts), emissions_kg, 1e-4, valuation.operator.effort)
    search.visit(start)
    search.descend(radius=float(start.max()))
    return search.best, _emissions_kg(valuation, index, search.best)
