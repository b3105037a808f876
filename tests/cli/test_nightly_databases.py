"""`fleetcast run` on SQLite, MariaDB and PostgreSQL: all that depends on the database."""

import csv
import math
import os
import random
import struct
from pathlib import Path

import pytest
from conftest import run, table
from databases import PASSWORD, Database, Mariadb, Postgresql, wait_until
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

pytestmark = pytest.mark.native

HORIZONS = {"day": 1, "week": 7, "month": 30}


@pytest.fixture(scope="module")
def mariadb():
    with Mariadb.started() as server:
        yield server


@pytest.fixture(scope="module")
def postgresql():
    with Postgresql.started() as server:
        yield server


@pytest.fixture(params=["sqlite", "mariadb", "postgresql"])
def database(request):
    return Database(None if request.param == "sqlite" else request.getfixturevalue(request.param))


@pytest.fixture(params=["mariadb", "postgresql"])
def served(request):
    return Database(request.getfixturevalue(request.param))


def whole_night(number):
    steps = [f"{verb} {name}" for name in HORIZONS for verb in ("forecast", "export")]
    return [(day(number), step, "done") for step in ("import sales", "check", *steps, "night")]


def test_three_nights_of_which_one_has_a_broken_import(database):
    job(
        '[import.sales]\nfiles = "in/{as_of}.xml"\nsettle_seconds = 0\n' + XPATHS,
        '[forecast]\nmodel = ["naive", "ets"]\nlevel = 80\n',
        *(f'[forecast.{n}]\nhorizon = {h}\nexport = "out/{n}-{{night}}.csv"\n' for n, h in HORIZONS.items()),
        database=database.url(),
    )
    put(f"in/{day(9)}.xml", xml_of(rows_of(range(-50, 10))))
    night(10)
    assert database.ledger() == whole_night(10)

    whole = xml_of(rows_of([10]))
    put(f"in/{day(10)}.xml", whole[:-20])
    values = database.values()
    assert f"in/{day(10)}.xml:4: is not XML, or is cut short" in night(11, status=2).stderr
    assert database.values() == values
    assert len(os.listdir("out")) == 3
    assert f"unfinished nights  {day(11)}\n" in night(11, "--status").stdout

    put(f"in/{day(10)}.xml", whole)
    put(f"in/{day(11)}.xml", xml_of(rows_of([11])))
    night(12)
    failure = (day(11), "import sales", "failed")
    assert database.ledger() == [*whole_night(10), failure, *whole_night(11), *whole_night(12)]
    assert database.values() == {(name, stamp): y for name, stamp, y in rows_of(range(-50, 12))}

    for number in (10, 11, 12):
        known = put("known.csv", csv_of(rows_of(range(-50, number))))
        for name, steps in HORIZONS.items():
            direct = run("forecast", known, "-H", steps, "-m", "naive", "-m", "ets", "--level", 80).stdout
            assert Path(f"out/{name}-{day(number)}.csv").read_text() == direct

    where = f"night = '{day(12)}' AND forecast = 'day' AND unique_id = 'south' AND model = 'naive'"
    ((stamp, value),) = database.sql(f"SELECT ds, value FROM fleetcast_forecast_rows WHERE {where}")
    assert (stamp, float(value)) == (f"{day(12)} 00:00:00", sales("south", 11))

    contents = database.contents()
    written = {path: path.stat().st_mtime_ns for path in Path("out").iterdir()}
    for number in (12, 11, 10):
        assert "nothing to do" in night(number).stderr
    status = night(12, "--status").stdout
    assert database.contents() == contents
    assert {path: path.stat().st_mtime_ns for path in Path("out").iterdir()} == written

    assert "unfinished nights  none" in status
    assert "is cut short" in status
    week = fared(status)["week", day(10), "naive"]
    errors = [sales(name, 9) - sales(name, later) for name in ("north", "south") for later in (10, 11)]
    assert (week["rows"], week["known"]) == ("14", "4")
    assert float(week["mae"]) == pytest.approx(sum(map(abs, errors)) / 4, rel=1e-4)
    assert float(week["bias"]) == pytest.approx(sum(errors) / 4, rel=1e-4)


