"""A million series from file to file and in a report, and an update of m5 beside a fit."""

import gzip
import os
from pathlib import Path

from measure import CORES, Table, fleetcast, job

OPTIONS = ["-H", 28, "--season", 7]

# By the count of series: each run's model, and whether it keeps a checkpoint.
RUNS = {
    100_000: [("naive", False), ("ets", False), ("ets", True)],
    1_000_000: [("naive", False), ("ets", False)],
}


def scale(data: Path, scratch: Path) -> Table:
    source, output = scratch / "many.csv", scratch / "forecast.csv"
    table = [["Series", "Model", "Time", "Peak memory", "Series a second on a core"]]
    for series, runs in RUNS.items():
        fleetcast("sample", "retail", "--series", series, "--length", 365, "-o", source, cores=CORES)
        for model, saves in runs:
            saving = ["--checkpoint", scratch / "saved"] if saves else []
            run = job("forecast", source, *OPTIONS, "-m", model, *saving, "-o", output, cores=CORES)
            name = f"`{model}`" + (", with `--checkpoint`" if saves else "")
            rate = series / run.seconds / CORES
            table.append(
                [f"{series:,}", name, f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB", f"{rate:,.0f}"]
            )
    source.unlink()
    output.unlink()
    return table


def reporting(data: Path, scratch: Path) -> Table:
    source, page = scratch / "many.csv", scratch / "report.html"
    fleetcast("sample", "retail", "--series", 1_000_000, "--length", 150, "-o", source, cores=CORES)
    options = ["-H", 14, "--season", 7, "-m", "seasonal_naive", "-m", "mean", "--level", "80,95"]
    table = [["Run", "Time", "Peak memory", "Page"]]
    for name, extra in {"`backtest`": [], "with `--report`": ["--report", page]}.items():
        outputs = ["-o", os.devnull, "--scores", os.devnull, *extra]
        run = job("backtest", source, *options, *outputs, cores=CORES)
        size = f"{page.stat().st_size / 1e6:.1f} MB" if extra else ""
        table.append([name, f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB", size])
    source.unlink()
    return table


def updating(data: Path, scratch: Path) -> Table:
    whole, old, new = (scratch / f"m5-{name}.csv" for name in ("whole", "old", "new"))
    with gzip.open(data / "m5/train.csv.gz", "rt") as source:
        header, *rows = (",".join(line.split(",", 3)[:3]) + "\n" for line in source)
    last_day = f",{rows[-1].split(',')[1]},"
    whole.write_text(header + "".join(rows))
    old.write_text(header + "".join(row for row in rows if last_day not in row))
    new.write_text(header + "".join(row for row in rows if last_day in row))

    fitted, later = scratch / "old.model", scratch / "new.model"
    job("fit", old, *OPTIONS, "-m", "ets", "-o", fitted, cores=CORES)
    table = [["Cores", "`fit`", "`update`", "Times as fast", "Model file"]]
    for cores in sorted({1, CORES}):
        fit = job("fit", whole, *OPTIONS, "-m", "ets", "-o", later, cores=cores, repeats=5).seconds
        update = job("update", fitted, new, "-o", later, cores=cores, repeats=5).seconds
        size = f"{later.stat().st_size / 1e6:.0f} MB"
        table.append([str(cores), f"{fit:.2f} s", f"{update:.3f} s", f"{fit / update:.0f}", size])
    return table
