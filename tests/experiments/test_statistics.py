from functools import partial
from math import sqrt

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from experiments import statistics
from experiments.statistics import conditional_value_at_risk, mean_interval, wins

MEASURES = ("total_cost", "co2_tonnes")
distributions = partial(statistics.distributions, measures=MEASURES)
paired_differences = partial(statistics.paired_differences, measures=MEASURES)


def runs(**costs):
    """None is a failure. Every measure has the same values."""
    return pd.DataFrame(
        {"run": run, "policy": policy, **dict.fromkeys(MEASURES, cost), "error": "failed" if cost is None else ""}
        for policy, values in costs.items()
        for run, cost in enumerate(values)
    )


def of_cost(table):
    return table[table["measure"] == "total_cost"].to_dict("records")


@pytest.mark.parametrize(("count", "expected"), [(100, 98), (40, 39.5), (30, (30 + 0.5 * 29) / 1.5), (10, 10), (1, 1)])
def test_cvar_is_the_mean_of_the_worst_twentieth(count, expected):
    values = np.random.default_rng(0).permutation(np.arange(1.0, count + 1))
    assert conditional_value_at_risk(values) == pytest.approx(expected)


def test_a_distribution_on_paper():
    (row,) = of_cost(distributions(runs(ssp=[50, 10, 40, 20, 30])))
    expected = {"futures": 5, "left_out": 0, "mean": 30, "std": sqrt(250), "cvar95": 50}
    expected |= {"p05": 12, "p25": 20, "p50": 30, "p75": 40, "p95": 48}
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_differences_are_paired_by_future_whatever_the_order_of_rows():
    msp, hted = [100, 200, 300, 400, 500], [90, 200, 270, 405, 460]
    table = runs(msp=msp, hted=hted)
    (row,) = of_cost(paired_differences(table.iloc[[0, 9, 3, 5, 1, 8, 2, 7, 4, 6]]))
    assert (row["policy"], row["baseline"]) == ("hted", "msp")
    # The differences trail off downwards, so only that end goes beyond Student's.
    low, high = stats.ttest_rel(hted, msp).confidence_interval(0.95)
    assert (row["ci95_low"] < low, row["ci95_high"]) == (True, pytest.approx(high))
    shares = [row[name] for name in ("mean_difference", "share_of_baseline", "share_lower", "share_higher")]
    assert shares == pytest.approx([-15, -0.05, 0.6, 0.2])


def test_a_saving_is_negative_on_a_site_that_earns_money_too():
    (row,) = of_cost(paired_differences(runs(msp=[-100, -100], hted=[-110, -110])))
    assert (row["share_of_baseline"], row["share_lower"]) == pytest.approx((-0.1, 1))


def test_one_future_gives_no_interval_and_a_baseline_of_zero_no_share():
    (row,) = of_cost(paired_differences(runs(msp=[0], hted=[3])))
    assert row["mean_difference"] == 3
    assert np.isnan([row["ci95_low"], row["ci95_high"], row["share_of_baseline"]]).all()


def test_wins_split_ties_and_overlook_rounding():
    table = wins(runs(ssp=[1, 9, 9, 5], msp=[2, 3, 9, 5], hted=[2, 3 + 1e-12, 4, 5]))
    assert table["policy"].tolist() == ["ssp", "msp", "hted"]
    assert (table["outright"].tolist(), table["tied"].tolist()) == ([1, 0, 1], [1, 2, 2])
    assert table["share_won"].tolist() == pytest.approx([8 / 24, 5 / 24, 11 / 24])


def test_a_future_that_failed_once_is_left_out_for_all_and_counted():
    table = runs(msp=[10, 1000, 30], hted=[8, None, 28])
    assert [(row["futures"], row["left_out"], row["mean"]) for row in of_cost(distributions(table))] == [
        (2, 1, 20),
        (2, 1, 18),
    ]
    assert wins(table)["share_won"].tolist() == [0, 1]


def test_the_interval_of_symmetric_values_is_students():
    values = np.array([1.0, 4, 5, 6, 9])
    assert mean_interval(values) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval(0.95))
    assert mean_interval(np.full(3, 7.0)) == (7, 7)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_interval_holds_the_mean_of_a_long_tail_more_often_than_students(sign):
    samples, mean = sign * np.random.default_rng(0).lognormal(0, 1.5, (1000, 40)), sign * np.exp(1.5**2 / 2)
    students = np.column_stack(stats.ttest_1samp(samples, 0, axis=1).confidence_interval(0.95))
    held = [np.mean([low <= mean <= high for low, high in ends]) for ends in (map(mean_interval, samples), students)]
    assert held[1] < 0.85 < 0.88 < held[0]


def test_a_share_that_is_the_same_in_every_future_is_certain_however_the_costs_spread():
    (row,) = of_cost(paired_differences(runs(msp=[10, 100, 1000], hted=[8, 80, 800])))
    assert (row["share_ci95_low"], row["share_ci95_high"]) == pytest.approx((-0.2, -0.2))
    (row,) = of_cost(paired_differences(runs(msp=[50, 50, 50], hted=[30, 40, 50])))
    assert (row["share_ci95_low"], row["share_ci95_high"]) == pytest.approx(
        (row["ci95_low"] / 50, row["ci95_high"] / 50)
    )


def test_the_yardstick_wins_nothing():
    table = wins(runs(msp=[5, 5], hted=[4, 6], foresight=[1, 1]), "foresight")
    assert table["share_won"].tolist() == [0.5, 0.5, 0]
