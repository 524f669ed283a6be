"""A demand, price, profile or CO2 factor from a table."""

import csv
from typing import Literal, TypeAlias

import numpy as np

from forecasts.errors import InputError, Problem
from forecasts.hours import HOURS_PER_YEAR
from forecasts.readers.options import SeriesFile
from forecasts.readers.reading import Reading, Series

Quantity: TypeAlias = Literal["demand", "price", "profile", "co2"]


def read_series(file: SeriesFile, quantity: Quantity, *, place: str, timezone: str | None) -> Series:
    try:
        header, *rows = csv.reader(file.path.read_text(encoding="utf-8-sig").splitlines())
        index = len(header) - 1 if file.column is None else header.index(str(file.column))
        values = np.array([row[index] for row in rows if "-02-29" not in row[0]], dtype=float)
    except (OSError, ValueError) as error:
        raise InputError(Problem(place, f"{file.path.name}: {error}")) from None
    if len(values) != HOURS_PER_YEAR:
        raise InputError(Problem(place, f"{file.path.name} has {len(values)} rows. Give one for each hour of a year."))
    unit = {"demand": "kW", "price": "/kWh", "profile": "", "co2": "kg/kWh"}[quantity]
    reading = Reading(
        file=file.path.name,
        column=header[index],
        rows=len(rows),
        step_minutes=60,
        unit=unit,
        unit_source="default",
        zone="standard time",
    )
    return Series(values * file.scale, reading)
