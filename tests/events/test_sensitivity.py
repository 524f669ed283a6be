"""Revisions and curves, with an appraisal that only notes which forecasts it is asked about."""

from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from events.sensitivity import Appraisal, SensitivityCurves, revision
from forecasts.forecast import Forecast
from tests.builders import site

GAS, HEAT = "gas.price", "demand.heat"
LEFT = range(2027, 2029)
BASE = Forecast(site({}, [], years=5))
# The plan already knew that gas would cost double in 2027 and treble in 2028.
PLANNED = Forecast(BASE.site, {(GAS, 2027): 2.0, (GAS, 2028): 3.0})

keys = st.tuples(st.sampled_from([GAS, HEAT]), st.sampled_from(LEFT))
forecasts = st.dictionaries(keys, st.integers(0, 50).map(lambda tenths: tenths / 10)).map(
    lambda factors: Forecast(BASE.site, factors)
)


def curves_around(planned):
    """The curves, and the forecasts that they have had appraised. An appraisal's saving is gas's factor in 2027."""
    asked = []

    def appraise(forecast):
        asked.append(forecast)
        saving = forecast.factor(GAS, 2027)
        return Appraisal(capital_carrying_on=0, running_carrying_on=saving, capital_replanned=0, running_replanned=0)

    return SensitivityCurves(planned, SimpleNamespace(appraise=appraise)), asked


def factors(forecast):
    return [forecast.factor(driver, year) for driver in (GAS, HEAT) for year in LEFT]


def test_a_revision_is_the_move_since_the_plan_over_the_years_left():
    current = PLANNED.scaled(GAS, 1.5, range(2026, 2031)).scaled(HEAT, 0.75, range(2028, 2031))
    assert revision(PLANNED, current, LEFT) == {(GAS, 2027): 1.0, (GAS, 2028): 1.5, (HEAT, 2028): -0.25}
    assert revision(PLANNED, BASE, LEFT) == {(GAS, 2027): -1.0, (GAS, 2028): -2.0}


def test_rounding_is_no_revision_but_a_millionth_is():
    there_and_back = BASE.scaled(GAS, 49, LEFT).scaled(GAS, 1 / 49, LEFT)
    assert there_and_back.factor(GAS, 2027) != 1
    assert revision(BASE, there_and_back, LEFT) == {}
    assert list(revision(BASE, BASE.scaled(GAS, 1.000001, LEFT), LEFT)) == [(GAS, 2027), (GAS, 2028)]


@given(forecasts, forecasts)
def test_the_curve_through_a_revision_leads_from_the_planned_forecast_to_the_present_one(planned, current):
    curves, asked = curves_around(planned)
    curve, position = curves.through(revision(planned, current, LEFT))
    curve.at(position)
    assert factors(asked[-1]) == pytest.approx(factors(current))
    assert factors(curve.forecast_at(0)) == factors(planned)


def test_a_position_is_a_share_of_what_was_planned():
    curve, position = curves_around(PLANNED)[0].scaling({GAS: 0.25}, LEFT)
    assert position == 0.25
    assert factors(curve.forecast_at(position)) == [2.5, 3.75, 1, 1]


def test_where_nothing_was_planned_a_position_is_the_change_itself():
    curves, _ = curves_around(BASE.scaled(GAS, 0, LEFT))
    assert curves.through({(GAS, 2027): 0.5})[1] == 0.5


def test_drivers_that_move_together_are_appraised_together():
    curves, asked = curves_around(PLANNED)
    curve, position = curves.scaling({GAS: 0.5, HEAT: -0.25}, LEFT)
    curve.at(position)
    assert [factors(forecast) for forecast in asked] == [[3, 4.5, 0.75, 0.75]]


def test_a_curve_keeps_what_was_planned_for_other_drivers_and_goes_no_lower_than_zero():
    curve, _ = curves_around(PLANNED)[0].scaling({HEAT: 0.5}, LEFT)
    assert factors(curve.forecast_at(-3)) == [2, 3, 0, 0]


def test_each_point_is_computed_once_and_none_is_interpolated():
    curves, asked = curves_around(PLANNED)
    curve, _ = curves.scaling({GAS: 1}, LEFT)
    assert asked == []
    positions = [0.25, 0.75, 0.5, 4, 0.500001]
    for _ in range(2):
        assert [curve.at(position).saving for position in positions] == pytest.approx([2.5, 3.5, 3, 10, 3.000002])
    assert len(asked) == len(positions)


def test_all_curves_share_the_point_as_planned():
    curves, asked = curves_around(PLANNED)
    for change_by_driver in ({GAS: 0.5}, {HEAT: 0.5}, {GAS: 0}):
        assert curves.scaling(change_by_driver, LEFT)[0].at(0).saving == 2
    assert curves.scaling({GAS: 0}, LEFT)[1] == 0
    assert asked == [PLANNED]


def test_moves_in_one_direction_lie_on_one_curve_and_others_do_not():
    curves, _ = curves_around(PLANNED)
    gas, _ = curves.scaling({GAS: 0.1}, LEFT)
    assert curves.scaling({GAS: -0.7}, LEFT)[0] is gas
    assert curves.scaling({HEAT: 0, GAS: 0.3}, LEFT)[0] is gas
    both, _ = curves.scaling({GAS: 0.1, HEAT: 0.2}, LEFT)
    assert curves.scaling({HEAT: 0.6, GAS: 0.3}, LEFT)[0] is both
    others = [curves.scaling({GAS: 0.1}, LEFT[:1])[0], curves.scaling({GAS: 0.1, HEAT: 0.2001}, LEFT)[0]]
    assert len({gas, both, *others}) == 4


@given(st.integers(-95, 200).filter(bool), st.sampled_from([GAS, HEAT]))
def test_an_event_and_a_change_of_the_same_size_are_one_point(percent, driver):
    curves, asked = curves_around(PLANNED)
    of_event, position = curves.through(revision(PLANNED, PLANNED.scaled(driver, 1 + percent / 100, LEFT), LEFT))
    of_change, share = curves.scaling({driver: percent / 100}, LEFT)
    assert of_event.at(position) is of_change.at(share)
    assert len(asked) == 1
