"""`fleetcast run`: its nights, steps and status, on SQLite."""

import datetime
import gzip
import os
import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from conftest import BUILD, PROGRAM, ROOT, column, run
from databases import Database
from nightly_support import (
    CSV_FILES,
    DATED_FILES,
    ONE_DAY,
    csv_of,
    day,
    deliver,
    exported,
    fared,
    job,
    last_values,
    night,
    put,
    rows_of,
    sales,
    xml_of,
)

database = Database()


def test_missed_nights_are_caught_up_without_later_values():
    job(CSV_FILES, ONE_DAY)
    deliver(1)
    night(2)
    deliver(2, 3, 4, 5)
    night(5)
    assert {number: exported(number) for number in (2, 3, 4, 5)} == {
        n: last_values(n - 1) for n in (2, 3, 4, 5)
    }


def test_a_caught_up_night_does_not_read_a_later_nights_revision():
    job(DATED_FILES, ONE_DAY)
    deliver(1, 2)
    night(2)
    put(f"in/{day(3)}.csv", csv_of([("north", day(2), 1), *rows_of([3])]))
    night(4)
    night(3)
    assert exported(3) == last_values(2)
    night(3, "--again")
    assert exported(3) == [1, sales("south", 2)]


def test_nights_beyond_the_limit_are_recorded_as_skipped():
    job(CSV_FILES, ONE_DAY, top="catch_up_nights = 1\nkeep_nights = 2")
    deliver(*range(1, 9))
    night(2)
    assert f"{day(7)} night: skipped; the nights from {day(3)}" in night(9, "--quiet").stderr
    assert sorted(os.listdir("out")) == [f"{day(number)}.csv" for number in (2, 8, 9)]
    assert database.sql("SELECT DISTINCT night FROM fleetcast_forecast_rows ORDER BY 1") == [
        (day(8),),
        (day(9),),
    ]
    assert database.sql("SELECT COUNT(*) FROM fleetcast_points") == [("4",)]


def test_a_missing_file_fails_only_its_night_which_never_replaces_a_newer_export():
    job(DATED_FILES, ONE_DAY.replace('"out/{night}.csv"', '["out/{night}.csv", "latest.csv.gz"]'))
    deliver(1, 3)
    night(2)
    assert f"no file matches in/{day(2)}.csv" in night(4, status=2).stderr
    assert not Path(f"out/{day(3)}.csv").exists()

    deliver(2)
    assert "latest.csv.gz keeps a later night's forecast" in night(3).stderr
    assert exported(3) == last_values(2)
    assert column(gzip.decompress(Path("latest.csv.gz").read_bytes()).decode(), "naive") == last_values(3)


def test_a_night_can_be_given_up_and_its_file_still_come():
    job(DATED_FILES, ONE_DAY)
    deliver(1, 3)
    night(2)
    night(4, status=2)
    run("run", "job.toml", "--skip", day(3))
    assert "nothing to do" in night(4).stderr
    deliver(2)
    night(4)
    assert len(database.values()) == 6


def test_a_file_may_be_touched_or_moved_away_after_its_import():
    job(DATED_FILES.replace("{as_of}", "{as_of:%Y%m%d}-*"), ONE_DAY)
    put("in/20250301-a.csv", csv_of(rows_of([1])))
    night(2)
    os.utime("in/20250301-a.csv", (1, 1))
    assert "nothing to do" in night(2).stderr
    os.remove("in/20250301-a.csv")
    assert "nothing to do" in night(2).stderr


def test_stale_values_are_not_forecast():
    deliver(1)
    job(CSV_FILES, ONE_DAY)
    assert f"stale: the newest is of {day(1)}" in night(3, status=2).stderr
    put("in/north.csv", csv_of(rows_of([2])[:1]))
    job(CSV_FILES, ONE_DAY, top="min_fresh_share = 0.6")
    assert "only 1 of 2 active series" in night(3, status=2).stderr
    assert not Path("out").exists()
    job(CSV_FILES, ONE_DAY, top="min_fresh_share = 0.6\nstale_after_days = 1")
    night(3)
    assert exported(3) == [sales("north", 2), sales("south", 1)]


