"""Constant weather, normals, and daily files as people save them."""

import re
from datetime import date

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, aphids, miners

import talhao
from talhao.landscapes.weather_files import read_weather_files

PLAIN = (SAMPLES / "weather" / "plain.csv").read_text()
EXPECTED = {date(2021, 1, 1 + i): (21 + i / 4, [0, 12.5, 0, 0.4][i % 4]) for i in range(20)}


def read(paths):
    return {day: weather[:2] for day, weather in read_weather_files(paths).items()}


def saved(folder, text, encoding="utf-8", name="weather.csv"):
    (folder / name).write_text(text, encoding=encoding)
    return folder / name


def dated(pattern, text=PLAIN):
    return re.sub(r"(\d{4})-(\d\d)-(\d\d)", pattern, text)


def test_normals_follow_the_calendar_and_spread_each_months_rain():
    with pytest.warns(RuntimeWarning, match="extrapolated"):
        weather = talhao.run("coffee-field", start="2020-01-01", days=366).weather
    months = weather.groupby(weather["date"].dt.month)
    assert months["temperature"].first()[[1, 7, 12]].tolist() == [23.8, 17.6, 23.9]
    assert months["rain"].sum()[[1, 2, 12]].tolist() == pytest.approx([249, 186, 195])


@pytest.mark.parametrize("name", ["plain.csv", "power.csv"])
def test_the_samples_are_read(name):
    assert read([SAMPLES / "weather" / name]) == EXPECTED


BRAZILIAN = dated(r"\3/\2/\1").replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN.upper(), "utf-8-sig"),
        (PLAIN.replace(",", "\t"), "utf-16"),
        (PLAIN.replace(",", "   "), "utf-8"),
        (f"Station 12, roof\n\n{PLAIN}\n,,\n".replace("\n", "\r\n"), "utf-8"),
        (BRAZILIAN.replace("date;temperature;rain", "Data;Temp. Média (°C);Chuva (mm)"), "cp1252"),
        (dated(r"\2/\3/\1 12:00 AM"), "utf-8"),
        (dated(r"\1\2\3"), "utf-8"),
        (dated(r"\3-Jan-\1"), "utf-8"),
        (dated(r"\1,\3").replace("date", "YEAR,DOY"), "utf-8"),
    ],
    ids=range(9),
)
def test_a_resaved_file_reads_the_same(tmp_path, text, encoding):
    assert read([saved(tmp_path, text, encoding)]) == EXPECTED


def test_the_mean_is_halfway_between_the_extremes_when_none_is_given(tmp_path):
    record = read_weather_files([saved(tmp_path, "date,tmax,tmin\n2021-03-01,30,17\n")])
    assert record[date(2021, 3, 1)].temperature == 23.5


def test_files_are_joined_in_any_order(tmp_path):
    header, *rows = PLAIN.splitlines(keepends=True)
    parts = [
        saved(tmp_path, "".join([header, *part]), name=f"{index}.csv")
        for index, part in enumerate([rows[8:], rows[:10]])
    ]
    assert read(parts) == EXPECTED


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2\n", "no header line found"),
        ("date,temperature\n", "no rows"),
        (PLAIN[:-8], "line 21: 2 cell(s) where the header has 3"),
        (PLAIN.replace("21.25", "21,25"), "line 3: 4 cell(s)"),
        (PLAIN.replace("21.25", "warm"), "line 3: temperature = 'warm' is not a number"),
        (PLAIN.replace("21.25", "70.3"), "line 3: temperature = '70.3' should be -60 to 60 °C"),
        (PLAIN.replace("12.5", "-2", 1), "rain = '-2' should be 0 to 2000 mm"),
        (PLAIN.replace("temperature", "temperature (°F)"), "convert the column"),
        (PLAIN.replace("01-03", "02-30"), "line 4: date = '2021-02-30' is not a date"),
        (PLAIN.replace("01-03", "01-02"), "line 4: 2021-01-02 was already given"),
        ("\n".join(BRAZILIAN.splitlines()[:5]), "could be 2021-01-02 or 2021-02-01"),
        ("YEAR,DOY,T2M\n2021,366,20\n", "DOY = '366' is not a date"),
        (PLAIN.replace("21.25", "-999"), "no temperature on 1 day(s): 2021-01-02"),
        (re.sub("2021-01-0[45].*\n", "", PLAIN), "2021-01-04 to 2021-01-05"),
        (PLAIN.replace("12.5", "999.9", 1), "no rain value on 1 day(s): 2021-01-02"),
        (PLAIN.replace(",12.5", ",", 1), "no rain value on 1 day(s): 2021-01-02"),
    ],
    ids=range(16),
)
def test_a_bad_file_is_refused_by_name_and_line(tmp_path, text, cause):
    scenario = miners(weather={"files": [saved(tmp_path, text)]}, days=20)
    with pytest.raises(talhao.InputError, match=f"weather.csv.*{re.escape(cause)}"):
        talhao.build(scenario)


def test_missing_rain_matters_only_where_rain_kills_and_normals_may_stand_in(tmp_path):
    files = [saved(tmp_path, PLAIN.replace(",12.5", ",", 1))]
    assert np.isnan(talhao.run(aphids(weather={"files": files}, days=3)).weather["rain"][1])
    with pytest.warns(RuntimeWarning, match="lack rain on 1 days"):
        result = talhao.run(miners(weather={"files": files, "monthly_rain_mm": 62}, days=4))
    assert result.weather["rain"].tolist() == [0, 2, 0, 0.4]


def test_a_start_with_no_year_is_found_in_the_file():
    weather = {"files": [SAMPLES / "weather" / "plain.csv"]}
    model = talhao.build(miners(weather=weather, start="01-05", days=16))
    assert model.scenario.start == date(2021, 1, 5)
    model.run_model()
    with pytest.raises(talhao.InputError, match="covers 2021-01-01 to 2021-01-20"):
        model.step()


@pytest.mark.parametrize("name", ["gabes", "manaus", "piracicaba_1991_2020"])
def test_real_power_files(real_data, name):
    folder = real_data / "weather"
    expected = pd.read_csv(folder / "expected.csv", index_col="file").loc[f"power_{name}.csv"]
    record = read_weather_files([folder / expected.name])
    days = pd.DataFrame(record.values())
    assert (str(min(record)), str(max(record))) == (expected.first_date, expected.last_date)
    assert days["temperature"].count() == expected.days_with_temperature
    assert days["temperature"].mean() == pytest.approx(expected.mean_temperature_c, abs=0.0005)
    assert days["rain"].sum() == pytest.approx(expected.total_rain_mm, abs=0.05)


@pytest.mark.parametrize("name", ["noaa_fahrenheit_sitka_2021", "noaa_tenths_seattle_2014"])
def test_real_files_in_other_units_are_not_misread(real_data, name):
    with pytest.raises(talhao.InputError, match=name):
        talhao.build(miners(weather={"files": [real_data / "weather" / f"{name}.csv"]}, days=9))
