"""`fleetcast run`: its nights, sources and status, on SQLite."""

import datetime
import gzip
import os
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import BUILD, PROGRAM, ROOT, column, run
from databases import Database, wait_until
from nightly_support import (
    CSV_FILES,
    DATED_FILES,
    ONE_DAY,
    XPATHS,
    csv_of,
    day,
    fared,
    job,
    night,
    put,
    rows_of,
    running,
    sales,
    xml_of,
)

database = Database()
XML_FILES = '[import.sales]\nfiles = "in/*"\nsettle_seconds = 0\n'


def deliver(*days):
    for number in days:
        put(f"in/{day(number)}.csv", csv_of(rows_of([number])))


def exported(number):
    return column(Path(f"out/{day(number)}.csv").read_text(), "naive")


def last_values(number):
    return [y for _, _, y in rows_of([number])]


def command(*words, more=""):
    return f"[import.sales]\ncommand = {list(words)}\n{more}\n"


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


def test_a_half_written_file_waits_for_its_marker():
    job(DATED_FILES, 'ready_suffix = ".done"\n', ONE_DAY)
    put(f"in/{day(1)}.csv", csv_of(rows_of([1]))[:-3])
    assert "has its .done beside it" in night(2, status=2).stderr
    deliver(1)
    put(f"in/{day(1)}.csv.done", "")
    night(2)
    assert exported(2) == last_values(1)


def test_a_file_that_was_cut_within_a_number_is_noted_and_read_again_when_whole():
    job(DATED_FILES, ONE_DAY)
    put(f"in/{day(1)}.csv", csv_of(rows_of([1]))[:-2])
    assert "its last number may be cut short" in night(2).stderr
    deliver(1)
    assert "cut short" not in night(2).stderr
    assert exported(2) == last_values(1)


@pytest.mark.parametrize(("write", "xpaths"), [(csv_of, ""), (xml_of, XPATHS)], ids=["csv", "xml"])
def test_a_day_without_rows_is_a_fault_unless_it_is_allowed(write, xpaths):
    put("in/a", write(rows_of([1])))
    put("in/b", write([]))
    job(XML_FILES, xpaths, ONE_DAY, top="stale_after_days = 1")
    assert "failed; in/b" in night(3, status=2).stderr
    job(XML_FILES, xpaths, "allow_empty = true\n", ONE_DAY, top="stale_after_days = 1")
    assert "in/b has no rows" in night(3).stderr
    assert exported(3) == last_values(1)


def test_series_that_are_longer_than_a_page_of_the_database():
    start = datetime.datetime(2025, 3, 1, 23, 59)
    lengths = {"a": 45_000, "b": 20_000, "c": 3}
    rows = [
        (name, start - datetime.timedelta(minutes=n), n % 89)
        for name, size in lengths.items()
        for n in range(size)
    ]
    put("in/a.csv", csv_of(rows))
    job(CSV_FILES, ONE_DAY.replace("naive", "mean"), "season = 1\n", freq="min")
    night(2)
    assert database.sql("SELECT row_count FROM fleetcast_ledger WHERE step = 'check'") == [("65003",)]
    means = [sum(n % 89 for n in range(size)) / size for size in lengths.values()]
    assert column(Path(f"out/{day(2)}.csv").read_text(), "mean") == pytest.approx(means)


def test_a_file_that_is_growing_is_not_read():
    job(CSV_FILES.replace("= 0", "= 1"), ONE_DAY)
    deliver(1)
    with running(2) as process, open(f"in/{day(1)}.csv", "ab", buffering=0) as file:
        wait_until(lambda: file.write(b"\n") and process.poll() is not None)
        assert "is still being written" in process.stderr.read()
    assert database.values() == {}


