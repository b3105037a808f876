"""Runs fleetcast and its peers side by side, and writes the tables of docs/benchmarks.md."""

import argparse
import csv
import gzip
import json
import os
import re
import tempfile
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from automatic import auto_scores, auto_speed, tournament
from causality import formula_scores, granger_speed, superposition_speed
from frames import frames
from global_network import global_scores, global_speed
from hierarchy import hierarchy, hierarchy_speed
from measure import CORES, Table, fleetcast, job, kernels, peer, simd_level
from networks import jordan_epochs, mlp_speed, network_scores
from nightly import nightly
from overnight import reporting, scale, updating
from profiles import auto_profile, device_traffic, kernel_peaks
from regression import day_ahead_prices, lasso_speed, selection_scores
from seasons import found_seasons, period_trials
from statistical import statistical_accuracy, statistical_speed
from subspace import local_scores, ssa_speed
from trees import trees_m5
from warping import warping

HORIZON = 24
ORIGINS = 250
WINDOW = 216

# Floating-point operations that the sweep spends on one correlation. In identification an origin adds two
# segments of 11 multiply-adds to its 29 windows, and each takes a multiply-add, an add and a multiply.
OPERATIONS = {"one_origin": 2 * (WINDOW - 1) + 4, "identification": 2 * 22 / 29 + 4}


def machine(data: Path, scratch: Path) -> Table:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    names = ("statsforecast", "stumpy", "pyscamp", "polars", "dtaidistance", "numpy", "scipy", "torch")
    peers = ", ".join(f"{name} {version(name)}" for name in names)
    name = processor[1] if processor else "unknown"
    return [["Processor", "Cores", "SIMD", "Peers"], [name, str(CORES), simd_level(), peers]]


def one_scan(scratch: Path) -> list[str]:
    series = scratch / "load.txt"
    series.write_text(
        "".join(f"{row['y']}\n" for row in fleetcast("sample", "load", "--length", 100_000).rows())
    )
    name = f"one_origin/{simd_level()}"
    ours = kernels(name, series)[name]["real_time"] / 1e3
    theirs = peer("mass_once", series, WINDOW)

    spec = f"emmsp(window={WINDOW},stride=1)"
    details = job("forecast", series, "-H", HORIZON, "-m", spec, "-o", os.devnull, "--details", "-").output
    if json.loads(details)["parameters"]["lag"] != theirs["lag"]:
        raise SystemExit("fleetcast and STUMPY chose different lags")
    times = [f"{1e3 * ours:.2f} ms", f"STUMPY `mass`: {1e3 * theirs['seconds']:.0f} ms"]
    return [f"One scan: 100,000 points, window {WINDOW}", *times, f"{theirs['seconds'] / ours:.0f}"]


def identification(data: Path, scratch: Path) -> Table:
    source = data / "gefcom2012/train.csv.gz"
    with gzip.open(source, "rt") as file:
        rows = [row[:3] for row in csv.reader(file)][1:]
    first = [value for name, _, value in rows if name == rows[0][0]]
    count = len({name for name, _, _ in rows})
    series = scratch / "zone.txt"
    series.write_text("\n".join(first))

    ours = job("analyze", "identify", source, "-H", HORIZON, "-m", "emmsp(stride=1)", repeats=3)
    origins = [len(first) - HORIZON * back for back in range(1, ORIGINS + 1)]
    correlations = sum(origin - int(row["window"]) - HORIZON + 1 for row in ours.rows() for origin in origins)
    rate = correlations / ours.seconds
    loop = count * peer("mass_loop", series, ORIGINS)["seconds"]
    scamp = peer("scamp", series, ORIGINS)["rate"]
    return [
        [
            f"Identification: gefcom2012, {count} series, 29 windows, {ORIGINS} origins",
            f"{ours.seconds:.2f} s",
            f"a loop of `mass`: {loop:,.0f} s",
            f"{loop / ours.seconds:,.0f}",
        ],
        [
            "The same, in correlations a second",
            f"{rate / 1e9:.2f} billion",
            f"pyscamp: {scamp / 1e9:.2f} billion",
            f"{rate / scamp:.1f}",
        ],
    ]


def scan(data: Path, scratch: Path) -> Table:
    heading = ["Work, on one core", "fleetcast", "Peer", "Times as fast"]
    return [heading, one_scan(scratch), *identification(data, scratch)]


def peak(data: Path, scratch: Path) -> Table:
    results = kernels("peak_single|one_origin|identification/")
    table = [["Level", "Peak GFLOP/s", "One scan", "Share of peak", "Identification", "Share of peak"]]
    for level in ("baseline", "avx2", "avx512"):
        if f"peak_single/{level}" not in results:
            continue
        most = results[f"peak_single/{level}"]["flops"]
        table.append([level, f"{most / 1e9:.0f}"])
        for name, operations in OPERATIONS.items():
            result = results[f"{name}/{level}"]
            table[-1] += [
                f"{result['real_time']:.1f} ms",
                f"{result['correlations'] * operations / most:.0%}",
            ]
    return table


