"""One known year, written in each format."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from forecasts.errors import InputError
from forecasts.readers import WeatherFile, example_weather_path, read_weather

NAMES = ["ghi", "dni", "dhi", "temperature", "wind_speed"]


def read(path, site=None, **options):
    return read_weather(WeatherFile(path, **options), place="weather", timezone=site)


@pytest.fixture(scope="module")
def year(hours):
    """Greensboro in its standard time, UTC-5, straight from the file's rows."""
    columns = ["GHI (W/m^2)", "DNI (W/m^2)", "DHI (W/m^2)", "Dry-bulb (C)", "Wspd (m/s)"]
    return pd.read_csv(example_weather_path(), skiprows=1)[columns].set_axis(NAMES, axis=1).set_axis(hours)


def in_utc(year):
    return pd.DataFrame(np.roll(year, 5, axis=0), year.index, year.columns)


def epw(year, location="LOCATION,Greensboro,NC,USA,TMY3,723170,36.1,-79.95,-5.0,273"):
    header = [location, "DESIGN CONDITIONS,0", "TYPICAL/EXTREME PERIODS,0", "GROUND TEMPERATURES,0"]
    header += [
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        "COMMENTS 1,",
        "COMMENTS 2,",
        "DATA PERIODS,1,1,Data,Sunday,1/1,12/31",
    ]
    return header + [
        f"{2000 + t.month},{t.month},{t.day},{t.hour + 1},60,?,{air}{',0' * 6},"
        f"{ghi},{dni},{dhi}{',0' * 5},{wind}{',0' * 13}"
        for t, ghi, dni, dhi, air, wind in year.itertuples()
    ]


def pvgis(year):
    header = ["Latitude (decimal degrees): 36.100", "Longitude (decimal degrees): -79.950", "Elevation (m): 273"]
    header += [
        "month,year",
        *(f"{month},{2006 + month}" for month in range(1, 13)),
        "time(UTC),G(h),Gb(n),Gd(h),T2m,WS10m",
    ]
    rows = [f"{2006 + t.month}{t:%m%d:%H%M},{','.join(map(str, values))}" for t, *values in in_utc(year).itertuples()]
    return [*header, *rows, "", "T2m: 2-m air temperature (degree Celsius)"]


def pvgis_json(year):
    keys = ["time(UTC)", "G(h)", "Gb(n)", "Gd(h)", "T2m", "WS10m"]
    rows = [dict(zip(keys, [f"{t:%Y%m%d:%H%M}", *values], strict=True)) for t, *values in in_utc(year).itertuples()]
    inputs = {"location": {"latitude": 36.1, "longitude": -79.95}}
    return json.dumps(
        {"inputs": inputs, "outputs": {"months_selected": [], "tmy_hourly": rows}, "meta": {"inputs": {}}}
    )


def nsrdb(year):
    header = [
        "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone",
        "NSRDB,1,36.1,-79.95,0,273,-5",
    ]
    header += ["Year,Month,Day,Hour,Minute,GHI,DNI,DHI,Temperature,Wind Speed"]
    return header + [f"{t:%Y,%m,%d,%H},30,{','.join(map(str, values))}" for t, *values in in_utc(year).itertuples()]


