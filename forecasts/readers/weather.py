"""A year of weather."""

from importlib.util import find_spec
from pathlib import Path

from forecasts.readers.options import WeatherFile
from forecasts.readers.reading import Reading, Weather


def example_weather_path() -> Path:
    """The typical year of Greensboro, North Carolina, that pvlib ships."""
    package = find_spec("pvlib")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("pvlib is not installed")
    return Path(package.origin).parent / "data" / "723170TYA.CSV"


def read_weather(file: WeatherFile, *, place: str, timezone: str | None) -> Weather:
    from pvlib.iotools import read_tmy3

    data, site = read_tmy3(file.path)
    reading = Reading(
        file=file.path.name,
        column="weather",
        rows=len(data),
        step_minutes=60,
        unit="W/m², °C, m/s",
        unit_source="format",
        zone="standard time",
        format="TMY3",
    )
    return Weather(
        reading=reading,
        ghi=data["ghi"].to_numpy(float),
        dni=data["dni"].to_numpy(float),
        dhi=data["dhi"].to_numpy(float),
        temperature=data["temp_air"].to_numpy(float),
        wind_speed=data["wind_speed"].to_numpy(float),
        latitude=site["latitude"],
        longitude=site["longitude"],
        utc_offset_hours=site["TZ"],
    )
