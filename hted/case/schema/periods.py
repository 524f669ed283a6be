"""Time-of-use tariffs, written as on a tariff sheet: 16-21, mon-fri, nov-feb."""

import re
from collections.abc import Callable
from typing import Annotated, Any

from pydantic import PlainValidator

from hted.case.schema.base import Number, Section, key

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_HOUR = r"([01]?[0-9]|2[0-4])(?::00)?"
_DASH = r"\s*[-–]\s*"


def _round_from(first: int, count: int, size: int) -> list[int]:
    return [(first + step) % size for step in range(count)]


def _hours(text: str) -> list[int]:
    span = re.fullmatch(_HOUR + _DASH + _HOUR, text)
    if not span or int(span[1]) == int(span[2]):
        raise ValueError(f"{text!r} is not a span of whole hours. Write 16-21 for 16:00 to 21:00, or [9-12, 23-7].")
    return _round_from(int(span[1]), (int(span[2]) - int(span[1])) % 24 or 24, 24)


def _named(text: str, names: tuple[str, ...], example: str) -> list[int]:
    """Both ends are included."""
    ends = [
        next((index for index, name in enumerate(names) if len(end) >= 3 and name.startswith(end)), -1)
        for end in re.split(_DASH, text.lower())
    ]
    if len(ends) > 2 or -1 in ends:
        raise ValueError(f"{text!r} is not understood. Write it like {example}.")
    return _round_from(ends[0], (ends[-1] - ends[0]) % len(names) + 1, len(names))


def _weekdays(text: str) -> list[int]:
    return _named(text, _WEEKDAYS, "mon-fri or [sat, sun]")


def _months(text: str) -> list[int]:
    text = re.sub(r"\b0?(1[0-2]|[1-9])\b", lambda number: _MONTHS[int(number[1]) - 1], text)
    return [index + 1 for index in _named(text, _MONTHS, "nov-feb, 6-9 or [jul, aug]")]


def _spans(members: Callable[[str], list[int]]) -> PlainValidator:
    def validate(value: Any) -> tuple[int, ...]:
        spans = value if isinstance(value, list) and value else str(value).split(",")
        return tuple(sorted({member for span in spans for member in members(str(span).strip())}))

    return PlainValidator(validate, json_schema_input_type=str | int | list[str | int])


class PeriodKeys(Section):
    """A price, and when it holds."""

    price: Number = key("The price in this period.", unit="currency per kWh")
    hours: Annotated[tuple[int, ...], _spans(_hours)] | None = key(
        "On the wall clock of `timezone`: `16-21` is 16:00 to 21:00; `[9-12, 23-7]` is two spans.", left_out="all day"
    )
    weekdays: Annotated[tuple[int, ...], _spans(_weekdays)] | None = key(
        "As in `mon-fri` or `[sat, sun]`.", left_out="every day"
    )
    months: Annotated[tuple[int, ...], _spans(_months)] | None = key(
        "As in `nov-feb`, `6-9` or `[jul, aug]`; both ends are included.", left_out="all year"
    )


class TariffKeys(Section):
    """A price by hour, weekday and month."""

    base: Number = key("The price outside all periods.", unit="currency per kWh")
    periods: list[PeriodKeys] = key("Where they overlap, the later one holds.")
