"""Values that are legal, but copied from a bill in another form than the key's."""

import pytest

TARIFF = "grid.import_price={base: 0.11, periods: [{price: %s, hours: 16-21}]}"


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        (["demand.heat.trend=0.02"], "demand.heat.trend", "{growth: 0.02}"),
        (["gas.price_trend=0.03"], "gas.price_trend", "{growth: 0.03}"),
        (["events=[{year: 2030, driver: gas.price, factor: 40}]"], "events.0.factor", "write 1.4"),
        (["gas.price=4"], "gas.price", "20 times"),
        ([TARIFF % 19], "grid.import_price", "0.11 and 19"),
        (["grid.import_limit_kw=1.600"], "grid.import_limit_kw", "1.6 kW"),
        ([TARIFF % 0.19, "timezone=EST"], "timezone", "America/New_York"),
    ],
)
def test_a_slip_gets_one_warning_with_its_remedy(load, changes, place, words):
    [warning] = load(*changes).warnings
    assert warning.startswith(f"{place}: ")
    assert words in warning


def test_a_free_period_and_a_modest_scaling_are_no_slips(load):
    assert load(TARIFF % 0, "demand.heat.trend=0.8").warnings == ()


def test_a_demand_charge_is_said_not_to_be_modelled(load, mistakes):
    assert "Only charges per kWh" in mistakes(load, "grid.demand_charge=12")["grid.demand_charge"]


def test_a_city_leads_to_its_zone(load, mistakes):
    assert "America/New_York" in mistakes(load, "timezone=New York")["timezone"]
