"""The steps of `fleetcast run` over two nights, on SQLite and on the servers that the tests use."""

import datetime
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import BENCH, PROGRAMS, Table

SERVERS = BENCH.parent / "tests/cli/databases.py"
SERIES = 100_000
DAYS = 10
HORIZON = 7
JOB = f"""
freq = "D"
database_env = "DATABASE"
[import.sales]
files = "{{as_of}}.csv"
settle_seconds = 0
[forecast.week]
horizon = {HORIZON}
model = "naive"
export = "week.csv"
"""

# By heading: the night, the step, and its rows for each series.
STEPS = {
    "Import, all new": (1, "import", DAYS),
    "Import, 9 in 10 known": (2, "import", DAYS),
    "Read the history": (2, "check", DAYS + 1),
    "Forecast and store": (2, "forecast", HORIZON),
    "Export": (2, "export", HORIZON),
}


def date(day: int) -> datetime.date:
    return datetime.date(2025, 3, 1) + datetime.timedelta(day)


def write_file(folder: Path, last_day: int) -> None:
    with (folder / f"{date(last_day)}.csv").open("w") as file:
        file.write("unique_id,ds,y\n")
        for day in range(last_day - DAYS + 1, last_day + 1):
            chance, stamp = random.Random(day), str(date(day))
            file.writelines(f"item{number},{stamp},{chance.random() * 100:.2f}\n" for number in range(SERIES))


def time_night(folder: Path, url: str, night: int) -> tuple[dict[str, float], float]:
    """The seconds of each step, taken from when its line appears, and the peak in megabytes."""
    write_file(folder, night - 1)
    timer = ["time", "--format=%M", "--output=peak"]
    command = [*timer, str(PROGRAMS / "fleetcast"), "run", "job.toml", "--night", str(date(night))]
    seconds = {}
    environment = os.environ | {"DATABASE": url}
    with subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.PIPE, text=True) as run:
        start, line = time.perf_counter(), ""
        for line in run.stderr or ():
            now = time.perf_counter()
            seconds[line.split()[1].rstrip(":")], start = now - start, now
    if run.returncode != 0:
        raise RuntimeError(line)
    return seconds, int((folder / "peak").read_text()) * 1024 / 1e6


def nightly(data: Path, scratch: Path) -> Table:
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, SERVERS], stdin=pipe, stdout=pipe, text=True) as servers:
        urls = servers.stdout.readline().split() if servers.stdout else []
        if not urls:
            raise SystemExit("the database servers did not start")
        return rates_on(["job.db", *urls], scratch)


def rates_on(urls: list[str], scratch: Path) -> Table:
    table = [["Database", *STEPS, "Peak memory"]]
    for url in urls:
        folder = Path(tempfile.mkdtemp(dir=scratch))
        (folder / "job.toml").write_text(JOB)
        nights = {night: time_night(folder, url, night) for night in (1, 2)}
        rates = [SERIES * rows / nights[night][0][step] / 1000 for night, step, rows in STEPS.values()]
        name = f"`{url.partition('://')[0]}`" if "://" in url else "SQLite"
        peak = max(megabytes for _, megabytes in nights.values())
        table.append([name, *(f"{rate:,.0f}" for rate in rates), f"{peak:.0f} MB"])
    return table