def test_ids_and_numbers_come_back_exactly(database):
    ids = [
        "a",
        "A",
        "a ",
        " a",
        "ä",
        "a\u0308",
        "😀",
        "😁",
        "007",
        "7",
        "NULL",
        "x'); DROP TABLE t; --",
        'q"\\',
        "{a,b}",
    ]
    ids += [":p1?", "@ledger", "=1+1", "two\nlines", "é" * 500]
    chance = random.Random(1)
    numbers = [0.1, 1 / 3, 5e-324, 2.2250738585072014e-308, -1e150, 2.0**53 + 2, 1e22, 1e23, 0.0]
    drawn = (struct.unpack("d", chance.randbytes(8))[0] for _ in range(1500))
    numbers += [number for number in drawn if math.isfinite(number) and abs(number) < 1e150]
    expected = dict(zip(ids + [f"s{n}" for n in range(len(numbers))], numbers, strict=False))

    def deliver(name):
        with open(put(name, ""), "w", newline="") as file:
            rows = [(key, day(1), value) for key, value in expected.items()]
            csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows([("unique_id", "ds", "y"), *rows])

    def exported():
        return {row["unique_id"]: float(row["naive"]) for row in table(Path(f"out/{day(2)}.csv").read_text())}

    job(CSV_FILES, ONE_DAY, "verbatim_ids = true\n", database=database.url())
    deliver("in/first.csv")
    night(2)
    assert exported() == expected
    assert database.sql("SELECT COUNT(*) FROM fleetcast_history WHERE unique_id = 'a'") == [("1",)]

    expected["A"] = math.nextafter(expected["A"], 1)
    deliver("in/second.csv")
    assert f"0 new values, 1 revised, {len(expected) - 1} as they were" in night(2).stderr
    assert exported() == expected


def test_revisions_and_late_files_renew_the_forecast_and_copies_do_not(database):
    job(CSV_FILES, ONE_DAY, database=database.url())
    first = csv_of(rows_of([1, 2, 4]))
    put("in/first.csv", first)
    night(5)

    put("in/late.csv", csv_of([*rows_of([3]), ("north", day(4), 7), ("south", day(4), "")]))
    assert "2 new values, 1 revised" in night(5).stderr
    assert database.values() == {(n, d): y for n, d, y in rows_of([1, 2, 3, 4])} | {("north", day(4)): 7}
    ((old, new),) = database.sql("SELECT old_y, new_y FROM fleetcast_revisions")
    assert (float(old), float(new)) == (sales("north", 4), 7)
    assert f"north,{day(5)},7\n" in Path(f"out/{day(5)}.csv").read_text()

    put("in/sent-again.csv", first)
    assert "forecast" not in night(5).stderr
    assert database.values()["north", day(4)] == 7
    assert database.sql("SELECT COUNT(*) FROM fleetcast_points") == [("2",)]


def test_tables_longer_than_a_page_with_masks_and_static_columns(database):
    lines = [
        f"s{n},{day(d)},{n % 17 + d},r{n % 3},{int((n, d) == (5, 3))}\n"
        for n in range(7001)
        for d in (1, 2, 3)
    ]
    put("in/all.csv", "unique_id,ds,y,region,out\n" + "".join(lines))
    settings = 'gaps = "zero"\nhierarchy = "region"\nlevel = 80\n'
    job(CSV_FILES, 'mask = "out"\n', ONE_DAY, settings, database=database.url())
    night(4)
    night(4, "--again")
    flags = ("--gaps", "zero", "--hierarchy", "region", "--level", 80, "--mask", "out")
    assert (
        Path(f"out/{day(4)}.csv").read_text()
        == run("forecast", "in/all.csv", "-H", 1, "-m", "naive", *flags).stdout
    )


def test_a_bad_file_takes_back_the_good_one_before_it(database):
    job(CSV_FILES, ONE_DAY, database=database.url())
    put("in/a.csv", csv_of(rows_of([1, 2])))
    put("in/b.csv", csv_of([("west", day(2), "many")]))
    assert 'in/b.csv:2: "many"' in night(3, status=2).stderr
    assert (
        database.sql("SELECT * FROM fleetcast_series") == database.sql("SELECT * FROM fleetcast_values") == []
    )
    os.remove("in/b.csv")
    night(3)
    assert len(database.values()) == 4


