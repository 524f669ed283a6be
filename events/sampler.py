"""Sampled futures: the events that an uncertain forecast may go through."""

from math import exp
from statistics import NormalDist

import numpy as np

from events.event import Event
from events.uncertainty import Shock, Uncertainty
from forecasts.hours import Floats


def sample_events(uncertainty: Uncertainty, years: range, seed: int, index: int) -> tuple[Event, ...]:
    """Future number `index`, which depends on nothing else but the seed. Its first year is as forecast.

    Correlation ties the drivers' yearly drifts, and the arrival of their first shocks, second shocks and so on.
    """
    random = np.random.default_rng([seed, index])
    drivers = sorted(uncertainty.drivers.items())
    mixing = _square_root(uncertainty, [driver for driver, _ in drivers])
    shock_kinds = max((len(spread.shocks) for _, spread in drivers), default=0)
    events = []
    for year in years[1:]:
        normals = random.standard_normal((1 + shock_kinds, len(drivers))) @ mixing
        for (driver, spread), (drift_normal, *arrival_normals) in zip(drivers, normals.T.tolist(), strict=True):
            if spread.drift:
                events.append(Event(year, driver, _rounded(exp(spread.drift * drift_normal - spread.drift**2 / 2))))
            for shock, normal in zip(spread.shocks, arrival_normals, strict=False):
                last_year = None if shock.duration_years is None else year + shock.duration_years - 1
                arrivals = _poisson_quantile(NormalDist().cdf(normal), shock.rate_per_year)
                events += (Event(year, driver, _size(shock, random), last_year=last_year) for _ in range(arrivals))
    return tuple(events)


def _square_root(uncertainty: Uncertainty, drivers: list[str]) -> Floats:
    """The symmetric root of the correlation matrix: unique, and defined for perfect correlation too."""
    correlation = np.eye(len(drivers))
    for pair, value in uncertainty.correlations.items():
        first, second = map(drivers.index, pair)
        correlation[first, second] = correlation[second, first] = value
    eigenvalues, vectors = np.linalg.eigh(correlation)
    return vectors * np.sqrt(np.where(eigenvalues > 1e-12, eigenvalues, 0)) @ vectors.T


def _poisson_quantile(share: float, rate: float) -> int:
    count, chance = 0, exp(-rate)
    while share > chance > 0:
        share -= chance
        count += 1
        chance *= rate / count
    return count


def _size(shock: Shock, random: np.random.Generator) -> float:
    low, *_, high = shock.parameters
    if shock.distribution == "lognormal":
        median, sigma = shock.parameters
        return _rounded(median * exp(sigma * random.standard_normal()))
    if shock.distribution == "triangular" and low < high:
        return _rounded(random.triangular(low, shock.parameters[1], high))
    return _rounded(random.uniform(low, high))


def _rounded(factor: float) -> float:
    """Short enough to read in a saved case, and the same on every machine."""
    return float(f"{factor:.6g}")
