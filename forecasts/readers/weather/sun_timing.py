"""Where the sun stands, and the file's clock checked against it."""

from functools import lru_cache

import numpy as np

from forecasts.disk_cache import kept_on_disk
from forecasts.hours import HOURS_PER_DAY, HOURS_PER_YEAR, Hourly
from forecasts.readers.faults import Remarks

# Clouds that favour the morning or the afternoon move the middle of the irradiance by less than this.
_TOLERANCE_HOURS = 0.6
# Solar noon on the clock, from the east of a wide zone to its west.
_USUAL_NOON_HOURS = (10.75, 14.25)
# The sun's path differs too little between years to matter; this one has 365 days.
_SUN_YEAR = 2026


@lru_cache(maxsize=4)
@kept_on_disk
def sun_position(
    latitude: float, longitude: float, offset_hours: float | None, sun_minute: float
) -> tuple[Hourly, Hourly]:
    """Zenith and azimuth in degrees, at that minute of each hour. Without an offset, the longitude gives the zone."""
    import pandas as pd
    from pvlib.solarposition import get_solarposition

    first_utc_minute = sun_minute - 60 * (round(longitude / 15) if offset_hours is None else offset_hours)
    first = pd.Timestamp(_SUN_YEAR, 1, 1, tz="UTC") + pd.Timedelta(seconds=round(60 * first_utc_minute))
    sun = get_solarposition(pd.date_range(first, periods=HOURS_PER_YEAR, freq="h"), latitude, longitude)
    return sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()


def sunlit_noon_hour(ghi: Hourly, sun_minute: float) -> float:
    """The time of day on which the year's irradiance is centred. Over a year the equation of time cancels."""
    angles = (np.arange(HOURS_PER_DAY) + sun_minute / 60) * 2 * np.pi / HOURS_PER_DAY
    mean = ghi.reshape(-1, HOURS_PER_DAY).sum(axis=0) @ np.exp(1j * angles)
    return float(np.angle(mean) * HOURS_PER_DAY / (2 * np.pi) % HOURS_PER_DAY)


def checked_against_the_sun(
    ghi: Hourly, sun_minute: float, longitude: float | None, offset_hours: float | None, remarks: Remarks
) -> tuple[float, float | None]:
    """The minute and the UTC offset at which the sun stands where the irradiance shows it; as stated, if that fits."""
    noon = sunlit_noon_hour(ghi, sun_minute)
    clock = "{:02}:{:02}".format(*divmod(round(noon * 60), 60))
    if not _USUAL_NOON_HOURS[0] <= noon <= _USUAL_NOON_HOURS[1]:
        remarks.warn(f"The sun is highest at about {clock}. Check the `timezone` of the case and of the file.")
    if longitude is None:
        return sun_minute, offset_hours
    shown_hours = noon - 12 + longitude / 15
    if offset_hours is None:
        remarks.note(f"the sun is placed by the irradiance, which centres on {clock}")
        return sun_minute, round(2 * shown_hours) / 2
    late_hours = (shown_hours - offset_hours + 12) % HOURS_PER_DAY - 12
    if abs(late_hours) <= _TOLERANCE_HOURS:
        return sun_minute, offset_hours
    remarks.warn(
        f"The irradiance comes {abs(late_hours):.1f} h {'later' if late_hours > 0 else 'earlier'} than the sun at"
        f" longitude {longitude:g}. Check the file's `timezone`, `stamps` and `longitude` (west is negative)."
    )
    # A beam that is paired with the wrong sun would also spoil the yearly yield.
    return sun_minute - 60 * late_hours, offset_hours
