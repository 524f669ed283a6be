"""Running the fleet for a year."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from forecasts.days import Days
from forecasts.forecast import Forecast
from forecasts.hours import Floats, Integers
from forecasts.system.site import GRID
from forecasts.system.technology import ELECTRICITY
from planner.day.dispatcher import Batch, Dispatcher, LinkedDays
from planner.day.flows import Flow, Role
from planner.day.model import DayModel, build_day_model
from planner.day.start_store import Seeds, StartStore
from planner.day.ties import least_real_price_per_kwh, with_ties_broken
from planner.fleet.cohort import Fleet
from planner.settings import Planning
from planner.statistics import SolverStatistics
from planner.year.carbon_cap import Capped, meet_cap
from planner.year.operator import Operator
from planner.year.outcome import UNPRICED, Operation, Outcome, Shadow
from planner.year.schedule import Layout, Schedule
from sim.chronology import linked_year_as_it_fell

# Of the year's cost: how closely the shadow price of a CO2 cap is sought.
_CAP_TOLERANCE = 1e-9
_SCHEDULE_SHARE_OF_GAP, _SCHEDULE_SHARE_ON_FEW_DAYS = 0.03, 0.2
_ROUNDING = 1e-7


class NotableHours(NamedTuple):
    at_limit: dict[tuple[str, Role], float]
    charging_and_discharging: float
    # With all plant at work, and the grid below its limit but at a billed peak.
    shedding_for_peaks: float


@dataclass(frozen=True, eq=False)
class YearRun:
    """A fleet in its year, dispatched for every outage state, under the year's CO2 cap if it has one."""

    model: DayModel
    capped: Capped
    dispatcher: Dispatcher
    starts: StartStore

    @classmethod
    def solve(
        cls,
        fleet: Fleet,
        forecast: Forecast,
        year: int,
        days: Days,
        planning: Planning,
        dispatcher: Dispatcher,
        seeds: Seeds | None = None,
    ) -> "YearRun":
        """`seeds` are the bases of the year before."""
        model = with_ties_broken(build_day_model(fleet, forecast, year, days, planning.storage_cycle))
        # Peaks alone settle in a few sweeps, and a bill should be right to the cent.
        share = _SCHEDULE_SHARE_OF_GAP if days.are_exact else _SCHEDULE_SHARE_ON_FEW_DAYS
        tolerance = share * planning.gap if model.links and model.links.stores else 0.0
        operator = Operator(
            dispatcher, SolverStatistics(), planning.stated_order, tolerance=tolerance, starts=StartStore(seeds)
        )

        def under(shadow: Shadow) -> Outcome:
            return operator.outcomes([model], model.units, shadow)[0]

        uncapped = under(UNPRICED)
        cap_kg = 1000 * forecast.site.co2_cap_tonnes.get(year, np.inf)
        return cls(
            model,
            meet_cap(under, uncapped, cap_kg, max(tolerance, _CAP_TOLERANCE) * abs(uncapped.expected.cost)),
            dispatcher,
            operator.starts,
        )

    def as_it_fell(self, units_down: Integers) -> Operation:
        """The year with these units down, as [day of the calendar, owner]."""
        model = self.model
        if model.links:
            parts = [
                (share, linked_year_as_it_fell(one, units_down, self.dispatcher)) for share, one in self.capped.blend
            ]
            tally, peaks_kw = (
                np.sum([share * getattr(part, name) for share, part in parts], axis=0) for name in ("tally", "peaks_kw")
            )
            return Operation(model, tally, peaks_kw)
        states, state_of_day = np.unique(units_down, axis=0, return_inverse=True)
        batches = [
            Batch(
                model=model,
                arrays=outcome.shadow.applied_to(model),
                units=model.units - down,
                states=np.zeros((1, len(down)), dtype=np.int64),
                weights=share
                * np.bincount(model.days.representative_of[state_of_day == state], minlength=len(model.days)).astype(
                    float
                ),
            )
            for share, outcome in self.capped.blend
            for state, down in enumerate(states)
            if share
        ]
        return Operation(
            model, np.sum([solved.tallies[0] for solved in self.dispatcher.solve(batches, SolverStatistics())], axis=0)
        )

    @property
    def schedule(self) -> Schedule | None:
        vectors = [share * outcome.schedule for share, outcome in self.capped.blend if outcome.schedule is not None]
        return Layout(self.model).schedule(np.sum(vectors, axis=0)) if vectors else None

    def hourly(self) -> tuple[Floats, Floats]:
        """With all plant at work: flows in kW as [segment, flow, hour], and prices as [segment, balance, hour]."""
        model, blend = self.model, self.capped.blend
        intact = np.zeros((1, len(model.units)), dtype=np.int64)
        batches = [
            Batch(
                model=model,
                arrays=outcome.shadow.applied_to(model),
                units=model.units,
                states=intact,
                weights=model.calendar.repeats,
                linked=_linked_days(model, outcome.schedule, intact),
                keep_hourly=True,
                starts=self.starts.of(model.arrays, len(model.calendar.repeats)),
            )
            for _, outcome in blend
        ]
        shares, solved = [share for share, _ in blend], self.dispatcher.solve(batches, SolverStatistics())
        flows = np.tensordot(shares, [part.hourly_flows for part in solved], axes=1)
        return flows, np.tensordot(shares, [part.hourly_prices for part in solved], axes=1)

    def notable_hours(self) -> NotableHours:
        """Hours in which a connection's limit costs money, and in which a store burns energy by cycling."""
        model, (flows_kw, prices) = self.model, self.hourly()
        rounding_kw, weights = _ROUNDING * model.arrays.scale_kw, model.calendar.repeats
        least_price = least_real_price_per_kwh(model)
        co2_price_per_kg = model.arrays.co2_price_per_kg + self.capped.price_per_kg
        hours: dict[tuple[str, Role], float] = {}
        is_burning = np.zeros_like(flows_kw[:, 0], dtype=bool)
        for index, flow in enumerate(model.flows):
            price = prices[:, model.balances.index(flow.terms[0].balance)]
            if flow.role in (Role.IMPORT, Role.EXPORT) and flow.limit > 0:
                cost = flow.price * model.series(flow.price_series)
                cost = cost + co2_price_per_kg * flow.co2_kg * model.series(flow.co2_series)
                # A store may fill at the limit where other hours would do as well. Such a limit costs nothing.
                more_would_pay = _dual_value(model, flow, prices) - cost > least_price
                is_at_limit = flows_kw[:, index] > flow.limit - rounding_kw
                hours[flow.name, flow.role] = float(weights @ (is_at_limit & more_would_pay).sum(axis=1))
            elif flow.role == Role.CHARGE:
                # A store's discharge is the flow before its charge.
                is_cycling = np.minimum(flows_kw[:, index], flows_kw[:, index - 1]) > rounding_kw
                is_burning |= is_cycling & (price < -least_price)
        is_for_peak: Any = np.zeros_like(is_burning)
        if model.links and model.links.charges.tracks:
            bought, power_price = model.flow_index(GRID, Role.IMPORT), prices[:, model.balances.index(ELECTRICITY)]
            is_for_peak = (flows_kw[:, model.arrays.is_lost_load] > 1e3 * rounding_kw).any(axis=1)
            is_for_peak &= _dual_value(model, model.flows[bought], prices) < power_price - least_price
            is_for_peak &= flows_kw[:, bought] < model.flows[bought].limit - rounding_kw
        return NotableHours(hours, *(float(weights @ hourly.sum(axis=1)) for hourly in (is_burning, is_for_peak)))


