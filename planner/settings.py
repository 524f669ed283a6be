"""The choices that steer a plan and the way that it is solved."""

from dataclasses import dataclass
from typing import Literal

Method = Literal["ss", "benders", "extensive"]
MasterName = Literal["compiled", "pyomo"]


@dataclass(frozen=True, kw_only=True)
class Finance:
    discount_rate: float = 0.06
    salvage_rate: float = 0.05
    resale_fraction: float = 0.5

    def discount(self, years_from_start: int) -> float:
        return (1 + self.discount_rate) ** -years_from_start


@dataclass(frozen=True, kw_only=True)
class Planning:
    interval: int = 5
    outage_order: int = 1
    rtr: float = 0.125
    trigger_threshold: float = 0.02
    replanning_cost: float = 0.0
    gap: float = 0.001
    # Representative days on which the sensitivity curves are re-optimised.
    monitor_days: int = 12


@dataclass(frozen=True, kw_only=True)
class Solving:
    # None is all 365.
    days: int | None = None
    method: Method = "ss"
    master: MasterName = "compiled"
    jobs: int = 1
