"""What Monte Carlo's runs say about the policies."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from forecasts.hours import Floats

CONFIDENCE = 0.95
_TAIL = 0.05
_NO_SKEW = 1e-6
# Costs that differ by less than this share are a tie.
_TIE = 1e-9


def complete_futures(runs: pd.DataFrame) -> pd.DataFrame:
    """The futures in which every policy finished, since only those can be paired."""
    return runs[~runs["run"].isin(runs.loc[runs["error"] != "", "run"])]


def conditional_value_at_risk(values: Floats, tail: float = _TAIL) -> float:
    """The mean of the worst `tail` of the outcomes, with the one on the edge counted in part."""
    shares = np.clip(tail * len(values) - np.arange(len(values)), 0, 1)
    return float(np.sort(values)[::-1] @ shares / shares.sum())


def _by_policy(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    return complete_futures(runs).pivot(index="run", columns="policy", values=measure)[runs["policy"].unique()]


def distributions(runs: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
    rows = []
    for measure in measures:
        for policy, values in _by_policy(runs, measure).items():
            row = {"policy": policy, "measure": measure, "futures": len(values)}
            row |= {"left_out": runs["run"].nunique() - len(values), "mean": values.mean(), "std": values.std()}
            row |= {f"p{percent:02}": values.quantile(percent / 100) for percent in (5, 25, 50, 75, 95)}
            rows.append(row | {"cvar95": conditional_value_at_risk(values.to_numpy(dtype=float))})
    return pd.DataFrame(rows)


def mean_interval(values: Floats) -> tuple[float, float]:
    """Student's interval on the mean, widened on the side of a long tail by Hall's transformation for skewness."""
    if (count := len(values)) < 2:
        return np.nan, np.nan
    mean, deviation = values.mean(), values.std(ddof=1)
    ends = stdtrit(count - 1, (1 + CONFIDENCE) / 2) / np.sqrt(count) * np.array([1, -1])
    skewness = np.mean(((values - mean) / deviation) ** 3) if deviation else 0.0
    skewed = ends
    if abs(skewness) > _NO_SKEW:
        skewed = 3 / skewness * (np.cbrt(1 + skewness * (ends - skewness / (6 * count))) - 1)
    return float(mean - deviation * max(ends[0], skewed[0])), float(mean - deviation * min(ends[1], skewed[1]))


def _share_interval(differences: Floats, baselines: Floats) -> tuple[float, float]:
    """On the ratio of their means, by the delta method."""
    if not (baseline := baselines.mean()):
        return np.nan, np.nan
    low, high = mean_interval(differences - differences.mean() / baseline * baselines)
    return (differences.mean() + low) / abs(baseline), (differences.mean() + high) / abs(baseline)


def paired_differences(runs: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
    """Each policy less each one before it, future by future, with an interval on the mean."""
    rows = []
    for measure in measures:
        table = _by_policy(runs, measure)
        for baseline, policy in combinations(table.columns, 2):
            difference, tie = table[policy] - table[baseline], _TIE * table[baseline].abs()
            low, high = mean_interval(difference.to_numpy(float))
            share_low, share_high = _share_interval(difference.to_numpy(float), table[baseline].to_numpy(float))
            mean, baseline_mean = difference.mean(), abs(table[baseline].mean())
            rows.append(
                {
                    "policy": policy,
                    "baseline": baseline,
                    "measure": measure,
                    "mean_difference": mean,
                    "ci95_low": low,
                    "ci95_high": high,
                    "share_of_baseline": mean / baseline_mean if baseline_mean else np.nan,
                    "share_ci95_low": share_low,
                    "share_ci95_high": share_high,
                    "share_lower": (difference < -tie).mean(),
                    "share_higher": (difference > tie).mean(),
                }
            )
    return pd.DataFrame(rows)


def wins(runs: pd.DataFrame, yardstick: str = "") -> pd.DataFrame:
    """How often each policy is the cheapest. `share_won` splits each tie evenly, so it adds up to 1.

    The `yardstick` is no policy that anyone can follow, so it wins nothing.
    """
    costs = _by_policy(runs, "total_cost")
    costs = costs.assign(**{yardstick: np.inf}) if yardstick in costs else costs
    lowest = costs.min(axis=1)
    is_cheapest = costs.le(lowest + _TIE * lowest.abs(), axis=0)
    winners = is_cheapest.sum(axis=1)
    columns = {
        "outright": is_cheapest[winners == 1].sum(),
        "tied": is_cheapest[winners > 1].sum(),
        "share_won": is_cheapest.div(winners, axis=0).mean(),
    }
    return pd.DataFrame(columns).rename_axis("policy").reset_index()
