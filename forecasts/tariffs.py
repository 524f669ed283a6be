"""Time-of-use tariffs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from forecasts.hours import HOURS_PER_DAY, HOURS_PER_YEAR, Hourly, Integers
from forecasts.readers.model_year import MONTH_OF_DAY, wall_clock_hours, weekdays_of_year

__all__ = ["TariffPeriod", "time_of_use", "weekdays_of_year"]


@dataclass(frozen=True)
class TariffPeriod:
    """A price and when it holds; None means always."""

    price: float
    # Each hour by its start on the wall clock, 0 to 23: 16:00 to 19:00 is (16, 17, 18).
    hours: Collection[int] | None = None
    # Monday is 0.
    weekdays: Collection[int] | None = None
    # January is 1.
    months: Collection[int] | None = None


def time_of_use(
    default_price: float, periods: Sequence[TariffPeriod], weekdays: Integers, timezone: str | None
) -> Hourly:
    """The price in each hour of standard time. Where periods overlap, the later one holds."""
    day, hour = np.divmod(wall_clock_hours(weekdays, timezone), HOURS_PER_DAY)
    weekday, month = np.asarray(weekdays)[day], MONTH_OF_DAY[day]
    prices = np.full(HOURS_PER_YEAR, float(default_price))
    for period in periods:
        holds = _among(hour, period.hours) & _among(weekday, period.weekdays) & _among(month, period.months)
        prices[holds] = period.price
    return prices


def _among(values: Integers, chosen: Collection[int] | None) -> np.ndarray:
    return np.ones(len(values), dtype=bool) if chosen is None else np.isin(values, list(chosen))
