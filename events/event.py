"""News that changes the forecast."""

from dataclasses import dataclass

from forecasts.forecast import Forecast


@dataclass(frozen=True)
class Event:
    """Multiplies a driver by `factor`. Known in `year`; acts from `first_year` (default `year`) through `last_year`."""

    year: int
    driver: str
    factor: float
    first_year: int | None = None
    last_year: int | None = None

    @property
    def is_technology_shock(self) -> bool:
        return self.driver.endswith((".capex", ".efficiency"))

    def applied_to(self, forecast: Forecast) -> Forecast:
        first = self.year if self.first_year is None else self.first_year
        stop = forecast.site.years.stop if self.last_year is None else self.last_year + 1
        return forecast.scaled(self.driver, self.factor, range(first, min(stop, forecast.site.years.stop)))