def hold_at(path):
    """Returns once a run has opened the FIFO, which then keeps it waiting."""
    held = []

    def is_opened():
        try:
            held.append(os.open(path, os.O_WRONLY | os.O_NONBLOCK))
        except OSError:
            return False
        return True

    wait_until(is_opened)
    return os.fdopen(held[0], "w")


def test_two_runs_cannot_collide_and_a_killed_one_frees_the_lock(database):
    os.mkfifo("feed")
    # The command's child outlives the run, and must not keep the lock.
    job('[import.sales]\ncommand = ["sh", "-c", "cat feed; true"]\n', ONE_DAY, database=database.url())
    with running(3) as first, hold_at("feed"):
        assert "another run of this job is under way" in night(3, status=1).stderr
        assert "running" in night(3, "--status").stdout
        first.kill()
        first.wait()
        os.remove("feed")
        put("feed", csv_of(rows_of([1, 2])))
        night(3, "--wait", 60)
    assert [status for _, _, status in database.ledger()] == ["interrupted"] + ["done"] * 5


@pytest.mark.parametrize(
    ("step", "table_name"), [("import sales", "files"), ("forecast day", "columns"), ("export day", None)]
)
def test_a_run_that_is_killed_within_a_step_leaves_nothing_of_it(database, step, table_name):
    """The run is held at its step's last write: a slow trigger, or an export that nobody reads."""
    job(DATED_FILES, ONE_DAY, database=database.url())
    put(f"in/{day(2)}.csv", csv_of(rows_of([1, 2])))
    night(3)
    put(f"in/{day(3)}.csv", csv_of(rows_of([3])))

    on = f"TRIGGER slow BEFORE INSERT ON fleetcast_{table_name} FOR EACH ROW"
    if not table_name:
        os.mkfifo(f"out/{day(4)}.csv")
    elif isinstance(database.server, Postgresql):
        body = "BEGIN PERFORM pg_sleep(600); RETURN NEW; END"
        database.sql(f"CREATE FUNCTION slow() RETURNS trigger AS $${body}$$ LANGUAGE plpgsql")
        database.sql(f"CREATE {on} EXECUTE FUNCTION slow()")
    elif database.server:
        database.sql(f"CREATE {on} SET @slept = SLEEP(600)")
    else:
        endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT COUNT(*) FROM n"
        database.sql(f"CREATE {on} BEGIN SELECT ({endless}); END")

    sleeping = {
        Postgresql: "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'",
        Mariadb: "SELECT 1 FROM information_schema.processlist WHERE state = 'User sleep'",
    }
    with running(4):
        wait_until(lambda: database.ledger()[-1] == (day(4), step, "running"))
        if database.server and table_name:
            wait_until(lambda: database.sql(sleeping[type(database.server)]))

    if not table_name:
        os.remove(f"out/{day(4)}.csv")
    else:
        if database.server:
            database.server.disconnect(database.name)  # a sleeping server does not look for its client
        database.sql(
            "DROP FUNCTION slow CASCADE" if isinstance(database.server, Postgresql) else "DROP TRIGGER slow"
        )
    counts = database.sql(
        "SELECT (SELECT COUNT(*) FROM fleetcast_values), (SELECT COUNT(*) FROM fleetcast_points)"
    )
    assert counts == [
        {"import sales": ("4", "2"), "forecast day": ("6", "2"), "export day": ("6", "4")}[step]
    ]

    night(4, "--wait", 60)
    steps = ["import sales", "forecast day", "export day", "night"]
    expected = [(name, "done") for name in steps]
    expected.insert(steps.index(step), (step, "interrupted"))
    assert [
        entry[1:] for entry in database.ledger() if entry[0] == day(4) and entry[1] != "check"
    ] == expected
    assert [float(row["naive"]) for row in table(Path(f"out/{day(4)}.csv").read_text())] == [
        y for _, _, y in rows_of([3])
    ]


