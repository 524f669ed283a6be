"""Why not the others? A plan with each technology forced in or left out, and the price at which it would be bought.

These are estimates on the monitor's few days. All searches share their cuts, on which no price of plant bears.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from math import inf, isnan, nan

import numpy as np

from forecasts.hours import Integers
from planner.ahead.bounded import BoundedPathways
from planner.ahead.later_costs import Worth, later_costs
from planner.ahead.pathways import Pathways, choice_like
from planner.ahead.routes import thinned
from planner.ahead.search import is_small
from planner.checked_plan import StageSolver
from planner.errors import InfeasibleCap
from planner.fleet.stage import Stage
from planner.plan import Plan
from planner.planner import Planner
from planner.search.choices import Choices
from planner.search.stage_choices import stage_choices
from planner.search.valuation import Valuation
from planner.statistics import SolverStatistics

_MOST_FLEETS_PRICED, _HALVINGS = 4, 12
# Of the change in running cost.
_ROUGH_TOLERANCE = 0.03
_TIE, _BOTH = 1e-8, (True, False)

# The first step, its extra cost, and the share of the price at which it breaks even.
_Weighed = tuple[Integers | None, float, float]


@dataclass(frozen=True, kw_only=True)
class Alternative:
    technology: str
    is_forced_in: bool
    # Discounted. Infinite where no such plan was found within the limits and caps.
    extra_cost: float
    bought: Mapping[str, int]
    to_pay_now: float = nan
    co2_tonnes: float = nan
    # Of one that is forced in: the share of its price at which it would be bought. NaN if not even for nothing.
    break_even_share: float = nan


class Alternatives:
    """To the first step of `plan`, which was made for `stage`."""

    def __init__(self, solver: StageSolver, stage: Stage, plan: Plan) -> None:
        solver = replace(solver, solving=replace(solver.solving, method="ss", master="compiled"))
        self._stage, self._plan = replace(stage, window=plan.firm_years), plan
        self._days, self._operator = solver.coarse_days(stage), solver.operator(stage, SolverStatistics())
        self._planner = Planner(self._days, None, solver.dispatcher, solver.solving)
        self._valuation = Valuation(self._stage, self._days, self._operator)
        self._running_costs: dict[bytes, float] = {}

    def __iter__(self) -> Iterator[Alternative]:
        stage, choices = self._stage, self._valuation.choices
        # Unit by unit, what plant is worth in later steps is only a rough guess, so a small case plans them again.
        weigh = self._by_pathways if len(self._plan.roadmap.steps) > 1 and is_small(stage) else self._by_first_step
        for name, (*_, new) in stage.options_of.items():
            is_forced_in = not self._plan.bought[name]
            if not choices.upper[new] or choices.lower[new]:
                continue
            try:
                units, extra_cost, break_even_share = weigh(name, is_forced_in)
            except InfeasibleCap:
                return
            if units is None:
                yield Alternative(technology=name, is_forced_in=is_forced_in, extra_cost=inf, bought={})
                continue
            bought = stage.step(units).bought
            yield Alternative(
                technology=name,
                is_forced_in=is_forced_in,
                extra_cost=max(0.0, extra_cost),
                bought={cohort.name: cohort.units for cohort in bought},
                to_pay_now=sum(cohort.units * cohort.unit_price + cohort.technology.install_cost for cohort in bought),
                co2_tonnes=self._operator.outcomes(self._valuation.models[:1], units)[0].expected.co2_kg / 1000,
                break_even_share=break_even_share,
            )

    def _by_pathways(self, name: str, is_forced_in: bool) -> _Weighed:
        search, new = self._bounded, self._stage.options_of[name][-1]
        at = cache(lambda share: self._pathways(self._repriced(name, share)))
        pathways = at(1.0)
        units = search.best(pathways, new, is_forced_in)
        if units is None or search.misses_cap(units):
            return None, inf, nan
        extra_cost = search.cost(pathways, units) - search.cost(pathways, search.planned)

        def pays(share: float) -> bool:
            return _is_below(*(search.cost(at(share), search.best_known(at(share), new, is_in)) for is_in in _BOTH))

        highest = nan
        for _ in range(_MOST_FLEETS_PRICED * is_forced_in):
            share = 0.0 if isnan(highest) else highest
            for is_in in _BOTH:
                search.best(at(share), new, is_in)
            highest = _highest_share(pays)
            if isnan(highest) or highest == share:
                break
        return units[pathways.first], extra_cost, highest

    @cached_property
    def _bounded(self) -> BoundedPathways:
        return BoundedPathways(self._pathways(self._stage), self._days, self._operator, self._plan.roadmap)

    def _by_first_step(self, name: str, is_forced_in: bool) -> _Weighed:
        choices, best = self._best_first_step
        if (units := self._best(choices, best, self._stage.options_of[name][-1], is_forced_in)) is None:
            return None, inf, nan
        extra_cost = self._cost(choices, units) - self._cost(choices, best)
        return units, extra_cost, self._break_even(name, units, best) if is_forced_in else nan

    @cached_property
    def _best_first_step(self) -> tuple[Choices, Integers]:
        planned = choice_like(self._stage, replace(self._plan.roadmap, steps=self._plan.roadmap.steps[:1]))
        choices = self._valuation.choices = self._choices(self._stage)
        return choices, self._planner.search(self._valuation, [planned]).best

    def _repriced(self, name: str, share: float) -> Stage:
        forecast = self._stage.forecast
        return replace(self._stage, forecast=forecast.scaled(f"{name}.capex", share, forecast.site.years))

    def _best(self, choices: Choices, start: Integers, option: int, is_forced_in: bool) -> Integers | None:
        lower, upper = choices.lower.copy(), choices.upper.copy()
        (lower if is_forced_in else upper)[option] = is_forced_in
        bounded = self._valuation.choices = choices._replace(lower=lower, upper=upper)
        start = np.clip(start, lower, upper)
        stage = self._stage
        # A large case has many alternatives, so each is first sought on few years.
        if len(stage.window) > 1 and not is_small(stage) and not stage.is_capped and bounded.allows(start):
            start = self._planner.rough_best(self._valuation, [start])
            if self._stands_for_all_years(self._valuation.rough, start):
                return start
        search = self._planner.search_from(
            self._valuation, [start] * bounded.allows(start), prove=not bounded.allows(start)
        )
        return search.best if search.best_cost < inf and bounded.allows(search.best) else None

    def _stands_for_all_years(self, rough: Valuation, units: Integers) -> bool:
        """Whether it tells rightly how much more the fleet costs to run than the best."""
        choices, best = self._best_first_step
        estimate = rough.running_cost(units) - rough.running_cost(best)
        change = self._running_cost(units) - self._running_cost(best)
        slack = max(self._stage.planning.gap * abs(self._cost(choices, best)), _ROUGH_TOLERANCE * abs(change))
        return abs(estimate - change) <= slack

    def _cost(self, choices: Choices, units: Integers) -> float:
        return choices.fixed_cost(units) + self._running_cost(units)

    def _running_cost(self, units: Integers) -> float:
        if (key := units.tobytes()) not in self._running_costs:
            self._running_costs[key] = self._valuation.running_cost(units, strict=False)
        return self._running_costs[key]

    def _break_even(self, name: str, units: Integers, best: Integers) -> float:
        """Dinkelbach's method: the price at which one fleet breaks even, then the best fleet at that price."""
        new, highest = self._stage.options_of[name][-1], nan

        at = cache(lambda share: self._choices(self._repriced(name, share)))

        def pays(units: Integers, share: float) -> bool:
            choices = at(share)
            return _is_below(self._cost(choices, units), self._cost(choices, best))

        for _ in range(_MOST_FLEETS_PRICED):
            highest = float(np.fmax(highest, _highest_share(partial(pays, units))))
            if highest == 1:
                break
            better = self._best(at(0.0 if isnan(highest) else highest), units, new, True)
            if better is None or (better == units).all():
                break
            units = better
        return highest

    def _choices(self, stage: Stage) -> Choices:
        choices = stage_choices(stage, self._valuation.models, self._valuation.choices.outage_order)
        if len(self._plan.roadmap.steps) == 1:
            return choices
        pathways = self._pathways(stage)
        return later_costs(pathways, self._worth).added_to(choices, pathways.first)

    def _pathways(self, stage: Stage) -> Pathways:
        return Pathways(stage, thinned([step.window.start for step in self._plan.roadmap.steps], stage))

    @cached_property
    def _worth(self) -> Worth:
        return Worth.along(self._plan.roadmap, self._pathways(self._stage), self._days, self._operator)


def _is_below(cost: float, other: float) -> bool:
    """Plant that costs nothing and stands idle is a tie, and no reason to buy it."""
    return cost + _TIE * abs(cost) < other


def _highest_share(pays: Callable[[float], bool]) -> float:
    if pays(1.0):
        return 1.0
    if not pays(0.0):
        return nan
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        low, high = ((low + high) / 2, high) if pays((low + high) / 2) else (low, (low + high) / 2)
    return low
