"""What a pathway costs to run, on a few years of each step, and the cuts that this leaves."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from forecasts.days import Days
from forecasts.drivers import parse_driver
from forecasts.hours import Floats, Integers
from planner.ahead.pathways import Pathways
from planner.day.model import DayModel
from planner.fleet.stage import Stage
from planner.year.operator import Operator
from planner.year.outcome import Outcome, Shadow

# Every year is solved while years × days × options stay below this.
_SIZE_FOR_EVERY_YEAR = 6000
# CO2 above a cap is priced as high as can be without making it pay to shed load that emits this much.
_DIRTY_KG_PER_KWH = 0.4
_MOST_PRICES_TRIED = 6
_LEAST_JUMP_IF_ROUGH = 0.15
_CAP_TOLERANCE = 1e-4


class SampleYear(NamedTuple):
    # The step's number, and its place in a pathway.
    step: int
    part: slice
    model: DayModel
    # By year of the horizon: the discounted share of it that this one stands for.
    weights: dict[int, float]
    cap_kg: float | None

    @property
    def weight(self) -> float:
        return sum(self.weights.values())


class YearCost(NamedTuple):
    """Undiscounted."""

    # With the price of any CO2 above the cap.
    cost: float
    # The dispatches that bound it, each with what must be taken off its cuts. The tightest is first.
    bounds: list[tuple[Outcome, float]]
    penalty: float = 0.0

    def expectation_cuts(self) -> Floats:
        cuts = np.array([outcome.expectation_cut() for outcome, _ in self.bounds])
        cuts[:, -1] -= [credit for _, credit in self.bounds]
        return cuts


class RunningCosts:
    def __init__(
        self, pathways: Pathways, days: Days, operator: Operator, is_rough: bool = False, first_step: int = 0
    ) -> None:
        """Where the later steps only tell what plant will save, `is_rough` takes one year of each."""
        self.pathways, self.operator = pathways, operator
        size = len(days) * sum(len(step.window) * len(step.owned) for step in pathways.steps)
        self.has_every_year = size <= _SIZE_FOR_EVERY_YEAR
        self.years = [
            SampleYear(
                index, pathways.parts[index], step.day_model(step.options, year, days), weights, _cap_kg(step, year)
            )
            for index, step in enumerate(pathways.steps)
            if index >= first_step
            for year, weights in _sample_years(step, self.has_every_year, is_rough, index > 0)
        ]
        self.weights = np.array([year.weight for year in self.years])
        demands = pathways.steps[0].forecast.site.demands.values()
        self._highest_price_per_kg = min((d.lost_load_cost for d in demands), default=1.0) / _DIRTY_KG_PER_KWH
        self._latest_price_per_kg: dict[DayModel, float] = {}

    def of_pathway(self, pathway: Integers, intact_only: bool = False) -> list[YearCost]:
        return self.of([(year, pathway[year.part]) for year in self.years], intact_only)

    def of(self, fleets: Sequence[tuple[SampleYear, Integers]], intact_only: bool = False) -> list[YearCost]:
        outcomes = self.operator.outcomes_of([(year.model, units) for year, units in fleets], intact_only=intact_only)
        return [self._under_cap(*fleet, outcome, intact_only) for fleet, outcome in zip(fleets, outcomes, strict=True)]

    def _under_cap(self, year: SampleYear, units: Integers, unpriced: Outcome, intact_only: bool) -> YearCost:
        """The highest Lagrangian over the prices of CO2, sought where the tangents on either side meet."""
        if (cap_kg := year.cap_kg) is None or unpriced.expected.co2_kg <= cap_kg:
            return YearCost(unpriced.objective, [(unpriced, 0.0)])

        def lagrangian(outcome: Outcome, price_per_kg: float) -> float:
            return outcome.expected.cost + price_per_kg * (outcome.expected.co2_kg - cap_kg)

        tried, dirty, clean = [unpriced], unpriced, None
        price = self._latest_price_per_kg.get(year.model) or self._highest_price_per_kg
        for _ in range(2 if intact_only else _MOST_PRICES_TRIED):
            tried.append(outcome := self.operator.outcomes([year.model], units, Shadow(price), intact_only)[0])
            dirty, clean = (outcome, clean) if outcome.expected.co2_kg > cap_kg else (dirty, outcome)
            if clean is None:
                price = self._highest_price_per_kg
            else:
                saved_kg = dirty.expected.co2_kg - clean.expected.co2_kg
                price = max(0.0, (clean.expected.cost - dirty.expected.cost) / saved_kg)
            best = max(tried, key=lambda other: lagrangian(other, other.shadow.per_kg_co2))
            cost = lagrangian(best, best.shadow.per_kg_co2)
            if lagrangian(dirty, price) - cost <= _CAP_TOLERANCE * abs(cost):
                break
        self._latest_price_per_kg[year.model] = best.shadow.per_kg_co2
        bounds = [(one, one.shadow.per_kg_co2 * cap_kg) for one in dict.fromkeys([best, dirty, clean or dirty])]
        return YearCost(cost, bounds, penalty=cost - dirty.expected.cost if clean is None else 0.0)


def _cap_kg(step: Stage, year: int) -> float | None:
    tonnes = step.forecast.site.co2_cap_tonnes.get(year)
    return None if tonnes is None else 1000 * tonnes


def _sample_years(
    step: Stage, every_year: bool, is_rough: bool, is_later: bool
) -> Iterator[tuple[int, dict[int, float]]]:
    """The first and last year between any two jumps of the forecast. The years in between are interpolated."""
    forecast, window = step.forecast, step.window
    drivers = {driver for driver, _ in forecast.factors if not parse_driver(driver).is_of_technology}

    caps, least_jump = forecast.site.co2_cap_tonnes, _LEAST_JUMP_IF_ROUGH * is_rough

    def jumps_in(year: int) -> bool:
        moves = ((forecast.factor(driver, year - 1), forecast.factor(driver, year)) for driver in drivers)
        return (year in caps) != (year - 1 in caps) or any(abs(now - was) > least_jump * was for was, now in moves)

    jumps = [year for year in window[1:] if every_year or jumps_in(year)]
    for first, stop in pairwise([window.start, *jumps, window.stop]):
        years = range(first, stop)
        if len(years) == 1 or (is_rough and is_later):
            yield years[len(years) // 2], {year: step.discount(year) for year in years}
            continue
        lateness = {year: (year - first) / (len(years) - 1) for year in years}
        yield first, {year: step.discount(year) * (1 - late) for year, late in lateness.items()}
        yield years[-1], {year: step.discount(year) * late for year, late in lateness.items()}
