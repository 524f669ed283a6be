"""Amounts and assumed prices as people read them. `hted check` needs these without the report."""

import math
from dataclasses import dataclass

from hted.case.case import Case

NO_VALUE = "-"


def amount(value: float | None) -> str:
    """Whole numbers where they are large, and three figures where they are small."""
    if value is None or math.isnan(value):
        return NO_VALUE
    if math.isinf(value):
        return "unlimited"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 4) + 0.0:.3g}"


@dataclass(frozen=True, kw_only=True)
class PriceSummary:
    value: float
    per: str
    source: str

    def stated(self, currency: str, key: str) -> str:
        if key.endswith("_share"):
            return f"{100 * self.value:.3g} % {self.per}"
        number = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return " ".join(filter(None, (number, currency, self.per)))


def assumed_prices(case: Case) -> dict[str, PriceSummary]:
    start = case.project.site.years.start
    return {
        key: PriceSummary(value=own.price.at(start), per=own.per, source=own.source)
        for key, own in case.defaults.prices.items()
    }