def reading(data: Path, scratch: Path) -> Table:
    plain = scratch / "m5.csv"
    with gzip.open(data / "m5/train.csv.gz", "rb") as source, plain.open("wb") as target:
        target.writelines(b",".join(line.split(b",", 3)[:3]) + b"\n" for line in source)

    table = [
        [
            "Threads",
            "fleetcast, file to file",
            "Peak memory",
            "polars, reading",
            "Its memory",
            "Times as fast",
        ]
    ]
    for cores in sorted({1, CORES}):
        ours = job(
            "forecast", plain, "-H", 28, "-m", "naive", "-o", scratch / "out.csv", cores=cores, repeats=5
        )
        theirs = peer("polars_read", plain, cores=cores)
        table.append([str(cores), f"{ours.seconds:.2f} s", f"{ours.megabytes:.0f} MB"])
        table[-1] += [f"{theirs['seconds']:.2f} s", f"{theirs['megabytes']:,.0f} MB"]
        table[-1].append(f"{theirs['seconds'] / ours.seconds:.1f}")
    return table


def holdout(data: Path, scratch: Path) -> Table:
    train, test = data / "m4-hourly/train.csv.gz", data / "m4-hourly/test.csv.gz"
    table = [["Model", "sMAPE", "MASE", "OWA", "80% covers", "95% covers", "Time on one core"]]
    for spec in ("emmsp", "emmsp(window=168)", "emmsp(patterns=3)", "seasonal_naive", "naive2"):
        forecast = scratch / "forecast.csv"
        run = job("forecast", train, "-H", 48, "--season", 24, "-m", spec, "--level", "80,95", "-o", forecast)
        row = fleetcast("score", forecast, "--actual", test, "--history", train, "--season", 24, "-q").rows()[
            0
        ]
        table.append([f"`{spec}`", *(f"{float(row[name]):.3f}" for name in ("smape", "mase", "owa"))])
        table[-1] += [f"{float(row[name]):.1f}%" for name in ("coverage-80", "coverage-95")]
        table[-1].append(f"{run.seconds:.2f} s")
    return table


def day_ahead(data: Path, scratch: Path) -> Table:
    warm = "emmsp(factors=[{}],factor_power=2)"
    cases = [
        ("gefcom2012", 24, ["seasonal_naive", "emmsp", "emmsp(factors=[t1])", warm.format("t1")]),
        (
            "vic-elec",
            48,
            ["seasonal_naive", "emmsp", "emmsp(factors=[temperature])", warm.format("temperature")],
        ),
    ]
    table = [["Data", "Model", "MAE", "WAPE", "MASE", "80% covers", f"Time on {CORES} cores"]]
    for name, day, specs in cases:
        for spec in specs:
            options = [
                "-H",
                day,
                "--windows",
                364,
                "--refit",
                91,
                "--level",
                80,
                "-o",
                os.devnull,
                "--scores",
                "-",
            ]
            run = job("backtest", data / name / "train.csv.gz", "-m", spec, *options, cores=CORES)
            row = {metric: float(value) for metric, value in list(run.rows()[0].items())[1:]}
            table.append(
                [name, f"`{spec}`", f"{row['mae']:,.0f}", f"{row['wape']:.2f}%", f"{row['mase']:.3f}"]
            )
            table[-1] += [f"{row['coverage-80']:.1f}%", f"{run.seconds:.1f} s"]
    return table


SECTIONS: dict[str, Callable[[Path, Path], Table]] = {
    section.__name__: section
    for section in (
        machine,
        auto_scores,
        auto_speed,
        auto_profile,
        kernel_peaks,
        device_traffic,
        tournament,
        statistical_speed,
        statistical_accuracy,
        period_trials,
        found_seasons,
        scan,
        peak,
        warping,
        ssa_speed,
        local_scores,
        global_speed,
        global_scores,
        trees_m5,
        mlp_speed,
        network_scores,
        jordan_epochs,
        day_ahead_prices,
        lasso_speed,
        selection_scores,
        granger_speed,
        superposition_speed,
        formula_scores,
        hierarchy,
        hierarchy_speed,
        reading,
        frames,
        scale,
        reporting,
        updating,
        nightly,
        holdout,
        day_ahead,
    )
}


def as_markdown(table: Table) -> str:
    heading, *rows = (f"| {' | '.join(row)} |\n" for row in table)
    return "".join([heading, "|---" * len(table[0]) + "|\n", *rows])


def replace_table(page: Path, name: str, table: str) -> None:
    marker = f"<!-- {name} -->\n"
    before, found, after = page.read_text().partition(marker)
    if not found:
        raise SystemExit(f"{page}: there is no line {marker.strip()}")
    page.write_text(before + marker + table + re.sub(r"\A(\|.*\n)*", "", after))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    parser.add_argument("--write", type=Path, help="the page whose tables to replace")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    arguments = parser.parse_args()
    if not (arguments.data / "m4-hourly").is_dir():
        parser.error(f"{arguments.data} has no folder m4-hourly; docs/benchmarks.md says what it needs")

    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.only:
            start = time.perf_counter()
            table = as_markdown(SECTIONS[name](arguments.data, Path(scratch)))
            print(f"{name}, in {time.perf_counter() - start:.0f} s:\n{table}", flush=True)
            if arguments.write:
                replace_table(arguments.write, name, table)


if __name__ == "__main__":
    main()
