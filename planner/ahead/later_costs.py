"""What a unit goes on to cost or save after its step, beyond the book value that the step credits for it.

Worked backwards from the horizon. In each later step the unit is sold, or kept in place of a new one, or kept as an
extra for what it saves. On constant data this charges plant as an annuity; it also sees plant that will stand idle.
"""

from typing import NamedTuple

import numpy as np

from forecasts.days import Days
from forecasts.hours import Floats, Integers
from planner.ahead.pathways import Pathways
from planner.ahead.running import RunningCosts, YearCost
from planner.fleet.roadmap import Roadmap
from planner.search.choices import Choices
from planner.year.operator import Operator

# A saving above this many times the cost of owning a unit is a shortage, which buying would end.
_MOST_SAVING_TO_COST = 3.0


class LaterCosts(NamedTuple):
    """Discounted, by column of a pathway."""

    per_unit: Floats
    # Negative: the share of an install cost that serves later years.
    per_install: Floats

    def of(self, units: Integers, part: slice) -> float:
        return float(self.per_unit[part] @ units + self.per_install[part] @ (units > 0))

    def added_to(self, choices: Choices, part: slice) -> Choices:
        return choices._replace(
            unit_cost=choices.unit_cost + self.per_unit[part], install=choices.install + self.per_install[part]
        )


def at_book_value(pathways: Pathways) -> LaterCosts:
    """The paper's rule."""
    return LaterCosts(np.zeros(len(pathways.lower)), np.zeros(len(pathways.lower)))


class Worth:
    """What units save in running costs along a pathway, by its columns."""

    def __init__(self, running: RunningCosts, pathway: Integers, year_costs: list[YearCost]) -> None:
        self.running, self.pathway, self.slopes = running, pathway, np.zeros(len(pathway))
        for year, cost in zip(running.years, year_costs, strict=True):
            self.slopes[year.part] += year.weight * cost.expectation_cuts()[0, :-1]
        self._reserves: dict[int, float] = {}

    @classmethod
    def along(
        cls, roadmap: Roadmap, pathways: Pathways, days: Days, operator: Operator, first: Integers | None = None
    ) -> "Worth":
        """In the steps after the first, from one year of each with all plant at work."""
        running = RunningCosts(pathways, days, operator, is_rough=True, first_step=1)
        pathway = pathways.following(roadmap, first)
        return cls(running, pathway, running.of_pathway(pathway, intact_only=True))

    def in_reserve(self, step: int, name: str) -> float:
        """What doing without one unit of that technology would cost in the step, beyond what its slope shows."""
        pathways = self.running.pathways
        columns = (pathways.parts[step].start + option for option in pathways.steps[step].options_of[name])
        if (held := next((column for column in columns if self.pathway[column]), None)) is None:
            return 0.0
        if held not in self._reserves:
            fewer = self.pathway.copy()
            fewer[held] -= 1
            years = [year for year in self.running.years if year.step == step]
            costs = self.running.of([(year, units[year.part]) for units in (self.pathway, fewer) for year in years])
            with_it, without = np.reshape([year.cost for year in costs], (2, -1)) @ [year.weight for year in years]
            self._reserves[held] = max(0.0, without - with_it + self.slopes[held])
        return self._reserves[held]


def later_costs(
    pathways: Pathways, worth: Worth, all_needed: bool = False, sales_stand: bool = False, reserves: Worth | None = None
) -> LaterCosts:
    """With `all_needed`, every unit is taken to spare a new one, whatever it saves there.

    With `sales_stand`, what the pathway sells and does not replace is not worth keeping, whatever its slope says: that
    is the worth of its first kW, and not of a whole unit. `reserves` may be those of another forecast.
    """
    pathway, slopes = worth.pathway, worth.slopes
    owning, per_unit = pathways.holding + pathways.fixed_om, np.zeros(len(pathway))
    parent_of = dict(zip(pathways.children.tolist(), pathways.parents.tolist(), strict=True))
    bought_later: set[str] = set()
    for index in range(len(pathways.steps) - 1, 0, -1):
        step, first = pathways.steps[index], pathways.parts[index].start
        for name, options in step.options_of.items():
            *old, new = columns = [first + option for option in options]
            bought_later |= {name} if pathway[new] else set()
            most_saving = _MOST_SAVING_TO_COST * abs(owning[new])
            damping = most_saving / -slopes[new] if -slopes[new] > most_saving else 1.0
            *old_costs, new_cost = owning[columns] + per_unit[columns] + damping * slopes[columns]
            spared = new_cost = new_cost if pathways.upper[new] else np.inf
            if new_cost == np.inf or (new_cost > 0 and not (all_needed or name in bought_later)):
                spared = min(new_cost, (reserves or worth).in_reserve(index, name))
            for column, cost in zip(old, old_costs, strict=True):
                selling = pathways.write_off[column] + pathways.surcharge[column]
                is_sold = sales_stand and pathway[column] < pathway[parent_of[column]] and not pathway[new]
                per_unit[parent_of[column]] = selling if is_sold else min(selling, cost - spared)
    return LaterCosts(per_unit, _install_credits(pathways))


def _install_credits(pathways: Pathways) -> Floats:
    credits = np.zeros(len(pathways.lower))
    for step, part in zip(pathways.steps, pathways.parts, strict=True):
        for option in np.flatnonzero(pathways.install[part]):
            life = range(step.window.start, min(step.options[option].expiry_year, step.forecast.site.years.stop))
            later_share = sum(map(step.discount, life[len(step.window) :])) / sum(map(step.discount, life))
            credits[part.start + option] = -later_share * pathways.install[part.start + option]
    return credits
