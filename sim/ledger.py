"""The yearly ledger (Eq. 10-19). Every total is a sum over it."""

from collections import defaultdict

from planner.cohort import Fleet
from planner.settings import Finance

# What is recovered, and the closing book value, are entered as negative amounts.
INVESTMENT_LINES = ("opening_book_value", "purchases", "renewals", "install_costs", "recovered", "closing_book_value")
COST_LINES = ("investment", "maintenance", "energy", "reliability", "emissions", "replanning")


class Ledger:
    """Has a row for each year, and one for the year after, which holds the closing book value alone."""

    def __init__(self, years: range, finance: Finance) -> None:
        self._years, self._finance = years, finance
        self._amounts: dict[tuple[int, str], float] = defaultdict(float)

    def discount(self, year: int) -> float:
        return self._finance.discount(year - self._years.start)

    def enter(self, year: int, line: str, amount: float) -> None:
        self._amounts[year, line] += amount * self.discount(year)

    def book_value(self, fleet: Fleet, year: int) -> float:
        return sum(cohort.units * cohort.unit_book_value(year, self._finance.salvage_rate) for cohort in fleet)

    def rows(self) -> list[dict[str, float]]:
        rows = []
        for year in range(self._years.start, self._years.stop + 1):
            parts = {line: self._amounts[year, line] for line in INVESTMENT_LINES}
            costs = {line: self._amounts[year, line] for line in COST_LINES} | {"investment": sum(parts.values())}
            total = {"total_cost": sum(costs.values())}
            rows.append({"year": year, "discount_factor": self.discount(year), **parts, **costs, **total})
        return rows