def _linked_days(model: DayModel, schedule: Floats | None, states: Integers) -> LinkedDays | None:
    if schedule is None:
        return None
    layout = Layout(model)
    return layout.days(model.units, layout.places(schedule), states)


def _dual_value(model: DayModel, flow: Flow, prices: Floats) -> Floats:
    """What one more kW of the flow is worth in each hour, net of what it adds to a billed peak."""
    by_term = (
        term.coefficient
        * model.series(term.series)
        * np.roll(prices[:, model.balances.index(term.balance)], -term.lag, 1)
        for term in flow.terms
    )
    return np.sum(list(by_term), axis=0)


def cohort_throughput(operation: Operation) -> list[tuple[float, float]]:
    """By cohort: the kWh that it gave, and the kWh that it was charged with. Like cohorts share by size."""
    model = operation.model
    given, charged = np.zeros((2, model.pooling.shape[1]))
    for flow, kwh in zip(model.flows, operation.flow_kwh.tolist(), strict=True):
        if flow.role == Role.OUTPUT:
            given[flow.owner] = kwh
        elif flow.role == Role.CHARGE:
            charged[flow.owner] = kwh
        elif flow.role == Role.CONDENSING and kwh > 0:
            owners = model.arrays.owner[[(other.name, other.role) == (flow.name, Role.OUTPUT) for other in model.flows]]
            given[owners] *= 1 + kwh / max(given[owners].sum(), kwh * _ROUNDING)
    shares = model.units[:, None] * model.pooling / np.maximum(model.at_work(model.units), _ROUNDING)
    # The last row is the grid connection.
    return list(zip((shares @ given).tolist(), (shares @ charged).tolist(), strict=True))[:-1]
