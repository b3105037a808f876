"""The pieces of a job, for the tests of `fleetcast run`."""

import contextlib
import datetime
import subprocess
from pathlib import Path

from conftest import PROGRAM, column, run


def day(number):
    """Day 1 is 1 March 2025. Night N sees the values up to day N - 1."""
    return str(datetime.date(2025, 2, 28) + datetime.timedelta(number))


def sales(name, number):
    return {"north": 100, "south": 40}[name] + number * number % 11 + 0.25 * number


def rows_of(days):
    return [(name, day(number), sales(name, number)) for name in ("north", "south") for number in days]


def put(path, content):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def csv_of(rows):
    return "unique_id,ds,y\n" + "".join(f"{name},{stamp},{y}\n" for name, stamp, y in rows)


def xml_of(rows):
    lines = [f'<sale store="{name}" date="{stamp}">{y}</sale>\n' for name, stamp, y in rows]
    return f'<?xml version="1.0"?>\n<sales>\n{"".join(lines)}</sales>\n'


CSV_FILES = '[import.sales]\nfiles = "in/*.csv"\nsettle_seconds = 0\n'
DATED_FILES = '[import.sales]\nfiles = "in/{as_of}.csv"\nsettle_seconds = 0\n'
XPATHS = 'rows = "//sale"\nid = "@store"\ntime = "@date"\nvalue = "."\n'
ONE_DAY = '[forecast.day]\nhorizon = 1\nmodel = "naive"\nexport = "out/{night}.csv"\n'


def job(*parts, top="", database="job.db", freq="D"):
    return put("job.toml", f'freq = "{freq}"\ndatabase = "{database}"\n{top}\n' + "".join(parts))


def night(number, *flags, status=0, env=None):
    return run("run", "job.toml", "--night", day(number), *flags, status=status, env=env)


@contextlib.contextmanager
def running(number):
    """A run in the background, which is killed at the end if it is still there."""
    command = [PROGRAM, "run", "job.toml", "--night", day(number), "--wait", "60"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def fared(text):
    """The table of errors in the text of --status, by forecast, night and model."""
    names, *rows = (line.split() for line in text.split("fared:\n")[1].splitlines())
    return {tuple(row[:3]): dict(zip(names, row, strict=True)) for row in rows}


def deliver(*days):
    for number in days:
        put(f"in/{day(number)}.csv", csv_of(rows_of([number])))


def exported(number):
    return column(Path(f"out/{day(number)}.csv").read_text(), "naive")


def last_values(number):
    return [y for _, _, y in rows_of([number])]
