"""The tables of the case reference."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic import Tag

from hted.case import limits
from hted.case.reference.markdown import table
from hted.case.schema import case, files, futures, periods, series, technology, yearly
from hted.case.schema.base import Section

_SECTIONS: dict[str, tuple[type[Section], ...]] = {
    "top": (case.CaseKeys,),
    "horizon": (case.HorizonKeys,),
    "finance": (case.FinanceKeys,),
    "planning": (case.PlanningKeys,),
    "demand": (case.DemandKeys,),
    "grid": (case.GridKeys,),
    "gas": (case.GasKeys,),
    "technology": (technology.CommonKeys,),
    "source": (technology.SourceKeys,),
    "converter": (technology.ConverterKeys,),
    "storage": (technology.StorageKeys,),
    "capture": (technology.CaptureKeys,),
    "weather_effects": (technology.SunKeys, technology.WindKeys, technology.AirKeys),
    "existing": (case.ExistingKeys,),
    "event": (futures.EventKeys,),
    "uncertainty": (futures.UncertaintyKeys,),
    "driver": (futures.DriverKeys,),
    "shock": (futures.ShockKeys,),
    "lognormal": (futures.Lognormal,),
    "correlation": (futures.CorrelationKeys,),
    "growing": (yearly.Growing,),
    "standard": (series.StandardKeys,),
    "tariff": (periods.TariffKeys,),
    "period": (periods.PeriodKeys,),
    "sum": (series.SumKeys,),
    "table": (files.TableKeys,),
    "series_file": (files.SeriesFileKeys,),
    "weather": (files.WeatherKeys,),
}
_LINK_BY_TAG = {"<growing>": "[yearly](#yearly-values)", "<numbers>": "[series](#series)"}
_LIMITS = (
    ("Calendar years", f"{limits.FIRST_YEAR} to {limits.LAST_YEAR}"),
    ("Horizon", f"{limits.HORIZON_YEARS} years"),
    ("Lifetime", f"{limits.LIFETIME_YEARS} years"),
    ("Technologies", f"{limits.TECHNOLOGIES}"),
    ("Units of a technology", f"{limits.UNITS:,}"),
    ("Outage order", f"{limits.OUTAGE_ORDER}"),
    ("Events", f"{limits.EVENTS:,}"),
    ("Any number", f"±{limits.MAGNITUDE:g}"),
    ("The case file's size", f"{limits.FILE_BYTES / 1e6:g} MB"),
    ("Nesting", f"{limits.NESTING} deep"),
    ("Values, with aliases expanded", f"{limits.VALUES:,}"),
)


def key_tables() -> dict[str, str]:
    header = ("Key", "Meaning", "Unit", "If left out")
    tables = {name: table(header, [row for one in group for row in _rows(one)]) for name, group in _SECTIONS.items()}
    return tables | {"limits": table(("What", "Limit"), _LIMITS)}


def _rows(section: type[Section]) -> Iterator[tuple[str, ...]]:
    for name, field in section.fields_by_key().items():
        if (
            section is not files.TableKeys
            and name in files.TableKeys.model_fields
            and issubclass(section, files.TableKeys)
        ):
            continue
        notes = field.json_schema_extra
        tags = set(_tags(field.annotation))
        forms = " or ".join(link for tag, link in _LINK_BY_TAG.items() if tag in tags)
        unit = "; ".join(filter(None, (notes.get("unit"), forms)))
        yield f"`{name}`", field.description, unit, notes.get("left_out") or _default(field)


def _tags(annotation: Any) -> Iterator[str]:
    if isinstance(annotation, Tag):
        yield annotation.tag
    for part in get_args(annotation):
        yield from _tags(part)


def _default(field: Any) -> str:
    if field.is_required():
        return technology.NEEDED
    if field.default in ([], {}):
        return "its defaults" if field.validate_default else "none"
    if isinstance(field.default, bool):
        return str(field.default).lower()
    return field.default if isinstance(field.default, str) else f"{field.default:g}"
