"""What a fleet costs to run over a stage's window, and the cuts that each pass leaves."""

from functools import partial

import numpy as np

from forecasts.days import Days
from forecasts.hours import Integers
from planner.carbon_cap import meet_cap
from planner.day.model import build_day_model
from planner.search.choices import stage_choices
from planner.search.cuts import CutPool
from planner.stage import Stage
from planner.year import UNPRICED, Operator, Outcome, Shadow


class Valuation:
    def __init__(self, stage: Stage, days: Days, operator: Operator) -> None:
        self.stage, self.operator = stage, operator
        self.models = [
            build_day_model(
                [cohort.serving_in(year, stage.forecast) for cohort in stage.options], stage.forecast, year, days
            )
            for year in stage.window
        ]
        self.choices = stage_choices(stage, self.models)
        self.cuts = CutPool()
        # By the year's place in the window. Empty until a search is to honour the caps.
        self.cap_kg: dict[int, float] = {}
        self.most_lost_kwh: dict[int, float] = {}

    def running_cost(self, units: Integers, strict: bool = True) -> float:
        """Discounted, without fixed O&M. If `strict`, a fleet that misses a cap costs infinity."""
        total = 0.0
        for index, outcome in enumerate(self.operator.outcomes(self.models, units)):
            self._add_cuts(index, outcome)
            cost = outcome.expected.cost
            if index in self.cap_kg:
                cost, is_met = self.capped_cost(index, units)
                cost = cost if is_met or not strict else np.inf
            total += self.stage.discount(self.stage.window[index]) * cost
        return total

    def glance(self, units: Integers) -> None:
        """Add the cuts of the intact state alone: a fraction of a pass, and often enough to rule a fleet out."""
        for index, outcome in enumerate(self.operator.outcomes(self.models, units, intact_only=True)):
            self._add_cuts(index, outcome)

    def running_cost_with_fixed_om(self, units: Integers) -> float:
        return float(self.stage.unit_costs.fixed_om @ units) + self.running_cost(units, strict=False)

    def capped_cost(self, index: int, units: Integers) -> tuple[float, bool]:
        """One year's cost under its cap, and whether the fleet meets that cap."""
        uncapped = self.solve(index, units, UNPRICED)
        tolerance = max(0.05 * self.stage.planning.gap, 1e-11) * abs(uncapped.expected.cost)
        capped = meet_cap(partial(self.solve, index, units), uncapped, self.cap_kg[index], tolerance)
        for _, outcome in capped.blend:
            self._add_cuts(index, outcome)
        excess_kwh = uncapped.expected.lost_load_kwh - self.most_lost_kwh[index]
        if excess_kwh > 0:
            # Price shedding so high that the cuts, and not only this pass, rule such fleets out.
            per_kwh_lost = min(1e4, 10 * abs(capped.operation.cost) / excess_kwh)
            self._add_cuts(index, self.solve(index, units, Shadow(per_kwh_lost=per_kwh_lost)))
        return capped.operation.cost, capped.is_met and excess_kwh <= 0

    def solve(self, index: int, units: Integers, shadow: Shadow) -> Outcome:
        return self.operator.outcomes([self.models[index]], units, shadow)[0]

    def _add_cuts(self, index: int, outcome: Outcome) -> None:
        """A priced dispatch bounds the cost once the price of the allowances is taken off (Lagrange)."""
        shadow, cuts = outcome.shadow, outcome.cuts()
        cuts[:, -1] -= shadow.per_kg_co2 * self.cap_kg.get(index, 0.0)
        cuts[:, -1] -= shadow.per_kwh_lost * self.most_lost_kwh.get(index, 0.0)
        self.cuts.add(index, shadow, self.stage.discount(self.stage.window[index]) * cuts)
