"""How wrong the forecast of each driver may turn out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Shock:
    """Arrives at random (Poisson) and multiplies its driver by a factor drawn from a distribution."""

    rate_per_year: float
    distribution: Literal["lognormal", "uniform", "triangular"]
    # lognormal: (median, sigma); uniform: (low, high); triangular: (low, mode, high).
    parameters: tuple[float, ...]
    # None acts for good.
    duration_years: int | None = None


@dataclass(frozen=True, kw_only=True)
class DriverUncertainty:
    # Standard deviation of the logarithm of each year's revision. Revisions have a mean of 1 and act for good.
    drift: float = 0.0
    shocks: tuple[Shock, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    drivers: Mapping[str, DriverUncertainty] = field(default_factory=dict)
    # Correlation of two drivers. Together they must form a positive semi-definite matrix.
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)
    # Whether the case's own events happen in every sampled future too.
    keep_events: bool = True