def test_untidy_and_compressed_tables_are_read_as_elsewhere():
    job(XML_FILES, 'id = ["Filiale", "Artikel"]\ndate_order = "day-first"\n', ONE_DAY)
    text = "Filiale;Artikel;Datum;Menge\r\nKöln;7;01.03.2025;1.234,5\r\n"
    put("in/a.csv.gz", gzip.compress(text.encode("cp1252")))
    night(2)
    assert database.values() == {("Köln/7", day(1)): 1234.5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (csv_of([("north", day(11), 1)]), f"not a whole number of steps of W from its time {day(3)}"),
        (csv_of([("north", day(10), 1)] * 2), "twice, on lines 2 and 3"),
        (csv_of([("north", day(10) + "T00:00:00Z", 1)]), "offsets, unlike those in the database"),
        (csv_of([("n" * 1001, day(10), 1)]), "longer than the limit of 1000 bytes"),
        (gzip.compress(csv_of(rows_of([10])).encode())[:-9], "gzip"),
    ],
    ids=range(5),
)
def test_what_would_spoil_the_history_is_refused(text, message):
    job(CSV_FILES, ONE_DAY, freq="W")
    put("in/a.csv", csv_of(rows_of([3])))
    night(11)
    put("in/b.csv", text)
    assert re.search(f"in/b.csv.*{message}", night(11, status=2).stderr)
    assert len(database.values()) == 2


def test_a_bad_series_may_be_left_out_and_the_frequency_may_not_change():
    job(CSV_FILES, 'on_bad_series = "skip"\n', ONE_DAY)
    put("in/a.csv", csv_of(rows_of([1]) + rows_of([1])[:1]))
    assert "1 new value, 1 series left out" in night(2).stderr
    job(CSV_FILES, ONE_DAY, freq="h")
    assert "have the freq D, and the job has h" in night(2, status=2).stderr


def test_a_command_gets_the_dates_as_arguments_and_runs_once():
    put(
        "fetch.py", "import sys\nopen('calls', 'a').write(repr(sys.argv[1:]))\nprint(open('feed.xml').read())"
    )
    put("feed.xml", xml_of(rows_of([1])))
    job(
        command(sys.executable, "fetch.py", "{night}", "{as_of:%d.%m.}", "$HOME; {x} *", more=XPATHS), ONE_DAY
    )
    night(2)
    night(2)
    assert Path("calls").read_text() == repr([day(2), "01.03.", "$HOME; {x} *"])
    assert exported(2) == last_values(1)


@pytest.mark.parametrize(
    ("source", "status", "message"),
    [
        (command("sh", "-c", "cat good; echo no route >&2; exit 7"), 1, "exited with 7: no route"),
        (command("sh", "-c", "cat good; kill -9 $$"), 1, "was ended by signal 9"),
        (command("./absent"), 1, "cannot be started: No such file"),
        (command("yes", more='max_output = "32M"'), 1, "printed more than max_output"),
        (command("true"), 2, "the output of true"),
        (command("echo", "42"), 2, "the output of echo: has no column of times"),
        (command("echo", "<html>502 Bad Gateway</html>"), 2, "the output of echo"),
        (command("echo", "<html>502 Bad Gateway</html>", more=XPATHS), 2, "the root element is <html>"),
        (command("head", "-c", "999", str(PROGRAM)), 2, "the output of head"),
    ],
    ids=range(9),
)
def test_a_command_that_fails_or_prints_rubbish_imports_nothing(source, status, message):
    put("good", csv_of(rows_of([1])))
    job(source, ONE_DAY)
    told = night(2, status=status).stderr
    assert message in told
    assert "/proc/" not in told
    assert (database.values(), database.ledger()) == ({}, [(day(2), "import sales", "failed")])


def test_a_command_that_hangs_is_ended_with_its_children():
    job(command("sh", "-c", "sleep 600 & echo $! > child; wait", more="timeout_seconds = 1"), ONE_DAY)
    assert "took longer than timeout_seconds = 1" in night(2, status=1).stderr
    stat = Path("/proc", Path("child").read_text().strip(), "stat")

    def has_ended():
        try:
            return ") Z " in stat.read_text()
        except OSError:
            return True

    wait_until(has_ended, seconds=20)


