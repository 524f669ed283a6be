"""One technology of the catalogue, before it meets a site."""

from dataclasses import dataclass
from typing import Literal

from forecasts.technology import Technology


@dataclass(frozen=True, eq=False)
class Entry:
    technology: Technology
    repair_days: float
    # What the site's weather decides: a source's profile, a COP (if the case asks), or a tank's standing loss.
    weather_role: Literal["sun", "wind", "air_heating", "tank"] | None = None
