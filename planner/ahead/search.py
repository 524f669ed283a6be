"""The best pathway for one calendar of decisions.

A small case is solved to its gap, by the L-shaped method on the whole pathway. A large one is rolled forward step by
step, and again with what that pathway shows its plant to be worth later, for as long as the total falls. Where
its choices are few, some rounds of the L-shaped method follow.
"""

from collections.abc import Sequence
from functools import cached_property
from math import prod
from typing import NamedTuple

import numpy as np

from forecasts.days import Days
from forecasts.hours import Floats, Integers
from forecasts.system.site import Site
from planner.ahead.later_costs import LaterCosts, Worth, at_book_value, later_costs
from planner.ahead.master import PathwayMaster
from planner.ahead.pathways import Pathways
from planner.ahead.rolling import Roller
from planner.ahead.running import RunningCosts, YearCost
from planner.fleet.roadmap import Roadmap
from planner.fleet.stage import Stage
from planner.year.operator import Operator

MOST_FLEETS_IF_SMALL = 1500
_LEAST_GAP, _LEAST_GAP_IF_LARGE = 1e-6, 1e-3
_MOST_PROPOSALS, _MOST_PROPOSALS_IF_LARGE, _MOST_PROPOSALS_IF_ROUGH, _MOST_ROLLS = 60, 12, 3, 2
# Rolling misses what pays only over several steps together, such as a second unit that shares an install cost.
MOST_CHOICES_FOR_CUTS = 150


def has_few_fleets(site: Site) -> bool:
    return prod(entry.max_units - entry.min_units + 1 for entry in site.technologies.values()) <= MOST_FLEETS_IF_SMALL


def is_small(stage: Stage) -> bool:
    return has_few_fleets(stage.forecast.site)


def is_rough(stage: Stage) -> bool:
    return stage.outlook is not None and stage.outlook.may_be_rough and not is_small(stage)


class Pathway(NamedTuple):
    units: Integers
    # Discounted, with the RTR surcharge and the price of any CO2 above a cap.
    objective: float
    years: list[YearCost]
    # Those that steered it, if it was rolled forward.
    later: LaterCosts | None = None

    @property
    def year_costs(self) -> Floats:
        return np.array([year.cost for year in self.years])

    @property
    def penalties(self) -> Floats:
        return np.array([year.penalty for year in self.years])


class PathwaySearch:
    def __init__(self, stage: Stage, starts: Sequence[int], days: Days, operator: Operator) -> None:
        self.pathways = Pathways(stage, starts)
        self.is_small, self._is_rough = is_small(stage), is_rough(stage)
        self.running = RunningCosts(self.pathways, days, operator, self._is_rough)
        self.gap = max(stage.planning.gap / 2, _LEAST_GAP if self.is_small else _LEAST_GAP_IF_LARGE)
        self._roller = Roller(self.pathways, self.running)

    @cached_property
    def _master(self) -> PathwayMaster:
        return PathwayMaster(self.pathways, self.running)

    def best(self, like: Roadmap | None, first: Integers | None = None) -> Pathway:
        """Never dearer than following the roadmap `like`, or without one, than following the paper's rule."""
        if like is None:
            start = self._rolled(at_book_value(self.pathways), None, first)
        else:
            start = self._valued(self.pathways.following(like, first))
        if self.is_small:
            return self._by_cuts(start, first, _MOST_PROPOSALS)
        rolled = self._by_rolling(start, first)
        most_proposals = _MOST_PROPOSALS_IF_LARGE
        if self._is_rough:
            most_proposals = 0 if self.running.years[0].model.links else _MOST_PROPOSALS_IF_ROUGH
        return rolled if len(rolled.units) > MOST_CHOICES_FOR_CUTS else self._by_cuts(rolled, first, most_proposals)

    def after(self, first: Integers, pathway: Pathway) -> Pathway:
        """The best pathway found for another first step than that of `pathway`."""
        like = Roadmap(steps=self.pathways.as_steps(pathway.units))
        if self.is_small:
            return self.best(like, first)
        rolled = self._rolled(pathway.later or self.later_costs(pathway), like, first)
        return min(rolled, self._valued(self.pathways.following(like, first)), key=lambda other: other.objective)

    def later_costs(self, pathway: Pathway, all_needed: bool = False) -> LaterCosts:
        return later_costs(self.pathways, Worth(self.running, pathway.units, pathway.years), all_needed, not all_needed)

    def cost_after_first_step(self, pathway: Pathway) -> float:
        running = sum(y.weight * cost.cost for y, cost in zip(self.running.years, pathway.years, strict=True) if y.step)
        owning = self.pathways.costs(pathway.units)[self.pathways.first.stop :].sum()
        return float(owning + running + self.pathways.replanning_cost)

    def _by_cuts(self, best: Pathway, first: Integers | None, most_proposals: int) -> Pathway:
        latest, known = best, set()
        for _ in range(most_proposals):
            known.add(latest.units.tobytes())
            tolerance = self.gap * abs(best.objective)
            with self.running.operator.statistics.timing("master"):
                self._master.add_cuts(latest.years)
                units = self._master.propose(first, best.objective - tolerance, tolerance / 2)
            if units is None or units.tobytes() in known:
                break
            latest = self._valued(units)
            best = min(best, latest, key=lambda pathway: pathway.objective)
        return best

    def _by_rolling(self, best: Pathway, first: Integers | None) -> Pathway:
        # The first roll lets a technology that the start lacks be worth its price.
        for attempt in range(1 + _MOST_ROLLS):
            like = Roadmap(steps=self.pathways.as_steps(best.units))
            rolled = self._rolled(self.later_costs(best, all_needed=not attempt), like, first)
            saving = best.objective - rolled.objective
            best = rolled if saving >= 0 else best
            if attempt and saving <= self.gap * abs(best.objective):
                break
        return best

    def _rolled(self, later: LaterCosts, like: Roadmap | None, first: Integers | None) -> Pathway:
        return self._valued(self._roller.roll(later, like, first))._replace(later=later)

    def _valued(self, units: Integers) -> Pathway:
        years = self.running.of_pathway(units)
        running = self.running.weights @ [year.cost for year in years]
        return Pathway(units, float(self.pathways.costs(units).sum() + self.pathways.replanning_cost + running), years)