WRITERS = {
    "EPW": epw,
    "EPW from PVGIS": lambda year: epw(in_utc(year), "LOCATION,unknown,-,unknown,ECMWF/ERA,unknown,36.1,-79.95,-5,273"),
    "EPW through a spreadsheet": lambda year: [line.replace(",", ";").replace(".", ",") + ";;" for line in epw(year)],
    "TMY3": lambda year: example_weather_path().read_text(),
    "PVGIS": pvgis,
    "PVGIS as JSON": pvgis_json,
    "PVGIS with its preamble cut": lambda year: pvgis(year)[:2] + pvgis(year)[16:],
    "NSRDB": nsrdb,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_format_is_known_by_content_and_put_in_local_time(files, year, kind):
    weather = read(files.write(WRITERS[kind](year), name="download.txt"))
    for name in NAMES:
        assert_allclose(getattr(weather, name), year[name])
    assert weather.reading.format.split()[0] == kind.split()[0]
    assert (weather.latitude, weather.longitude, weather.utc_offset_hours) == (36.1, -79.95, -5)
    assert weather.sun_minute == 30
    assert weather.wind_height_m == (2 if kind == "NSRDB" else 10)


def test_site_zone_wins_over_the_files(year):
    assert_allclose(read(example_weather_path(), site="America/Chicago").ghi, np.roll(year["ghi"], -1))


def test_codes_for_missing_readings_become_gaps(files, year):
    holed = year.assign(wind_speed=999)
    holed.loc[year.index[12], "ghi"] = 9999
    weather = read(files.write(epw(holed)))
    assert weather.ghi[12] == (year["ghi"].iloc[11] + year["ghi"].iloc[13]) / 2
    assert weather.wind_speed is None


def test_any_table_in_other_units(files, year):
    table = pd.DataFrame(
        {
            "Sun [kJ/m²]": year["ghi"] * 3.6,
            "Dew point temperature (°F)": 40,
            "Air temperature (°F)": year["temperature"] * 1.8 + 32,
            "wind_speed_100m (km/h)": year["wind_speed"] * 3.6,
        }
    )
    weather = read(files.write(table.to_csv()), ghi="sun")
    for name in ("ghi", "temperature", "wind_speed"):
        assert_allclose(getattr(weather, name), year[name], atol=1e-9)
    assert (weather.dni, weather.latitude, weather.wind_height_m) == (None, None, 100)


def test_impossible_value_names_the_key(files, year):
    path = files.write((year[["temperature"]] + 273.15).to_csv())
    with pytest.raises(InputError, match=r"row 2: 283\.15 °C is not a possible temperature. Set `temperature_unit`"):
        read(path)
    assert_allclose(read(path, temperature_unit="K").temperature, year["temperature"], atol=1e-9)


def test_sun_exposes_a_wrong_clock_and_a_wrong_hemisphere(files, year):
    path, place = files.write(in_utc(year).to_csv()), {"latitude": 36.1, "longitude": -79.95}
    assert "5.0 h later than the sun" in " ".join(read(path, site="America/New_York", **place).reading.warnings)
    assert not read(path, site="America/New_York", timezone="UTC", **place).reading.warnings
    assert "south is negative" in " ".join(read(path, **place | {"latitude": -36.1}).reading.warnings)


@pytest.mark.parametrize(
    "irradiance", ["shortwave_radiation (W/m²)", "direct_radiation (W/m²),diffuse_radiation (W/m²)"]
)
def test_open_meteo_timestamps_the_irradiance_of_the_hour_before(files, year, irradiance):
    parts = [year.ghi - year.dhi, year.dhi] if "," in irradiance else [year.ghi]
    rows = pd.concat([year.temperature, *parts], axis=1).shift(freq="h")
    rows = pd.concat([rows[-1:].set_axis(year.index[:1]), rows[:-1]])
    above = f"latitude,longitude,utc_offset_seconds\n36.1,-79.95,-18000\n\ntime,temperature_2m (°C),{irradiance}\n"
    weather = read(files.write(above + rows.to_csv(header=False)), "America/New_York")
    assert_allclose(weather.ghi, year.ghi)
    assert weather.reading.warnings == ()


def pvgis_hourly(year, slope, irradiance):
    above = f"Latitude (decimal degrees):\t36.1\nLongitude (decimal degrees):\t-79.95\n\nSlope: {slope} deg.\n"
    utc = in_utc(year)
    columns = {"G(i)": utc.ghi, "Gb(i)": utc.ghi - utc.dhi, "Gd(i)": utc.dhi}
    table = pd.DataFrame({name: columns[name] for name in irradiance} | {"T2m": utc.temperature})
    return above + table.to_csv(index_label="time", date_format="%Y%m%d:%H10")


@pytest.mark.parametrize("irradiance", [["G(i)"], ["Gb(i)", "Gd(i)"]])
def test_pvgis_irradiance_on_a_level_plane_is_ghi(files, year, irradiance):
    assert_allclose(read(files.write(pvgis_hourly(year, 0, irradiance)), "America/New_York").ghi, year.ghi)


def test_pvgis_irradiance_on_a_tilted_plane_is_not_ghi(files, year):
    path = files.write(pvgis_hourly(year, 35, ["G(i)"]))
    weather = read(path, "America/New_York")
    assert weather.ghi is None
    assert "slope of 0" in weather.reading.warnings[0]
    with pytest.raises(InputError, match="tilted plane"):
        read(path, "America/New_York", ghi="G(i)")


def test_unnamed_kilometres_an_hour_are_warned_of(files, year):
    table = pd.DataFrame({"Environment:Site Outdoor Air Drybulb Temperature [C]": 5, "wspd": 3.6 * year.wind_speed})
    weather = read(files.write(table.to_csv()))
    assert (weather.temperature == 5).all()
    assert "`wind_speed_unit`" in weather.reading.warnings[0]


def sam(year, source, minute):
    header = ["Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone,Elevation"]
    header += [f"{source},723170,Greensboro,NC,USA,36.1,-79.95,-5,273"]
    name, cell = ("", "") if minute is None else ("Minute,", f"{minute},")
    header += [f"Year,Month,Day,Hour,{name}GHI,DNI,DHI,Tdry,Wspd"]
    return header + [f"{1980 + t.month},{t:%m,%d,%H},{cell}{','.join(map(str, row))}" for t, *row in year.itertuples()]


@pytest.mark.parametrize(
    ("source", "minute", "sun_minute", "height_m"),
    [("TMY3", None, 30, 10), ("TMY2", 0, 30, 10), ("Mast", 20, 20, 10), ("Mast", None, 30, 10), ("NSRDB", None, 30, 2)],
)
def test_sam_files_are_told_from_nsrdb_by_their_source(files, year, source, minute, sun_minute, height_m):
    weather = read(files.write(sam(year, source, minute)))
    for name in NAMES:
        assert_allclose(getattr(weather, name), year[name])
    assert (weather.sun_minute, weather.wind_height_m, weather.utc_offset_hours) == (sun_minute, height_m, -5)


OPEN_METEO = "latitude,longitude,utc_offset_seconds\n36.1,-79.95,-18000\n\n"


@pytest.mark.parametrize("site", [None, "America/New_York"])
def test_open_meteo_unix_time_is_utc_whatever_offset_stands_above(files, year, site):
    ends = year.index.tz_localize("Etc/GMT+5") + pd.Timedelta(hours=1)
    lines = files.lines([int(end.timestamp()) for end in ends], year.ghi, OPEN_METEO + "time,shortwave_radiation")
    weather = read(files.write(lines), site)
    assert_allclose(weather.ghi, year.ghi)
    assert (weather.utc_offset_hours, weather.reading.warnings) == (-5, ())


def tent(hour):
    """Irradiance around noon that is straight within each hour, so an hour's mean is its value at half past."""
    return np.maximum(600 - 100 * abs(hour - 12), 0)


@pytest.mark.parametrize("kind", ["instant", "parts", "beside a mean", "NSRDB"])
def test_irradiance_read_on_the_hour_becomes_the_hours_mean(files, year, kind):
    now, before = tent(year.index.hour.to_numpy()), tent(year.index.hour.to_numpy() - 0.5)
    columns = {
        "parts": {"direct_radiation_instant": 0.75 * now, "diffuse_radiation_instant": 0.25 * now},
        "beside a mean": {"shortwave_radiation_instant": now, "diffuse_radiation": 0.25 * before},
    }.get(kind, {"shortwave_radiation_instant": now})
    text = OPEN_METEO + pd.DataFrame(columns, year.index).to_csv(index_label="time")
    weather = read(files.write(sam(year.assign(ghi=now), "NSRDB", 0) if kind == "NSRDB" else text))
    assert_allclose(weather.ghi, tent(year.index.hour + 0.5))
    assert weather.sun_minute == 30


@pytest.mark.parametrize("marks", [{"decimal": ",", "thousands": "."}, {"decimal": ".", "thousands": ""}])
def test_a_known_format_with_semicolons_reads_a_point_as_its_other_numbers_show(marks, year, tmp_path):
    assert year["ghi"].max() > 1000
    lines = epw(year.assign(ghi=[f"{ghi:_}" for ghi in year["ghi"]], wind_speed=1.125))
    marked = str.maketrans({",": ";", ".": marks["decimal"], "_": marks["thousands"]})
    (tmp_path / "year.epw").write_text("\n".join(lines).translate(marked))
    weather = read(tmp_path / "year.epw")
    assert (weather.ghi.max(), weather.wind_speed.max(), weather.latitude) == (year["ghi"].max(), 1.125, 36.1)