def test_a_step_is_retried_within_a_run():
    put("good", csv_of(rows_of([1])))
    flaky = command("sh", "-c", "test -e tried && cat good || ! touch tried")
    job(flaky, ONE_DAY, top="retries = 2\nretry_seconds = 0")
    night(2)
    assert [status for _, step, status in database.ledger() if step == "import sales"] == ["failed", "done"]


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


XML = """<?xml version="1.0" encoding="{}"?>
<!DOCTYPE report SYSTEM "absent.dtd">
<report xmlns="urn:sales" xmlns:q="urn:quantities">
  <day date="2025-03-01">
    <shop name="Сочи &amp; Co" region="south">
      <item code="007"><q:sold>
        1,5
      </q:sold></item>
      <item code="8"><q:sold><![CDATA[2]]></q:sold></item>
      <item code="9"/>
    </shop>
  </day>
</report>
"""


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "windows-1251", "KOI8-R"])
def test_xml_with_nesting_namespaces_and_encodings(encoding):
    xpaths = 'rows = "//item"\nid = ["../@name", "@code"]\ntime = "ancestor::day/@date"\nvalue = "q:sold"\n'
    job(XML_FILES, xpaths, 'static = { region = "../@region" }\n', ONE_DAY)
    put("in/a.xml.gz", gzip.compress(XML.format(encoding).encode(encoding)))
    night(2)
    assert database.values() == {("Сочи & Co/007", day(1)): 1.5, ("Сочи & Co/8", day(1)): 2}
    assert database.sql("SELECT DISTINCT name, value FROM fleetcast_statics") == [("region", "south")]


def test_xpath_may_compute_and_mask_and_a_single_series_needs_no_id():
    job(XML_FILES, 'rows = "//v"\ntime = "@t"\nvalue = ". div 3"\nmask = "@state = \'fault\'"\n', ONE_DAY)
    put("in/a.xml", f'<r><v t="{day(1)}">1</v><v t="{day(2)}" state="fault">9</v></r>')
    night(3)
    assert Path(f"out/{day(3)}.csv").read_text() == f"unique_id,ds,naive\nsales,{day(3)},{1 / 3}\n"


SALE = f'<sale store="a" date="{day(1)}">1</sale>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"<r>\n\n{SALE}\n\n{SALE.replace('>1<', '>many<')}</r>", ':5: "many" in column "value"'),
        (f"<r>\r\r\r{SALE}\r\n\n{SALE}</r>", "twice, on lines 4 and 6"),
        (f"<r>{SALE}\n<sale date='{day(1)}'>1</sale></r>", ':2: "@store" finds nothing'),
        (f"<r>{SALE.replace('>1<', '><')}</r>", "finds nothing for any row"),
        (f'<!DOCTYPE r [<!ENTITY a "b">]><r>{SALE}</r>', ":1: declares entities"),
        ("<r>" * 100_000 + SALE + "</r>" * 100_000, ":1: nests deeper than the limit of 256"),
        ("", "is not XML"),
    ],
    ids=range(7),
)
def test_faults_of_xml_name_their_line(text, message):
    job(XML_FILES, XPATHS, ONE_DAY)
    put("in/a.xml", text)
    assert re.search(f"failed; in/a.xml.*{re.escape(message)}", night(2, status=2).stderr)


def test_an_xpath_that_does_not_start_from_the_row_is_refused():
    job(XML_FILES, XPATHS.replace('"."', '"//sale"'), ONE_DAY)
    put("in/a.xml", xml_of(rows_of([1])))
    assert "matches several nodes" in night(2, status=2).stderr


def test_xml_beyond_the_limit_is_refused():
    job(XML_FILES, XPATHS, ONE_DAY)
    put("in/a.xml.gz", gzip.compress(b" " * 2**20) * 257)
    assert "longer than the limit of 268435456 bytes" in night(2, status=2).stderr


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
