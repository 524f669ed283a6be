"""Sensitivity curves: what re-planning would save and cost as the forecast moves in one direction."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import isclose

from forecasts.forecast import Forecast

# Factors that agree this closely have cancelled.
_SAME_FACTOR = 1e-9


@dataclass(frozen=True, kw_only=True)
class Appraisal:
    """Carrying on against re-planning now, over the years left and under one forecast. All discounted."""

    capital_carrying_on: float
    running_carrying_on: float
    # With the RTR surcharge.
    capital_replanned: float
    running_replanned: float
    # Whether the fleet in hand misses a CO2 cap that a new plan would meet.
    misses_cap: bool = False

    @property
    def saving(self) -> float:
        """S."""
        return self.running_carrying_on - self.running_replanned

    @property
    def outlay(self) -> float:
        """K."""
        return self.capital_replanned - self.capital_carrying_on

    @property
    def cost_carrying_on(self) -> float:
        return self.capital_carrying_on + self.running_carrying_on


def revision(planned: Forecast, current: Forecast, years: range) -> dict[tuple[str, int], float]:
    """ΔP: by driver and year, how far each factor has moved since the plan. Empty if none has."""
    keys = sorted(key for key in {*planned.factors, *current.factors} if key[1] in years)
    moved = (key for key in keys if not isclose(current.factor(*key), planned.factor(*key), rel_tol=_SAME_FACTOR))
    return {key: current.factor(*key) - planned.factor(*key) for key in moved}


class SensitivityCurve:
    """Runs from the planned forecast (0) through a revision (1). Each point is computed when asked for, and kept.

    Several drivers move together along it, since the curves of single drivers do not add.
    """

    def __init__(
        self, planned: Forecast, direction: Mapping[tuple[str, int], float], appraise: Callable[[Forecast], Appraisal]
    ) -> None:
        self._planned, self._direction, self._appraise = planned, direction, appraise
        self._points: dict[float, Appraisal] = {}

    def at(self, position: float) -> Appraisal:
        if position not in self._points:
            planned = self._planned
            moved = {key: planned.factor(*key) + position * step for key, step in self._direction.items()}
            self._points[position] = self._appraise(Forecast(planned.site, {**planned.factors, **moved}))
        return self._points[position]
