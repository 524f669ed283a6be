"""Spreads scenarios over threads, by either method, and sums them in a fixed order."""

import threading
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from forecasts.hours import HOURS_PER_DAY as HOURS
from forecasts.hours import Floats, Integers
from planner.day.arrays import DayArrays
from planner.day.inverse import MOST_BALANCES
from planner.day.model import DayModel
from planner.day.program import FIRST_SLOPE, tally_width
from planner.day.similarity import Answers, Workspace, new_workspace, solve_days
from planner.day.simplex import FAILED
from planner.day.starts import Starts, new_starts
from planner.errors import SolverError
from planner.statistics import SolverStatistics

Engine = Literal["repair", "warm_highs", "cold_highs"]

# A task takes nothing from the one before, so results do not depend on which thread takes it, or on how many there are.
_DAYS_PER_TASK = 46
_SCENARIOS_PER_TASK, _LEAST_SCENARIOS_TO_SHARE = 4000, 60
_SLIVER_UNITS = 1e-4
_WORKSPACES_KEPT = 32
# Answers are summed as they come, and only this many for each thread wait their turn. So memory stays level.
_TASKS_AHEAD = 8

_thread = threading.local()


class LinkedDays(NamedTuple):
    """Days under a schedule. They take the place of the model's own."""

    days: Integers
    # [day, further owner] and [state, further owner]; their product is the owner's units.
    amounts: Floats
    shares: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Batch:
    """A fleet's days in several states. The first state, if any is intact, should be that one."""

    model: DayModel
    units: Integers
    # [state, cohort]: the units that are down.
    states: Integers
    # By day of the model; days of weight 0 are left out.
    weights: Floats
    # The model's arrays with other prices, if any.
    arrays: DayArrays | None = None
    # Whether the slopes of absent stores must be tight, as for a cut.
    probe: bool = False
    keep_hourly: bool = False
    # The first state is then the one from which the others are solved.
    linked: LinkedDays | None = None
    # If given, each day's cost and slopes are kept: those of the first state, and the others' summed by these.
    state_weights: Floats | None = None
    # By day, or by row of `linked`: where to start. Each is replaced by what is found. No two batches share a day.
    starts: Starts | None = None
    # Whether the grid is down in every state. They are then solved from that outage, and not from the intact day.
    is_grid_down: bool = False

    @cached_property
    def owners(self) -> "_Owners":
        model, linked = self.model, self.linked
        intact = model.at_work(self.units)
        states = model.at_work(self.units - self.states) if self.states.any() else np.array([intact] * len(self.states))
        intact[-1] *= not self.is_grid_down
        sliver = ((intact[model.stores] == 0) * (_SLIVER_UNITS * self.probe)) @ model.sliver
        by_day, shares = np.ones((len(self.weights), len(intact))), np.ones(states.shape)
        if linked:
            by_day, shares = np.hstack([by_day, linked.amounts]), np.hstack([shares, linked.shares])
            states = np.hstack([states, linked.shares])
            intact = states[0]
        mix = np.empty((len(states), 0))
        if self.state_weights is not None:
            mix = np.append(1, self.state_weights[1:])[:, None] * np.hstack(
                [np.ones((len(states), FIRST_SLOPE)), shares]
            )
        return _Owners(intact, sliver, states, by_day, mix)

    def days(self, rows: Integers) -> Integers:
        return self.linked.days[rows] if self.linked else rows


class _Owners(NamedTuple):
    """As `solve_days` takes them."""

    intact: Floats
    sliver: Floats
    states: Floats
    by_day: Floats
    mix: Floats


class Solved(NamedTuple):
    tallies: Floats
    # With `keep_hourly`, as [day, flow or balance, hour] with all plant at work.
    hourly_flows: Floats = np.empty(0)
    hourly_prices: Floats = np.empty(0)
    # With `state_weights`, as [day, first state or the others, start of a tally].
    day_tallies: Floats = np.empty(0)


