"""Hourly demand from a yearly total, for sites without meter data."""

from collections.abc import Collection
from difflib import get_close_matches
from functools import lru_cache

import numpy as np

from forecasts.disk_cache import kept_on_disk
from forecasts.errors import InputError, Problem
from forecasts.hours import DAYS_PER_YEAR, HOURS_PER_DAY, HOURS_PER_YEAR, Floats, Hourly, Integers
from forecasts.profiles.public_holidays import with_holidays
from forecasts.readers import Weather
from forecasts.readers.time.model_year import WallClock, matching_years, wall_clock_hours, weekdays_of_year

_BUILDING_CARRIERS = ("electricity", "heat", "cooling")
# The carriers that each shape is made for; `flat` suits any.
STANDARD_SHAPES: dict[str, tuple[str, ...]] = {
    "apartments": _BUILDING_CARRIERS,
    "houses": _BUILDING_CARRIERS,
    "offices": _BUILDING_CARRIERS,
    "commercial": _BUILDING_CARRIERS,
    "refuelling": ("hydrogen",),
    "flat": (),
}

_HOMES = ("apartments", "houses")
# BDEW's type of building and its class; 11 is the German average of homes, and other buildings have none.
_BDEW_HEAT = {"apartments": ("MFH", 11), "houses": ("EFH", 11), "offices": ("GKO", 0), "commercial": ("GHD", 0)}
# demandlib's table of hourly heat factors ends at -20 °C, and its sigmoid has a pole at 40 °C.
_BDEW_TEMPERATURE_RANGE_C = (-20.0, 39.0)
# Workplaces gain more heat from people and equipment, so they start cooling sooner.
_COOLING_BASE_C = {"apartments": 22.0, "houses": 22.0, "offices": 16.0, "commercial": 16.0}
_OPEN_DAYS = {"offices": 5, "commercial": 6}
_OPEN_HOURS = range(7, 19)
_COOLING_WHEN_CLOSED = 0.3
# A filling station: quiet nights, and peaks on the way to and from work.
_REFUELLING_BY_HOUR = (2, 1, 1, 1, 2, 4, 8, 12, 12, 9, 8, 8, 9, 9, 9, 11, 13, 14, 12, 9, 7, 5, 4, 3)
_REFUELLING_BY_WEEKDAY = (1.0, 1.0, 1.0, 1.0, 1.1, 0.8, 0.6)


def standard_load_kw(
    name: str,
    carrier: str,
    annual_kwh: float,
    *,
    weather: Weather | None,
    calendar_year: int,
    place: str,
    weekdays: Integers | None = None,
    timezone: WallClock = None,
    holidays: Collection[int] = (),
) -> Hourly:
    """The shape scaled to the total. `weekdays` overrides the calendar year's; habits follow the zone's wall clock.

    `holidays` are days of the year, counted from 0, that take the shape of a Sunday.
    """
    _check_shape(name, carrier, place)
    weekdays = weekdays_of_year(calendar_year) if weekdays is None else np.asarray(weekdays)
    on_the_wall = wall_clock_hours(weekdays, timezone)
    # The clocks change on real Sundays, so the holidays come in only now.
    weekdays = with_holidays(weekdays, holidays)
    if name == "flat":
        shape = np.ones(HOURS_PER_YEAR)
    elif name == "refuelling":
        shape = np.outer(np.array(_REFUELLING_BY_WEEKDAY)[weekdays], _REFUELLING_BY_HOUR).ravel()[on_the_wall]
    elif carrier == "electricity":
        southern = weather is not None and (weather.latitude or 0) < 0
        shape = _electricity(name, weekdays, southern)[on_the_wall]
    elif weather is None or weather.temperature is None:
        message = f"the {carrier} of {name!r} follows the outdoor temperature. Give a `weather` file that has it."
        raise InputError(Problem(place, message))
    elif carrier == "heat":
        shape = _heat(name, weekdays, weather.temperature)[on_the_wall]
    else:
        degrees_k = np.maximum(weather.temperature - _COOLING_BASE_C[name], 0)
        if not degrees_k.any():
            message = (
                f"the weather never passes {_COOLING_BASE_C[name]:g} °C, where cooling starts. Use `flat` or a file."
            )
            raise InputError(Problem(place, message))
        shape = degrees_k * _occupancy(name, weekdays)[on_the_wall]
    return shape * (annual_kwh / shape.sum())


def _check_shape(name: str, carrier: str, place: str) -> None:
    fitting = [shape for shape, carriers in STANDARD_SHAPES.items() if not carriers or carrier in carriers]
    if name not in fitting:
        close = get_close_matches(name.lower(), fitting, 1)
        remedy = f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(fitting)}."
        raise InputError(Problem(place, f"there is no standard shape {name!r} for {carrier}. {remedy}"))


def _electricity(name: str, weekdays: Integers, southern: bool) -> Hourly:
    # South of the equator the seasons are half a year on.
    shift_days = DAYS_PER_YEAR // 2 if southern else 0
    years = matching_years(np.roll(weekdays, shift_days))
    days = np.array([_bdew_electricity(name in _HOMES, int(year))[day] for day, year in enumerate(years)])
    return np.roll(days, -shift_days, axis=0).ravel()


@lru_cache(maxsize=14)
@kept_on_disk
def _bdew_electricity(homes: bool, year: int) -> Floats:
    """BDEW's 2025 profile of households (H25) or of businesses (G25), as [day, hour]."""
    import pandas as pd
    from demandlib import bdew

    quarters = pd.date_range(f"{year}-01-01", periods=4 * HOURS_PER_YEAR, freq="15min")
    profile = (bdew.H25 if homes else bdew.G25)(quarters)
    return np.asarray(profile, dtype=float).reshape(DAYS_PER_YEAR, HOURS_PER_DAY, 4).mean(axis=2)


@kept_on_disk
def _heat(name: str, weekdays: Integers, temperature_c: Hourly) -> Hourly:
    """BDEW's gas profile: space heat and hot water."""
    import pandas as pd
    from demandlib import bdew

    building_type, building_class = _BDEW_HEAT[name]
    year_of_hour = np.repeat(matching_years(weekdays), HOURS_PER_DAY)
    shape = np.empty(HOURS_PER_YEAR)
    for year in np.unique(year_of_hour):
        hours = pd.date_range(f"{year}-01-01", periods=HOURS_PER_YEAR, freq="h")
        building = bdew.HeatBuilding(
            hours,
            temperature=pd.Series(np.clip(temperature_c, *_BDEW_TEMPERATURE_RANGE_C)),
            shlp_type=building_type,
            building_class=building_class,
            wind_class=0,
        )
        shape = np.where(year_of_hour == year, np.asarray(building.get_normalized_bdew_profile()), shape)
    return shape


def _occupancy(name: str, weekdays: Integers) -> Hourly:
    if name in _HOMES:
        return np.ones(HOURS_PER_YEAR)
    is_open = np.outer(weekdays < _OPEN_DAYS[name], np.isin(np.arange(HOURS_PER_DAY), _OPEN_HOURS))
    return np.where(is_open, 1.0, _COOLING_WHEN_CLOSED).ravel()
