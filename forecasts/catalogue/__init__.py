"""The built-in technologies. docs/catalogue.md says which figures are sourced and which are estimated."""

from collections.abc import Mapping
from types import MappingProxyType

from forecasts.catalogue.converters import CONVERTERS
from forecasts.catalogue.entry import Entry
from forecasts.catalogue.sources import SOURCES
from forecasts.catalogue.stores import STORES, tank_standing_loss

CATALOGUE: Mapping[str, Entry] = MappingProxyType(
    {entry.technology.name: entry for entry in (*CONVERTERS, *SOURCES, *STORES)}
)

__all__ = ["CATALOGUE", "Entry", "tank_standing_loss"]
