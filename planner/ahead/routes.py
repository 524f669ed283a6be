"""The best pathway over the calendars that a policy allows: scheduled reviews, and ends of life that start a stage."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from forecasts.days import Days
from planner.ahead.search import Pathway, PathwaySearch, is_small
from planner.fleet.roadmap import Outlook, Roadmap
from planner.fleet.stage import Stage
from planner.year.operator import Operator

# Of technologies × pairs of steps. Beyond it, late decisions are left out of the roadmap.
_MOST_CHOICES = 700
_MOST_CALENDARS = 12


class Costs(NamedTuple):
    """Discounted, to the end of the horizon."""

    # With the later stages' cost of re-planning.
    capital: float
    surcharge: float
    running: float


@dataclass(frozen=True, eq=False)
class Route:
    """A calendar, and its best pathway."""

    search: PathwaySearch
    pathway: Pathway
    event_years: frozenset[int]
    # A first step that only carries on pays no install cost.
    carries_on: bool

    @cached_property
    def costs(self) -> Costs:
        pathways, units = self.search.pathways, self.pathway.units
        retired, is_installed = pathways.retired(units), units > 0
        is_installed[pathways.first] &= not self.carries_on
        capital = pathways.holding @ units + pathways.write_off @ retired + pathways.install @ is_installed
        running = pathways.fixed_om @ units + self.search.running.weights @ self.pathway.year_costs
        return Costs(float(capital) + pathways.replanning_cost, float(pathways.surcharge @ retired), float(running))

    @cached_property
    def roadmap(self) -> Roadmap:
        penalty = float(self.search.running.weights @ self.pathway.penalties)
        return Roadmap(
            steps=self.search.pathways.as_steps(self.pathway.units),
            event_years=self.event_years,
            cost=self.costs.capital + self.costs.running - penalty,
        )

    @property
    def booked_after_first_step(self) -> float:
        """What the ledger would book: without the RTR surcharge, and the price of a missed cap."""
        pathways, running = self.search.pathways, self.search.running
        surcharge = (pathways.surcharge * pathways.retired(self.pathway.units))[pathways.first.stop :].sum()
        penalty = running.weights @ (self.pathway.penalties * [year.step > 0 for year in running.years])
        return float(self.search.cost_after_first_step(self.pathway) - surcharge - penalty)

    @property
    def can_end_first_step(self) -> bool:
        """Not so if it counts on the end of life of plant that it sells."""
        return self.roadmap.steps[0].window.stop not in self.event_years - self.ends_of_life()

    def misses_cap(self, years: range) -> bool:
        pairs = zip(self.search.running.years, self.pathway.penalties, self.pathway.year_costs, strict=True)
        return any(year.model.year in years and penalty > 1e-3 * abs(cost) for year, penalty, cost in pairs)

    def running_cost(self, years: range) -> float:
        pairs = zip(self.search.running.years, self.pathway.year_costs, strict=True)
        return sum(cost * year.weights.get(at, 0.0) for year, cost in pairs for at in years)

    def ends_of_life(self, with_retired: bool = False) -> set[int]:
        """The years in which plant of the roadmap expires; `with_retired`, also plant that it retires just before."""
        forecast, years = self.search.pathways.steps[0].forecast, set()
        for step in self.roadmap.steps:
            for cohort in step.fleet + step.retired_early * with_retired:
                years |= {cohort.serving_in(year, forecast).expiry_year for year in step.window} & set(
                    range(step.window.stop + 1)
                )
        return years


def best_route(
    stage: Stage,
    days: Days,
    operator: Operator,
    like: Roadmap | None,
    carries_on: bool = False,
    is_repeat: bool = False,
) -> Route:
    """A small case tries several calendars. A large one varies only the ends of life that would end its first step.

    Where it `is_repeat` of the same stage on a finer year, a large case keeps the calendar of `like`.
    """
    outlook = stage.outlook
    assert outlook
    scores: dict[frozenset[int], tuple[float, Route]] = {}

    def solve(event_years: frozenset[int], like: Roadmap | None) -> Route:
        reviews = dict(outlook.stages(stage.window, event_years))
        starts = thinned(list(reviews), stage)
        search = PathwaySearch(stage, starts, days, operator)
        pathway = search.best(like, stage.carrying_on() if carries_on else None)
        route = Route(search, pathway, frozenset(_ahead_of_schedule(reviews)) & set(starts), carries_on)
        scores[event_years] = _score(route, reviews, outlook), route
        return route

    expiring = frozenset(cohort.expiry_year for cohort in stage.serving if outlook.end_of_life_threshold < inf)
    if not is_small(stage):
        if is_repeat and like and (route := solve(like.event_years, like)).can_end_first_step:
            return route
        route = solve(expiring, like)
        # The firm step may count on an end of life only where that gains enough for the monitor to start a stage.
        while (year := route.roadmap.steps[0].window.stop) in route.event_years:
            expiring -= {year}
            # The last to be tried is the calendar of MSP.
            route = solve(expiring if min(expiring, default=inf) < stage.window.stop else frozenset(), like)
        return min((scored for scored in scores.values() if scored[1].can_end_first_step), key=lambda s: s[0])[1]
    solve(expiring & like.event_years if like else frozenset(), like)
    while True:
        score, best = min(scores.values(), key=lambda scored: scored[0])
        untried = (years for years in _calendars_near(best, stage, score) if years not in scores)
        if (len(scores) >= _MOST_CALENDARS and score < inf) or (event_years := next(untried, None)) is None:
            return best
        solve(event_years, best.roadmap)


def threshold_that_counts(stage: Stage) -> float:
    """The end-of-life threshold, or one that stands for all those that give the stage the same plan."""
    assert stage.outlook
    threshold, reviews = stage.outlook.end_of_life_threshold, dict(stage.outlook.stages(stage.window, set()))
    if is_small(stage) or threshold == inf or any(cohort.expiry_year < stage.window.stop for cohort in stage.options):
        return threshold
    is_between = any(c.expiry_year not in reviews and c.expiry_year in stage.outlook.years for c in stage.serving)
    return 0.0 if is_between else inf


def _ahead_of_schedule(reviews: dict[int, int]) -> dict[int, range]:
    """By the start of each stage that an end of life begins: the years that the stage before had left."""
    pairs = zip(list(reviews)[1:], reviews.values(), strict=False)
    return {start: range(start, review) for start, review in pairs if start < review}


def _score(route: Route, reviews: dict[int, int], outlook: Outlook) -> float:
    """An end of life starts a stage only where plant does expire, and where that gains the monitor's threshold."""
    if route.search.is_small and not route.event_years <= route.ends_of_life():
        return inf
    left = _ahead_of_schedule(reviews)
    hurdles = (outlook.end_of_life_threshold * abs(route.running_cost(left[year])) for year in route.event_years)
    return sum(route.costs) + sum(hurdles) + 1e-9 * abs(sum(route.costs)) * len(route.event_years)


def _calendars_near(route: Route, stage: Stage, score: float) -> Iterator[frozenset[int]]:
    assert stage.outlook
    if score == inf:
        yield frozenset()
    if stage.outlook.end_of_life_threshold == inf:
        return
    starts = dict(stage.outlook.stages(stage.window, route.event_years))
    untaken = sorted(route.ends_of_life(with_retired=True) - {*starts, stage.outlook.years.stop})
    yield from (route.event_years ^ {year} for year in sorted({*untaken, *route.event_years})[:1])
    yield route.event_years | set(untaken)
    yield from (route.event_years ^ {year} for year in sorted({*untaken, *route.event_years}))


def thinned(starts: list[int], stage: Stage) -> list[int]:
    """Without the decisions that lie closest together for how late they are. The next one always stays."""
    site = stage.forecast.site
    while len(starts) > 3 and len(site.technologies) * len(starts) * (len(starts) + 1) / 2 > _MOST_CHOICES:
        years = np.array([*starts, site.years.stop])
        del starts[2 + int(np.argmin((years[3:] - years[1:-2]) / (years[2:-1] - years[0] + 5)))]
    return starts
