"""Reconciliation on m5: each method's accuracy by level, and MinT's time beside hierarchicalforecast."""

import csv
import os
import re
from collections import defaultdict
from pathlib import Path
from statistics import fmean

from measure import CORES, PROGRAMS, Run, Table, job, on_cores, peer

CHAINS = "state_id/store_id,cat_id/dept_id/item_id"
HORIZON = 28
OPTIONS = ["-H", HORIZON, "--season", 7, "--hierarchy", CHAINS]
METHODS = ["none", "bottom_up", "top_down", "mint", "mint --non-negative"]


def level_of(series: str) -> str:
    """The finest column of each chain in an aggregate's id."""
    columns = re.findall(r"(\w+)=", series)
    if not columns:
        return "total" if series == "total" else "input series"
    finest = [[name for name in chain.split("/") if name in columns][-1:] for chain in CHAINS.split(",")]
    return " by ".join(names[0].removesuffix("_id") for names in finest if names)


def hierarchy(data: Path, scratch: Path) -> Table:
    scores = scratch / "scores.csv"
    levels: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for method in METHODS:
        outputs = ["--series-scores", scores, "-o", os.devnull]
        options = [*OPTIONS, "-m", "ets", "--windows", 3, "--reconcile", *method.split(), *outputs]
        job("backtest", data / "m5/train.csv.gz", *options, cores=CORES)
        with scores.open() as rows:
            for row in csv.DictReader(rows):
                levels[level_of(row["unique_id"])][method].append(float(row["rmsse"] or "nan"))

    def mean_of(errors: list[float]) -> float:
        return fmean(error for error in errors if error < float("inf"))

    table = [["Level", "Series", *(f"`{method}`" for method in METHODS)]]
    for level, errors in levels.items():
        table.append([level, f"{len(errors['none']):,}", *(f"{mean_of(errors[m]):.4f}" for m in METHODS)])
    means = (fmean(mean_of(errors[method]) for errors in levels.values()) for method in METHODS)
    return [*table, ["mean of the levels", "", *(f"{mean:.4f}" for mean in means)]]


def summarised(*arguments: object) -> Run:
    """A run on one core, whose output is its summary."""
    command = [PROGRAMS / "fleetcast", *arguments, "--device", "cpu"]
    return on_cores(["sh", "-c", 'exec "$@" 2>&1', "sh", *command], 1)


def hierarchy_speed(data: Path, scratch: Path) -> Table:
    forecast = ["forecast", data / "m5/train.csv.gz", *OPTIONS, "-m", "theta"]
    base, details, ours = scratch / "base.csv", scratch / "details.jsonl", scratch / "reconciled.csv"
    job(*forecast, "--reconcile", "none", "--details", details, "-o", base, cores=CORES)

    table = [
        [
            "MinT",
            "Our time",
            "Ours for a step",
            "Theirs for a step",
            "Times as fast",
            "Our whole run",
            "Mean difference",
        ]
    ]
    for name, flags in (("unconstrained", []), ("non-negative", ["--non-negative"])):
        run = summarised(*forecast, *flags, "-o", ours)
        seconds = float(re.findall(r"reconciled by mint in ([\d.]+) s", run.output)[0])
        theirs = peer("min_trace", data / "m5/train.csv.gz", base, details, ours, name)
        table.append(
            [
                name,
                f"{seconds:.2f} s",
                f"{seconds / HORIZON:.3f} s",
                f"{theirs['seconds']:.1f} s",
                f"{theirs['seconds'] / seconds * HORIZON:.0f}",
                f"{run.seconds:.0f} s, {run.megabytes:.0f} MB",
                f"{theirs['difference']:.1g}",
            ]
        )
    return table
