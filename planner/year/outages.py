"""Outage states and their weights: Eq. 33-34 in impact-increment form, which loses no probability."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from forecasts.errors import InputError, Problem
from forecasts.hours import Floats, Integers
from planner.compiled import entry, inner
from planner.year.state_count import MOST_STATES, count_states


def outage_states(units: Integers, can_fail: np.ndarray, order: int) -> Integers:
    """Each distinct way for at most `order` units to be down, as [state, owner]. The intact state is first."""
    if not order:
        return np.zeros((1, len(units)), dtype=np.int64)
    return _states_of(tuple((units * can_fail).tolist()), order).copy()


@lru_cache(maxsize=64)
def _states_of(most_down: tuple[int, ...], order: int) -> Integers:
    exposed = np.array(most_down)
    order = min(order, int(exposed.sum()))
    if (count := count_states(exposed, order)) > MOST_STATES:
        message = (
            f"N-{order} gives {count:,} outage states, and the limit is {MOST_STATES:,}. Lower the order, "
            "or say `outage: derate` for technologies of many small units."
        )
        raise InputError(Problem("planning.outage_order", message))
    owners = np.flatnonzero(exposed).tolist()

    def extend(chosen: tuple[int, ...], first: int) -> Iterator[tuple[int, ...]]:
        yield chosen
        if len(chosen) < order:
            for position, owner in enumerate(owners[first:], first):
                if chosen.count(owner) < most_down[owner]:
                    yield from extend((*chosen, owner), position)

    states = np.zeros((count, len(exposed)), dtype=np.int64)
    for state, chosen in enumerate(extend((), 0)):
        for owner in chosen:
            states[state, owner] += 1
    return states


@inner
def least_weight(down: Integers, lower: Integers, upper: Integers, q: Floats, order: int, series: Floats) -> float:
    """The least weight that a state has in any fleet from `lower` to `upper`; its weight where they are one.

    Collecting the increments that hold Q(S) gives Π q over S, times the product of (1 - q) over the other
    units, cut off after the terms of degree `order - |S|`. `series` is scratch for those terms.
    """
    weight, degree = 1.0, order
    for owner in range(len(down)):
        for already in range(down[owner]):
            weight *= q[owner] * max(0, lower[owner] - already) / (already + 1)
            degree -= 1
    if weight == 0 or degree == 0:
        return weight
    for power in range(degree + 1):
        series[power] = power == 0
    expected_down, is_one_fleet = 0.0, True
    for owner in range(len(down)):
        others = upper[owner] - down[owner]
        if q[owner] and others:
            expected_down += others * q[owner]
            is_one_fleet &= lower[owner] == upper[owner]
            for power in range(degree, 0, -1):
                binomial = 1.0
                for taken in range(1, min(power, others) + 1):
                    binomial *= -q[owner] * (others - taken + 1) / taken
                    series[power] += binomial * series[power - taken]
    # While Σ q ≤ 1 the product falls with each unit added, so it is least at `upper`. Beyond, 0 is the bound.
    if expected_down > 1 and not is_one_fleet:
        return 0.0
    product = 0.0
    for power in range(degree + 1):
        product += series[power]
    return weight * product


@entry
def least_weights(states: Integers, lower: Integers, upper: Integers, q: Floats, order: int) -> Floats:
    """As [year, state], for `q` as [year, owner]. The intact state takes what the others leave of 1."""
    weights, series = np.zeros((len(q), len(states))), np.zeros(order + 1)
    for year in range(len(q)):
        weights[year, 0] = 1.0
        for state in range(1, len(states)):
            weights[year, state] = least_weight(states[state], lower, upper, q[year], order, series)
            weights[year, 0] -= weights[year, state]
    return weights


def state_weights(states: Integers, units: Integers, q: Floats, order: int) -> Floats:
    return least_weights(states, units, units, q[None, :], order)[0]
