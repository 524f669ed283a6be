"""Which unit a column is in, and who says so."""

import re
from collections.abc import Iterator

from forecasts.readers.columns import words
from forecasts.readers.faults import FileFault, Remarks
from forecasts.readers.options import SeriesFile
from forecasts.readers.table import Table
from forecasts.readers.text import other_spellings
from forecasts.readers.units import UNIT_SYSTEMS, UnclearUnit, Unit, UnitSystem

_UNIT_LABEL = re.compile(r"\b(units?|uom|einheit|unité|unidad|eenheid)\b")


def find_unit(
    table: Table, column: int, in_cells: str, file: SeriesFile, quantity: str, remarks: Remarks
) -> tuple[Unit, str]:
    """The case's unit, else the nearest that the file names, else the default; and which of these it is."""
    if quantity == "profile":
        if file.unit or in_cells == "%":
            raise FileFault("a profile is a plain number, with no `unit` or % sign. Convert it with `scale`.")
        return Unit(""), "default"
    system = UNIT_SYSTEMS[quantity]
    unclear = None
    try:
        named = _named_in_file(table, column, in_cells, system)
    except UnclearUnit as error:
        named, unclear = None, str(error)
    if file.unit:
        given = _given(file.unit, system)
        if named and named[0] != given:
            remarks.warn(
                f"{table.label(column)} is read in {given.name} as `unit` says, but the file says {named[0].name}."
            )
        return given, "case"
    if unclear:
        remedy = f"Set `unit` ({system.examples}), with a `scale` that converts to it."
        raise FileFault(f"{table.label(column)} is in {unclear!r}, which is no unit of {quantity} known here. {remedy}")
    if named and named[0].factor != 1 and file.scale in (named[0].factor, 1 / named[0].factor):
        remarks.warn(f"{named[0].name} is converted already, and `scale: {file.scale:g}` comes on top. Is that meant?")
    return named or (system.default, "default")


def _given(text: str, system: UnitSystem) -> Unit:
    try:
        unit = system.parse(text)
    except UnclearUnit:
        unit = None
    if unit is None:
        raise FileFault(f"`unit: {text}` is not known here. Use {system.examples}; `scale` converts from any other.")
    return unit


def _named_in_file(table: Table, column: int, in_cells: str, system: UnitSystem) -> tuple[Unit, str] | None:
    if in_cells.strip("$£€¥"):
        if unit := system.parse(in_cells):
            return unit, "file"
        raise UnclearUnit(in_cells)
    for cell in reversed(table.headers[column]):
        # The second of the other code pages is Cyrillic, in which units are spelt differently.
        for spelling in (cell, *other_spellings(cell)[1:2]):
            if unit := system.parse(spelling):
                return unit, "header"
    units = {unit for text in _unit_texts(table, column, system) if (unit := system.parse(text))}
    if len(units) > 1:
        raise UnclearUnit(" and ".join(sorted(unit.name for unit in units)))
    return (units.pop(), "file") if units else None


def _unit_texts(table: Table, column: int, system: UnitSystem) -> Iterator[str]:
    """From a column of units, or from a line above the table."""
    beside = [other for other in table.of_kind("text") if _UNIT_LABEL.search(words(table.name(other)))]
    if not any(table.headers):
        beside = [other for other in table.of_kind("text") if len(table.columns[other][0]) < 8]
    if beside:
        nearest = min(beside, key=lambda other: (abs(other - column), other < column))
        yield from set(table.columns[nearest])
        return
    own_headers = {cell for cells in table.headers for cell in cells}
    for row in table.preamble:
        line = " ".join(cell for cell in row if cell.strip() not in own_headers).strip()
        if _UNIT_LABEL.search(words(line)):
            yield line
        elif stated := re.search(r"(?i)(?:\bin |[\[(])([^\s\])]*(?:wh?|j|btu))\b", line):
            yield stated[1]
