"""`fleetcast run`: what it imports from files and commands, on SQLite."""

import datetime
import gzip
import re
import sys
from pathlib import Path

import pytest
from conftest import PROGRAM, column
from databases import Database, wait_until
from nightly_support import (
    CSV_FILES,
    DATED_FILES,
    ONE_DAY,
    XPATHS,
    csv_of,
    day,
    deliver,
    exported,
    job,
    last_values,
    night,
    put,
    rows_of,
    running,
    xml_of,
)

database = Database()


XML_FILES = '[import.sales]\nfiles = "in/*"\nsettle_seconds = 0\n'


def command(*words, more=""):
    return f"[import.sales]\ncommand = {list(words)}\n{more}\n"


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
