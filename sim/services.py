"""The solving that runs of one project share, with a memory of what has been solved."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

from events.event import Event
from events.sensitivity import Appraisal
from forecasts.days import Days, select_days
from forecasts.forecast import Forecast
from planner.appraisal import appraise
from planner.cohort import Cohort, Fleet
from planner.day.dispatcher import Dispatcher
from planner.effort import Effort
from planner.planner import Plan, Planner, Report
from planner.settings import Planning, Solving
from planner.stage import Stage
from sim.project import Project

Value = TypeVar("Value")

# A search on more than twice as many days first finds its start on this many.
_ROUGH_DAYS = 24
_MEMORY_ENTRIES = 2000


class Services:
    """Use as a context manager. `memory` may be pickled together with the project, and handed to another."""

    def __init__(self, project: Project, solving: Solving, memory: dict[Hashable, Any] | None = None) -> None:
        self.project, self.solving = project, solving
        self.memory = {} if memory is None else memory
        self.dispatcher = Dispatcher("repair" if solving.method == "ss" else "warm_highs", solving.jobs)

    def __enter__(self) -> "Services":
        return self

    def __exit__(self, *_: object) -> None:
        self.dispatcher.close()

    def remembered(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        value = self.memory.pop(key) if key in self.memory else compute()
        self.memory[key] = value
        if len(self.memory) > _MEMORY_ENTRIES:
            del self.memory[next(iter(self.memory))]
        return value

    @cached_property
    def days(self) -> Days:
        return self._at_most(self.solving.days)

    def _at_most(self, count: int | None) -> Days:
        return self.remembered(("days", count), lambda: select_days(self.project.site, count))

    def first_fleet(self, events: Iterable[Event]) -> Fleet:
        """Existing plant has the prices and efficiencies of its year, with any shock from before the horizon."""
        site, past = self.project.site, Forecast(self.project.site)
        for event in events:
            if event.year < site.years.start:
                past = event.applied_to(past)
        units: dict[tuple[str, int], int] = {}
        for plant in self.project.existing:
            units[plant.technology, plant.installed] = units.get((plant.technology, plant.installed), 0) + plant.units
        return tuple(
            Cohort.bought(site.technologies[name], installed, count, past)
            for (name, installed), count in units.items()
            if count
        )

    def stage(self, forecast: Forecast, window: range, fleet: Fleet, planning: Planning) -> Stage:
        return Stage(forecast=forecast, window=window, fleet=fleet, finance=self.project.finance, planning=planning)

    def plan(self, stage: Stage, report: Report = lambda bounds: None) -> Plan:
        def solve() -> Plan:
            rough_days = self._at_most(_ROUGH_DAYS) if len(self.days) > 2 * _ROUGH_DAYS else None
            return Planner(self.days, rough_days, self.dispatcher, self.solving).plan(stage, report)

        return self.remembered(("plan", _identity(stage)), solve)

    def appraise(self, stage: Stage, effort: Effort) -> Appraisal:
        """One point of a sensitivity curve, at the monitor's resolution."""

        def solve() -> Appraisal:
            days = self._at_most(min(stage.planning.monitor_days, len(self.days)))
            # The undivided MILP has nothing to add here but time.
            solving = replace(self.solving, method="benders") if self.solving.method == "extensive" else self.solving
            return appraise(Planner(days, None, self.dispatcher, solving), stage, effort)

        return self.remembered(("appraisal", _identity(stage)), solve)


def known_of(forecast: Forecast, years: range) -> Hashable:
    return frozenset((key, factor) for key, factor in forecast.factors.items() if key[1] in years and factor != 1)


def _identity(stage: Stage) -> Hashable:
    """All that a stage's answer depends on, within one project."""
    # These settle only when a stage is planned, so policies that differ in them share their plans.
    planning = replace(stage.planning, interval=0, trigger_threshold=0, replanning_cost=0)
    return stage.window, stage.fleet, known_of(stage.forecast, stage.window), planning