class Dispatcher:
    def __init__(self, engine: Engine = "repair", jobs: int = 1) -> None:
        self.engine = engine
        self._threads = ThreadPoolExecutor(jobs) if jobs > 1 else None
        self._most_waiting = _TASKS_AHEAD * jobs
        # Told how many scenarios of one call are solved, and how many there are.
        self.report: Callable[[int, int], None] = lambda solved, scenarios: None

    def close(self) -> None:
        if self._threads:
            self._threads.shutdown(cancel_futures=True)

    def solve(self, batches: Sequence[Batch], statistics: SolverStatistics) -> list[Solved]:
        splits = [_split(batch) for batch in batches]
        tasks = [(batch, days) for batch, split in zip(batches, splits, strict=True) for days in split]
        with statistics.timing("scenarios"):
            done = self._reported(tasks)
            return [
                _gather(batch, split, islice(done, len(split)), statistics)
                for batch, split in zip(batches, splits, strict=True)
            ]

    def solve_in_turn(self, batches: Sequence[Batch], statistics: SolverStatistics) -> list[Solved]:
        """A batch that has the same starts as an earlier one waits for it."""
        turns: dict[int, list[int]] = defaultdict(list)
        for index, batch in enumerate(batches):
            turns[sum(batch.starts is other.starts for other in batches[:index])].append(index)
        solved: dict[int, Solved] = {}
        for turn in turns.values():
            solved.update(zip(turn, self.solve([batches[index] for index in turn], statistics), strict=True))
        return [solved[index] for index in range(len(batches))]

    def _reported(self, tasks: list[tuple[Batch, Integers]]) -> Iterator[tuple[Answers, int]]:
        solved, scenarios = 0, sum(len(days) * len(batch.states) for batch, days in tasks)
        for answers, fallbacks in self._in_order(tasks):
            solved += answers.pivots.size
            self.report(solved, scenarios)
            yield answers, fallbacks

    def _in_order(self, tasks: list[tuple[Batch, Integers]]) -> Iterator[tuple[Answers, int]]:
        if not self._threads or len(tasks) < 2:
            yield from map(self._solve_task, tasks)
            return
        waiting: deque[Future[tuple[Answers, int]]] = deque()
        for task in tasks:
            waiting.append(self._threads.submit(self._solve_task, task))
            if len(waiting) == self._most_waiting:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()

    def _solve_task(self, task: tuple[Batch, Integers]) -> tuple[Answers, int]:
        batch, rows = task
        arrays, (intact, sliver, states, by_day, mix) = batch.arrays or batch.model.arrays, batch.owners
        hourly_days = len(rows) if batch.keep_hourly else 0
        answers = Answers(
            tallies=np.zeros((len(states), tally_width(arrays, len(intact)))),
            pivots=np.full((len(rows), len(states)), FAILED, dtype=np.int32),
            basis_hash=np.zeros(len(rows), dtype=np.int64),
            hourly_flows=np.zeros((hourly_days, HOURS * len(arrays.limit))),
            hourly_prices=np.zeros((hourly_days, HOURS * len(arrays.demand))),
            day_tallies=np.zeros((len(rows), 2, mix.shape[1])),
        )
        if self.engine == "repair" and len(arrays.demand) <= MOST_BALANCES:
            days, weights = batch.days(rows), batch.weights[rows]
            work, starts = _workspace(arrays), batch.starts or new_starts(arrays, 0)
            solve_days(arrays, work, days, weights, intact, sliver, states, by_day[rows], mix, starts, rows, answers)
        if answers.pivots.min() != FAILED:
            return answers, 0
        unsolved = np.argwhere(answers.pivots == FAILED)
        self._solve_by_highs(batch, rows, unsolved, answers)
        return answers, len(unsolved) if self.engine == "repair" else 0

    def _solve_by_highs(self, batch: Batch, rows: Integers, scenarios: Integers, answers: Answers) -> None:
        from planner.day.highs import HighsDay

        highs = HighsDay(batch.arrays or batch.model.arrays, keep_warm=self.engine != "cold_highs")
        tally, days = np.zeros(answers.tallies.shape[1]), batch.days(rows)
        intact, sliver, states, by_day, mix = batch.owners
        for index, state in scenarios.tolist():
            day, working = int(days[index]), states[state] * by_day[rows[index]]
            is_intact = (states[state] == intact).all()
            if is_intact and sliver.any():
                highs.solve(day, working + sliver, tally)
            if status := highs.solve(day, working, tally):
                model = batch.model
                day_of_year = int(np.argmax(model.days.representative_of == day)) + 1
                down = model.describe(batch.states[state])
                raise SolverError(f"year {model.year}, day {day_of_year}, {down}: HiGHS ended with '{status}'")
            answers.tallies[state] += batch.weights[rows[index]] * tally
            answers.day_tallies[index, min(state, 1)] += mix[state] * tally[: mix.shape[1]]
            answers.pivots[index, state] = highs.pivots
            if is_intact and batch.keep_hourly:
                answers.hourly_flows[index], answers.hourly_prices[index] = highs.x.ravel(), highs.duals.ravel()


def _split(batch: Batch) -> list[Integers]:
    """The batch's days, in order of likeness."""
    (rows,) = batch.weights.nonzero()
    if batch.linked:
        rows = rows[batch.days(rows).argsort(kind="stable")]
    per_task = max(4, min(_DAYS_PER_TASK, _SCENARIOS_PER_TASK // len(batch.states)))
    if len(rows) * len(batch.states) >= _LEAST_SCENARIOS_TO_SHARE:
        per_task = min(per_task, (len(rows) + 1) // 2)
    return [rows[start : start + per_task] for start in range(0, len(rows), per_task)]


def _workspace(arrays: DayArrays) -> Workspace:
    kept = _thread.__dict__.setdefault("workspaces", {})
    shape = (len(arrays.limit), len(arrays.term_flow), len(arrays.demand))
    if shape not in kept:
        if len(kept) == _WORKSPACES_KEPT:
            kept.clear()
        kept[shape] = new_workspace(arrays)
    return kept[shape]


def _gather(
    batch: Batch, split: list[Integers], tasks: Iterator[tuple[Answers, int]], statistics: SolverStatistics
) -> Solved:
    tallies = np.zeros((len(batch.states), tally_width(batch.model.arrays, batch.model.owners)))
    hashes, flow_parts, price_parts, day_parts = set(), [], [], []
    for answers, fallbacks in tasks:
        tallies += answers.tallies
        statistics.scenarios += answers.pivots.size
        statistics.without_pivot += answers.pivots.size - int(np.count_nonzero(answers.pivots))
        statistics.pivots += int(answers.pivots.sum())
        statistics.fallbacks += fallbacks
        hashes.update(answers.basis_hash.tolist())
        flow_parts.append(answers.hourly_flows)
        day_parts.append(answers.day_tallies)
        price_parts.append(answers.hourly_prices)
    if not batch.is_grid_down:
        statistics.bases += len(hashes - {0})
        statistics.years_solved += 1
    if not batch.keep_hourly and batch.state_weights is None:
        return Solved(tallies)
    order = np.argsort(np.concatenate(split))
    flows, prices = (
        np.concatenate(parts)[order[: len(order) * batch.keep_hourly]] for parts in (flow_parts, price_parts)
    )
    arrays = batch.model.arrays
    return Solved(
        tallies,
        flows.reshape(len(flows), len(arrays.limit), HOURS),
        prices.reshape(len(prices), len(arrays.demand), HOURS),
        np.concatenate(day_parts)[order],
    )
