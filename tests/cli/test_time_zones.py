"""Local clocks, against pandas' own conversions."""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from conftest import column, run, saved, table, write

BERLIN = ("--timezone", "Europe/Berlin")


def line(times):
    return pd.DataFrame({"ds": times, "y": 100.0 + np.arange(len(times))})


def drift(name, horizon, *options):
    rows = table(run("forecast", name, "-H", horizon, "-m", "drift", *options).stdout)
    return [pd.Timestamp(row["ds"]) for row in rows], [float(row["drift"]) for row in rows]


@pytest.mark.parametrize("written", ["local", "offsets", "newest first"])
@pytest.mark.parametrize(
    ("zone", "start", "step"),
    [
        ("Europe/Berlin", "2025-10-24", "h"),
        ("Europe/Berlin", "2025-03-28", "h"),
        ("Europe/Berlin", "2025-10-25 12:00", "15min"),
        ("Europe/Dublin", "2055-10-29", "h"),
        ("America/Santiago", "2025-04-04", "h"),
        ("America/Santiago", "2025-09-05", "h"),
        ("Australia/Lord_Howe", "2025-04-05", "30min"),
        ("Asia/Kolkata", "2025-04-05", "h"),
    ],
)
@pytest.mark.parametrize("known", [40, 96])
def test_short_steps_count_elapsed_time(zone, start, step, written, known):
    times = pd.date_range(start, periods=120, freq=step, tz=ZoneInfo(zone))  # pytz stops at 2037
    frame = line(times[:known] if written == "offsets" else times[:known].tz_localize(None))
    name = saved(frame[::-1] if written == "newest first" else frame)
    found, values = drift(name, 120 - known, "--timezone", zone)
    assert [time.isoformat() for time in found] == [time.isoformat() for time in times[known:]]
    assert values == pytest.approx(100 + np.arange(known, 120))


@pytest.mark.parametrize("step", ["6h", "D", "W", "MS"])
@pytest.mark.parametrize("has_offsets", [False, True])
def test_long_steps_follow_the_clock(step, has_offsets):
    walls = pd.date_range("2025-03-25" if step != "MS" else "2024-01-01", periods=70, freq=step)
    times = walls.tz_localize("Europe/Berlin") if has_offsets else walls
    found, values = drift(saved(line(times[:30])), 40, *BERLIN)
    assert found == list(times[30:])
    assert values == pytest.approx(100 + np.arange(30, 70))


@pytest.mark.parametrize("step", ["6h", "D"])
def test_long_steps_that_follow_utc_stay_on_it(step):
    times = pd.date_range("2025-03-25", periods=40, freq=step, tz="UTC")
    assert drift(saved(line(times[:30])), 10, *BERLIN)[0] == list(times[30:])


def test_errors_suggest_the_zone():
    times = pd.date_range("2025-10-24", periods=96, freq="h", tz="Europe/Berlin")
    assert "--timezone" in run("forecast", saved(line(times.tz_localize(None))), "-H", 1, status=2).stderr
    days = pd.date_range("2025-09-01", periods=96, freq="D", tz="Europe/Berlin")
    assert "--timezone" in run("forecast", saved(line(days)), "-H", 1, status=2).stderr


@pytest.mark.parametrize(
    "zone", ["Berlin", "localtime", "/etc/localtime", "Europe/../UTC", "Europe", "+25:00"]
)
def test_an_unknown_zone_is_refused(zone):
    assert "Europe/Berlin" in run("forecast", "-", "-H", 1, "--timezone", zone, status=2).stderr


def test_a_skipped_hour_may_only_be_empty():
    rows = ["ds,y", "2025-03-30 00:00,1", "2025-03-30 01:00,2", "2025-03-30 02:00,", "2025-03-30 03:00,3"]
    assert drift(write("in.csv", *rows), 1, *BERLIN)[1] == [4]
    rows[3] += "7"
    assert drift(write("in.csv", *rows), 1, *BERLIN, "--as-of", "2025-03-30 01:00")[1] == [3]
    error = run("forecast", write("in.csv", *rows), "-H", 1, *BERLIN, status=2).stderr
    assert "in.csv:4:" in error
    assert "the clocks of Europe/Berlin skip" in error


@pytest.mark.parametrize("known", [50, 51, 52])
def test_an_update_may_begin_in_the_repeated_hour(known):
    frame = line(pd.date_range("2025-10-24", periods=96, freq="h", tz="Europe/Berlin").tz_localize(None))
    run("fit", saved(frame[:known]), "-H", 1, "-m", "drift", *BERLIN, "-o", "m")
    run("update", "m", saved(frame[known:]), "-o", "m")
    assert run("predict", "m").stdout.splitlines()[1] == "y,2025-10-27 23:00:00+01:00,196"
    assert "fitted in Europe/Berlin" in run("predict", "m", "--timezone", "Asia/Tokyo", status=2).stderr


def test_days_sum_their_own_hours():
    times = pd.date_range("2025-03-28", "2025-10-28", freq="h", tz="Europe/Berlin", inclusive="left")
    name = saved(pd.DataFrame({"ds": times.tz_convert("UTC"), "y": 1}))
    out = run("backtest", name, "-H", 213, "--windows", 1, "-m", "naive", "--resample", "D", *BERLIN).stdout
    assert {row["ds"]: row["y"] for row in table(out) if row["y"] != "24"} == {
        "2025-03-30": "23",
        "2025-10-26": "25",
    }


def test_forecasts_are_scored_against_local_times():
    frame = line(pd.date_range("2025-10-24", periods=96, freq="h", tz="Europe/Berlin").tz_localize(None))
    run("forecast", saved(frame[:40], "old.csv"), "-H", 56, "-m", "drift", *BERLIN, "-o", "f.csv")
    scores = run("score", "f.csv", "--history", "old.csv", "--actual", saved(frame[40:]), *BERLIN).stdout
    assert column(scores, "mae") == pytest.approx([0], abs=1e-9)
