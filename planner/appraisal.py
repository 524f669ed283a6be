"""Values re-planning against carrying on, for the sensitivity curves."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from events.sensitivity import Appraisal
from forecasts.forecast import Forecast
from planner.ahead.later_costs import LaterCosts, Worth, later_costs
from planner.ahead.pathways import Pathways
from planner.ahead.routes import best_route, thinned
from planner.ahead.search import is_small
from planner.checked_plan import StageSolver
from planner.day.start_store import StartStore
from planner.errors import SolverError
from planner.fleet.stage import Stage
from planner.statistics import SolverStatistics
from planner.years_left import YearsLeft, least_cost_left

_MOST_DAYS_FOR_PATHWAYS = 4


@dataclass
class MonitorMemory:
    """What the tests of one run share."""

    # Gives what was worked out for an equal stage, or else works it out.
    worth: Callable[[Stage, Callable[[], Worth]], Worth]
    # Only for bounds, whose answers do not depend on where the days started.
    starts: StartStore = field(default_factory=StartStore)
    floors: dict[Hashable, float] = field(default_factory=dict)


class Appraiser:
    """For the stage that re-planning would open, over the years left in the present one."""

    def __init__(self, solver: StageSolver, stage: Stage, statistics: SolverStatistics, memory: MonitorMemory) -> None:
        self._solver, self._stage, self._statistics, self._memory = solver, stage, statistics, memory
        self._asked_again: tuple[object, YearsLeft | None] = None, None

    def appraise(self, forecast: Forecast) -> Appraisal:
        stage = replace(self._stage, forecast=forecast)
        with self._working():
            if _is_worth_pathways(self._solver, stage):
                return _by_pathways(self._solver, stage, self._statistics)
            found = self._years_left(stage).appraisal()
            return replace(found, capital_carrying_on=found.capital_carrying_on + self._unseen_gain)

    def gains(self, forecast: Forecast, amount: float) -> bool | None:
        stage = replace(self._stage, forecast=forecast)
        if _is_worth_pathways(self._solver, stage):
            return None
        with self._working():
            factors, years_left = self._asked_again
            if years_left is None or factors != forecast.factors:
                years_left = self._years_left(stage, self._memory.starts)
            answer = years_left.gains(amount - self._unseen_gain)
        # A gain that is reached leads to the same question with a higher amount.
        self._asked_again = forecast.factors, years_left if answer and not self._asked_again[1] else None
        return answer

    def least_cost_left(self) -> float | None:
        stage, solver = self._stage, self._solver
        if _is_worth_pathways(solver, stage):
            return None
        with self._working():
            operator = solver.operator(stage, self._statistics, starts=self._memory.starts)
            return least_cost_left(solver, stage, operator, self._memory.floors)

    @cached_property
    def _unseen_gain(self) -> float:
        """Where the plan counts on a stage at this end of life: what whole pathways gain beyond the years left.

        Unit by unit, a renewal that the roadmap does without is valued as if it were needed.
        """
        stage = self._stage
        roadmap = stage.outlook and stage.outlook.roadmap
        if not roadmap or stage.window.start not in roadmap.event_years or not stage.has_expired_plant:
            return 0.0
        whole, left = _by_pathways(self._solver, stage, self._statistics), self._years_left(stage).appraisal()
        return (whole.saving - whole.outlay) - (left.saving - left.outlay)

    @contextmanager
    def _working(self) -> Iterator[None]:
        try:
            with self._statistics.timing("total"):
                yield
        except SolverError as error:
            raise SolverError(f"sensitivity curve of {self._stage.window.start}, {error}") from error

    def _years_left(self, stage: Stage, starts: StartStore | None = None) -> YearsLeft:
        later = LaterCosts(*np.zeros((2, len(stage.owned))))
        if has_later_steps(stage):
            worth = self._along_roadmap(stage)
            pathways = worth.running.pathways
            # Reserves take most of the time, and neither a revision nor the year of the test changes them much.
            last_year = _as_planned_in_last_year(self._stage)
            reserves = (
                None
                if worth.running.has_every_year
                else self._memory.worth(last_year, lambda: self._along_roadmap(last_year))
            )
            later = LaterCosts(*(costs[pathways.first] for costs in later_costs(pathways, worth, reserves=reserves)))
        return YearsLeft(self._solver, stage, self._statistics, later, starts)

    def _along_roadmap(self, stage: Stage) -> Worth:
        solver, outlook = self._solver, stage.outlook
        assert outlook
        assert outlook.roadmap
        reviews = thinned([start for start, _ in outlook.stages(stage.window[-1:], set())], stage)[1:]
        pathways = Pathways(stage, [stage.window.start, *reviews])
        operator = solver.operator(stage, self._statistics, for_roadmap=True)
        return Worth.along(outlook.roadmap, pathways, solver.coarse_days(stage), operator, stage.carrying_on())


def _as_planned_in_last_year(stage: Stage) -> Stage:
    """The last year before the scheduled review, with the fleet that the roadmap has then."""
    assert stage.outlook
    assert stage.outlook.roadmap
    year = stage.window[-1]
    fleet = (cohort.serving_in(year, stage.forecast) for cohort in stage.outlook.roadmap.step_in(year).fleet)
    return replace(stage, window=stage.window[-1:], fleet=tuple(cohort for cohort in fleet if not cohort.is_gone))


def has_later_steps(stage: Stage) -> bool:
    """Whether plant that is left at the scheduled review is valued along a standing roadmap, and not at book value."""
    outlook = stage.outlook
    return outlook is not None and outlook.roadmap is not None and stage.window.stop < outlook.years.stop


def _is_worth_pathways(solver: StageSolver, stage: Stage) -> bool:
    """A large case's pathways are not proven, so the difference of two would be mostly noise."""
    is_quick = len(solver.coarse_days(stage)) <= _MOST_DAYS_FOR_PATHWAYS or stage.has_expired_plant
    return stage.outlook is not None and is_small(stage) and is_quick


def _by_pathways(solver: StageSolver, stage: Stage, statistics: SolverStatistics) -> Appraisal:
    """Waiting for the scheduled review against planning now, which restarts the clock."""
    assert stage.outlook
    days, year = solver.coarse_days(stage), stage.window.start
    operator = solver.operator(stage, statistics, for_roadmap=True)
    waiting = best_route(stage, days, operator, stage.outlook.roadmap, carries_on=True)
    restarted = replace(stage, window=range(year, stage.outlook.review_after(year)))
    now = best_route(restarted, days, operator, waiting.roadmap)
    fixed_om = float(stage.unit_costs.fixed_om @ stage.carrying_on())
    return Appraisal(
        capital_carrying_on=waiting.costs.capital + waiting.costs.surcharge,
        running_carrying_on=waiting.costs.running,
        capital_replanned=now.costs.capital + now.costs.surcharge,
        running_replanned=now.costs.running,
        misses_cap=waiting.misses_cap(stage.window) and not now.misses_cap(stage.window),
        running_cost_of_years_left=fixed_om + waiting.running_cost(stage.window),
    )