@pytest.mark.parametrize(
    ("freq", "stamp", "last_fresh_night"), [("B", day(7), 10), ("W", day(3), 18), ("M", day(1), 64)]
)
def test_longer_steps_stay_fresh_for_longer(freq, stamp, last_fresh_night):
    job(CSV_FILES, ONE_DAY, freq=freq)
    put("in/a.csv", csv_of([("north", stamp, 5)]))
    night(last_fresh_night)
    assert "stale" in night(last_fresh_night + 1, status=2).stderr


def test_one_failed_source_holds_back_the_forecasts_unless_it_is_optional():
    second = '[import.extra]\nfiles = "extra/{night}.csv"\n'
    deliver(1)
    job(second, CSV_FILES, ONE_DAY)
    night(2, status=2)
    assert database.ledger() == [(day(2), "import extra", "failed"), (day(2), "import sales", "done")]
    job(second, "optional = true\n", CSV_FILES, ONE_DAY)
    night(2)


def test_only_the_steps_that_failed_or_changed_are_done_again():
    deliver(1)
    strict = '[forecast.week]\nhorizon = 7\nmodel = "ets"\nexport = "week.csv"\nstrict = true\n'
    job(CSV_FILES, strict, ONE_DAY)
    assert "ets fell back on 2" in night(2, status=3).stderr
    assert (exported(2), Path("week.csv").exists()) == (last_values(1), False)

    def steps_of_a_run(status=0):
        return re.findall(r"(\w+ \w+): (done|failed)", night(2, status=status).stderr.replace(day(2), ""))

    os.mkdir("week.csv")
    job(CSV_FILES, strict.replace("true", "false"), ONE_DAY)
    assert steps_of_a_run(status=2) == [("forecast week", "done"), ("export week", "failed")]
    os.rmdir("week.csv")
    assert steps_of_a_run() == [("export week", "done")]


def test_hours_across_a_change_of_the_clocks():
    hours = [(date, hour) for date in (23, 24, 25, 26) for hour in range(24)]
    hours.insert(hours.index((26, 2)), (26, 2))
    rows = [("grid", f"2025-10-{date} {hour:02}:00:00", n * n % 13) for n, (date, hour) in enumerate(hours)]
    put("in/2025-10-25.csv", csv_of(rows[:72]))
    put("in/2025-10-26.csv", csv_of(rows[72:]))
    horizons = '[forecast.hours]\nhorizon = 25\nexport = "{night}.csv"\n[forecast.day]\nhorizon = 1\n'
    horizons += 'resample = "D"\n'
    job(DATED_FILES, '[forecast]\nmodel = "naive"\n', horizons, freq="h", top='timezone = "Europe/Berlin"')
    for date in ("2025-10-26", "2025-10-27"):
        run("run", "job.toml", "--night", date)

    direct = run("forecast", "in/2025-10-25.csv", "-H", 25, "-m", "naive", "--timezone", "Europe/Berlin")
    assert Path("2025-10-26.csv").read_text() == direct.stdout
    assert database.values()["grid", "2025-10-26 01:00:00"] == rows[75][2]

    scores = fared(run("run", "job.toml", "--status").stdout)
    values = [y for _, _, y in rows]
    hourly = sum(abs(values[71] - y) for y in values[72:]) / 25
    assert float(scores["hours", "2025-10-26", "naive"]["mae"]) == pytest.approx(hourly, rel=1e-4)
    assert float(scores["day", "2025-10-26", "naive"]["bias"]) == sum(values[48:72]) - sum(values[72:])


def test_status_scores_running_totals_and_intervals():
    totals = "[forecast.total]\nhorizon = 3\nlead = 1\ncumulative = true\nlevel = 50\n"
    job(CSV_FILES, totals, 'model = "naive"\nexport = "{night}"')
    put("in/a.csv", csv_of(rows_of(range(-40, 9))))
    assert "no night has run" in night(2, "--status").stdout
    assert not Path("job.db").exists()
    night(2)
    night(5)

    names = ("naive", "naive-lo-50", "naive-hi-50")
    means, lows, highs = (
        [column(Path(day(2)).read_text(), name)[row] for row in (0, 1, 3, 4)] for name in names
    )
    actual = [sum(sales(name, n) for n in range(2, end + 1)) for name in ("north", "south") for end in (3, 4)]
    scores = fared(night(5, "--status").stdout)
    first = scores["total", day(2), "naive"]
    missed = sum(abs(mean - y) for mean, y in zip(means, actual, strict=True))
    assert float(first["wape"]) == pytest.approx(missed / sum(actual), rel=1e-4)
    inside = sum(low <= y <= high for low, y, high in zip(lows, actual, highs, strict=True))
    assert first["coverage"] == f"50:{inside / 4:g}"
    assert scores["total", day(5), "naive"]["mae"] == "-"
    assert day(3) not in night(5, "--status", "--nights", 2).stdout.split("fared:")[1]


