"""The rules that tie a device's keys to each other."""

from typing import Any

from forecasts.technology import CAPTURED_CO2, ELECTRICITY, GAS, HEAT, Converter, Device, Source, Storage
from hted.case.findings import Findings, Key, did_you_mean
from hted.case.schema.technology import TechnologyKeys
from hted.case.schema.yearly import as_trend

# The last two would make `demand.CARRIER` read as a technology's driver.
_RESERVED_CARRIERS = (CAPTURED_CO2, "capex", "efficiency")


def check_carrier(place: Key, carrier: str, findings: Findings) -> None:
    if carrier in _RESERVED_CARRIERS:
        findings.refuse(place, f"{carrier} is a reserved word. Call the carrier something else.")


def outputs_of(
    place: Key, keys: TechnologyKeys, inherited: dict[str, Any], start: int, findings: Findings
) -> dict[str, Any]:
    """`outputs` and `rated_on`; the latter is None where a fault has been filed."""
    outputs = {carrier: as_trend(ratio, start) for carrier, ratio in (keys.outputs or {}).items()}
    # Adding a new carrier to the catalogue's would make energy from nothing, as in a boiler changed to steam.
    if outputs.keys() <= inherited.get("outputs", {}).keys():
        outputs = inherited["outputs"] | outputs
    only_output = next(iter(outputs)) if len(outputs) == 1 and not inherited.get("rated_on") else None
    rated_on = keys.rated_on or inherited.get("rated_on") or only_output
    if rated_on in outputs and min(outputs[rated_on].values) > 0:
        return {"outputs": {name: ratio for name, ratio in outputs.items() if any(ratio.values)}, "rated_on": rated_on}
    if findings.is_set_aside((*place, "outputs")):
        pass
    elif rated_on is None:
        findings.refuse((*place, "rated_on"), f"is needed with several outputs. Choose from: {', '.join(outputs)}.")
    elif rated_on in outputs:
        findings.refuse((*place, "outputs", rated_on), "is the rated output, so it cannot be 0. Give a ratio above 0.")
    elif keys.rated_on:
        findings.refuse((*place, "rated_on"), f"{rated_on} is not among its outputs. {did_you_mean(rated_on, outputs)}")
    else:
        findings.refuse(
            (*place, "outputs"),
            f"names a new carrier, so it replaces the catalogue's {', '.join(inherited['outputs'])}. Check the "
            f"spelling; or list {rated_on} too; or give `rated_on`.",
        )
    return {"outputs": outputs, "rated_on": None}


def check_device(place: Key, device: Device, findings: Findings) -> None:
    if isinstance(device, Source | Converter):
        for carrier in device.outputs:
            check_carrier((*place, "outputs", carrier), carrier, findings)
    if isinstance(device, Converter):
        _check_converter(place, device, findings)
    if isinstance(device, Storage):
        check_carrier((*place, "carrier"), device.carrier, findings)
        if device.soc_min >= device.soc_max:
            span = f"soc_min ({device.soc_min:g}) must be below soc_max ({device.soc_max:g})"
            findings.refuse((*place, "soc_min"), f"{span}. Change either.")


def _check_converter(place: Key, device: Converter, findings: Findings) -> None:
    check_carrier((*place, "input"), device.input, findings)
    for carrier in device.auxiliary_inputs.keys() - {CAPTURED_CO2}:
        check_carrier((*place, "auxiliary_inputs", carrier), carrier, findings)
    if device.input in device.outputs:
        findings.refuse((*place, "outputs", device.input), "is also its input. Give the two carriers different names.")
    if device.heat_per_power_lost and not {ELECTRICITY, HEAT} <= device.outputs.keys():
        findings.refuse((*place, "heat_per_power_lost"), "needs outputs of both electricity and heat. Set it to 0.")
    if device.capturable and device.input != GAS:
        findings.refuse((*place, "capturable"), f"only the CO2 of gas is counted, not {device.input}. Set it to false.")
