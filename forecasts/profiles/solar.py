"""Irradiance on a tilted plane, and the yield of PV on it."""

import numpy as np

from forecasts.disk_cache import kept_on_disk
from forecasts.errors import InputError, Problem
from forecasts.hours import HOURS_PER_YEAR, Hourly
from forecasts.readers import Weather
from forecasts.readers.weather.sun_timing import sun_position

GROUND_ALBEDO = 0.2
# REopt's defaults for PVWatts. The losses hold soiling, shade, wiring, mismatch and outages.
PV_SYSTEM_LOSSES, PV_INVERTER_EFFICIENCY, PV_DC_PER_AC = 0.14, 0.96, 1.2
# Estimated, for crystalline silicon.
PV_POWER_PER_K = -0.0037
# Where the weather lacks them.
PV_AIR_C, PV_WIND_M_PER_S = 20.0, 1.0


def default_tilt_deg(latitude: float) -> float:
    """Near the tilt of the largest yearly yield, and steep enough for rain to wash the panel."""
    return float(np.clip(0.8 * abs(latitude), 10, 40))


@kept_on_disk
def plane_irradiance_kw_per_m2(
    weather: Weather, tilt_deg: float | None = None, azimuth_deg: float | None = None
) -> Hourly:
    """By the sky model of Hay and Davies. Azimuth runs clockwise from north; by default the plane faces the equator."""
    return _plane_w_per_m2(weather, tilt_deg, azimuth_deg)[0] / 1000


@kept_on_disk
def pv_yield_kw_per_kwp(weather: Weather, tilt_deg: float | None = None, azimuth_deg: float | None = None) -> Hourly:
    """AC power by the PVWatts chain, for modules on racks: reflection, heat, system losses and the inverter."""
    from pvlib import inverter, pvsystem, temperature

    on_plane, through_glass = _plane_w_per_m2(weather, tilt_deg, azimuth_deg)
    cell_c = temperature.sapm_cell(
        on_plane,
        PV_AIR_C if weather.temperature is None else weather.temperature,
        PV_WIND_M_PER_S if weather.wind_speed is None else weather.wind_speed,
        **temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"]["open_rack_glass_glass"],
    )
    dc_kw = pvsystem.pvwatts_dc(through_glass, cell_c, 1.0, PV_POWER_PER_K) * (1 - PV_SYSTEM_LOSSES)
    return np.asarray(inverter.pvwatts(dc_kw, 1 / PV_DC_PER_AC / PV_INVERTER_EFFICIENCY, PV_INVERTER_EFFICIENCY))


def _plane_w_per_m2(weather: Weather, tilt_deg: float | None, azimuth_deg: float | None) -> tuple[Hourly, Hourly]:
    """What falls on the plane, and what is left after glass has reflected some of the beam."""
    if weather.ghi is None:
        remedy = "If it has a column of it, name that with `ghi`; a direct and a diffuse one go in a list."
        if weather.dni is not None and weather.dhi is not None:
            remedy = "Give `latitude` and `longitude`, so that it can be worked out from dni and dhi."
        elif weather.reading.format.startswith("EPW"):
            remedy = "Use another weather file."
        message = f"{weather.reading.file} gives no global irradiance. {remedy} Or give the source a `profile`."
        raise InputError(Problem("weather", message))
    if weather.latitude is None or weather.longitude is None:
        if tilt_deg:
            message = f"{weather.reading.file} names no place, which a tilt needs. Give `latitude` and `longitude`."
            raise InputError(Problem("weather", message))
        return weather.ghi, weather.ghi

    from pvlib import iam, irradiance

    zenith, sun_azimuth = sun_position(
        weather.latitude, weather.longitude, weather.utc_offset_hours, weather.sun_minute
    )
    day_of_year = np.arange(HOURS_PER_YEAR) // 24 + 1
    dni, dhi = _beam_and_diffuse(weather.ghi, weather.dni, weather.dhi, zenith, day_of_year)
    tilt_deg = default_tilt_deg(weather.latitude) if tilt_deg is None else tilt_deg
    azimuth_deg = (180 if weather.latitude >= 0 else 0) if azimuth_deg is None else azimuth_deg
    plane = irradiance.get_total_irradiance(
        surface_tilt=tilt_deg,
        surface_azimuth=azimuth_deg,
        solar_zenith=zenith,
        solar_azimuth=sun_azimuth,
        dni=dni,
        ghi=weather.ghi,
        dhi=dhi,
        dni_extra=irradiance.get_extra_radiation(day_of_year),
        albedo=GROUND_ALBEDO,
        model="haydavies",
    )
    total = weather.ghi if tilt_deg == 0 else np.maximum(np.nan_to_num(plane["poa_global"]), 0)
    reflected = plane["poa_direct"] * (1 - iam.physical(irradiance.aoi(tilt_deg, azimuth_deg, zenith, sun_azimuth)))
    return total, np.maximum(total - np.nan_to_num(reflected), 0)


def _beam_and_diffuse(
    ghi: Hourly, dni: Hourly | None, dhi: Hourly | None, zenith: Hourly, day_of_year: np.ndarray
) -> tuple[Hourly, Hourly]:
    """What the file lacks follows from GHI = DHI + DNI cos(zenith), or from Erbs's correlation if it has only GHI."""
    from pvlib import irradiance

    cos_zenith = np.maximum(np.cos(np.radians(zenith)), 0)
    # Some files hold zeros in the parts that were not measured.
    dni, dhi = (part if part is not None and part.any() else None for part in (dni, dhi))
    if dni is not None:
        return dni, np.maximum(ghi - dni * cos_zenith, 0) if dhi is None else dhi
    if dhi is None:
        split = irradiance.erbs(ghi, zenith, day_of_year)
        dhi = np.asarray(split["dhi"])
    # Near the horizon the division would turn a small error into a strong beam, so the irradiance counts as diffuse.
    beam = np.where(zenith < 87, np.maximum(ghi - dhi, 0) / np.maximum(cos_zenith, 0.05), 0)
    beam = np.minimum(beam, 0.8 * irradiance.get_extra_radiation(day_of_year))
    return beam, ghi - beam * cos_zenith