def test_a_later_schema_is_refused_and_left_alone(database):
    job(CSV_FILES, ONE_DAY, database=database.url())
    put("in/a.csv", csv_of(rows_of([1, 2])))
    night(3)
    database.sql("UPDATE fleetcast_meta SET value = '2' WHERE name = 'version'")
    ledger = database.ledger()
    for flags in ((), ("--status",)):
        assert "its tables have version 2" in night(4, *flags, status=2).stderr
    assert database.ledger() == ledger


def test_a_lost_connection_ends_the_run_and_another_job_has_its_own_lock(served):
    os.mkfifo("feed")
    job('[import.sales]\ncommand = ["cat", "feed"]\n', ONE_DAY, database=served.url())
    with running(3) as first:
        with hold_at("feed") as feed:
            put("in/a.csv", csv_of(rows_of([1, 2])))
            job(CSV_FILES, ONE_DAY, database=served.url(), top='table_prefix = "other"')
            night(3)
            served.server.disconnect(served.name)
            feed.write(csv_of(rows_of([1, 2])))
        assert "import sales: failed" in first.stderr.read()
        assert first.wait() == 1
    assert served.values() == {}
    assert served.sql("SELECT COUNT(*) FROM other_history") == [("4",)]


def test_mysql_never_takes_plain_text_for_tls(mariadb):
    database = Database(mariadb)
    put("in/a.csv", csv_of(rows_of([1, 2])))
    job(CSV_FILES, ONE_DAY, database=database.url() + "?sslcert=a.pem&sslkey=b.pem")
    assert "ignores without sslca" in night(3, status=2).stderr
    job(CSV_FILES, ONE_DAY, database=database.url() + "?sslca=/etc/ssl/certs/ca-certificates.crt")
    assert "offers no TLS" in night(3, status=1).stderr
    assert database.sql("SHOW TABLES") == []


def test_a_failed_import_leaves_nothing_for_the_next_to_merge(mariadb):
    """The server gives temporary tables an engine that cannot roll back."""
    database = Database(mariadb)
    imports = [f'[import.{name}]\nfiles = "in/{name}-{{night}}.csv"\nsettle_seconds = 0\n' for name in "ab"]
    job(*imports, ONE_DAY, database=database.url(), freq="2D", top="retries = 0")
    many = [(f"s{number}", day(step), 1) for number in range(2100) for step in range(-17, 3, 2)]
    put(f"in/a-{day(2)}.csv", csv_of(many))
    put(f"in/b-{day(2)}.csv", csv_of([("last", day(1), 1), ("other", day(1), 1)]))
    night(2)

    off_its_axis = ("last", day(2), 1)
    put(f"in/a-{day(3)}.csv", csv_of([(name, stamp, 2) for name, stamp, _ in many] + [off_its_axis]))
    put(f"in/b-{day(3)}.csv", csv_of([("other", day(1), 3)]))
    assert "not a whole number of steps" in night(3, status=2).stderr
    assert database.sql("SELECT new_y FROM fleetcast_revisions") == [("3",)]


def test_passwords_come_from_the_environment_and_are_never_shown(served):
    leaky = '[import.sales]\ncommand = ["sh", "-c", "printenv SECRET >&2; exit 9"]\n'
    job(leaky, ONE_DAY, database=served.url(password=""), top='password_env = "SECRET"')
    assert "no night has run" in night(3, "--status", env={"SECRET": PASSWORD}).stdout
    told = night(3, status=1, env={"SECRET": PASSWORD}).stderr
    assert "exited with 9: ***" in told

    refused = night(3, status=1, env={"SECRET": "s3cret-but-wrong"}).stderr
    assert "password" in refused

    put("job.toml", 'freq = "D"\ndatabase_env = "URL"\n' + leaky + ONE_DAY)
    shown = [night(3, flag, env={"URL": served.url()}).stdout for flag in ("--status", "--check")]
    assert all(served.name in text for text in shown)
    assert "s3cret" not in told + refused + "".join(shown) + str(served.contents())