def test_factors_come_from_a_file_whose_change_renews_the_forecast():
    job(
        CSV_FILES,
        ONE_DAY.replace("naive", "regression"),
        'factors = "heat"\nfactor_file = "heat-{night}.csv"\n',
    )
    past = dict(zip(range(-60, 2), random.Random(1).choices(range(12), k=62), strict=True))
    put("in/a.csv", csv_of([("north", day(n), 3 * heat + 5) for n, heat in past.items()]))
    for coming in (4, 9):
        heat = [f"{day(n)},{past.get(n, coming)}\n" for n in range(-60, 3)]
        put(f"heat-{day(2)}.csv", "ds,heat\n" + "".join(heat))
        night(2)
        forecast = column(Path(f"out/{day(2)}.csv").read_text(), "regression")
        assert forecast == pytest.approx([3 * coming + 5], abs=0.1)


def test_paths_start_from_the_job_file_and_the_night_is_today():
    today = datetime.datetime.now(datetime.UTC).date()
    put("a [b]/in/a.csv", csv_of([("north", today + datetime.timedelta(n), 1) for n in (-1, 0)]))
    put("a [b]/sales.toml", 'freq = "D"\ntimezone = "UTC"\n' + CSV_FILES + ONE_DAY)
    assert run("run", "a [b]/sales.toml", "--quiet").stderr == ""
    assert os.listdir() == ["a [b]"]
    assert Path("a [b]/sales.db").exists()
    assert os.listdir("a [b]/out")[0] in {f"{today}.csv", f"{datetime.datetime.now(datetime.UTC).date()}.csv"}


def test_a_database_of_version_1_goes_on():
    """It has the nights 10 and 11 of this job, with a revision of north's day 9 on the second."""
    shutil.copy(ROOT / "tests/data/nightly-1.db", "job.db")
    job(DATED_FILES, ONE_DAY, "level = 80\n")
    assert database.values() == {(n, d): y for n, d, y in rows_of(range(1, 11))} | {("north", day(9)): 99}
    assert "nothing to do" in night(10).stderr
    errors = [abs(sales(name, 9) - sales(name, 10)) for name in ("north", "south")]
    assert float(fared(night(11, "--status").stdout)["day", day(10), "naive"]["mae"]) == sum(errors) / 2
    deliver(11)
    night(12)
    assert exported(12) == last_values(11)


def test_the_example_runs():
    shutil.copy(ROOT / "examples/nightly/job.toml", ".")
    path = put(f"incoming/sales-{day(9)}.xml", xml_of(rows_of(range(-30, 10))))
    os.utime(path, (1, 1))
    night(10)
    lengths = {
        name: len(Path(f"forecasts/{name}.csv").read_text().splitlines()) for name in ("day", "week", "month")
    }
    assert lengths == {"day": 3, "week": 15, "month": 61}


@pytest.mark.native
def test_only_the_module_needs_the_databases_and_a_build_without_it_says_so():
    assert re.search(r"nightly job +by SOCI", run("doctor").stdout)
    needed = subprocess.check_output(["ldd", PROGRAM, *BUILD.glob("lib/libfleetcast.so")], text=True)
    assert re.findall("soci|sqlite|libpq|mariadb|pugi|toml", needed) == []

    os.mkdir("bin")
    alone = shutil.copy(PROGRAM, "bin")
    done = subprocess.run(
        [alone, "run", job(CSV_FILES, ONE_DAY)], capture_output=True, text=True, check=False
    )
    assert done.returncode == 2
    assert "needs libfleetcast_nightly.so, which this build lacks" in done.stderr
