"""Granger's test beside statsmodels, and the time and the errors of `superposition` and `var`."""

import csv
import json
import os
from pathlib import Path

import numpy as np
from measure import Table, fleetcast, job, peer

SERIES, LENGTH, ORDER = 100, 1000, 4
SETS = {
    "m3-yearly": (6, "1"),
    "m3-quarterly": (8, "4"),
    "m4-monthly-sample": (18, "12"),
    "m4-weekly": (13, "1"),
    "m4-hourly": (48, "24,168"),
}


def write_linked_series(path: Path) -> None:
    """Autoregressions, of which every other one also follows its neighbour."""
    values = np.random.default_rng(0).normal(size=(LENGTH, SERIES))
    for t in range(2, LENGTH):
        values[t] += 0.5 * values[t - 1]
        values[t, 1::2] += 0.3 * values[t - 2, ::2]
    rows = (f"{i},{t},{values[t, i]}\n" for i in range(SERIES) for t in range(LENGTH))
    path.write_text("unique_id,ds,y\n" + "".join(rows))


def granger_speed(_: Path, scratch: Path) -> Table:
    series, output, answers = scratch / "linked.csv", scratch / "links.csv", scratch / "peer.json"
    write_linked_series(series)
    theirs = peer("granger", series, ORDER, answers)["seconds"]

    def seconds(*options: object) -> float:
        return fleetcast("analyze", "granger", series, *options, "-o", output, "-q", repeats=7).seconds

    chosen, conditional = seconds(), seconds("--conditional")
    same = seconds("--order", ORDER, "--differences", 0)
    expected = json.loads(answers.read_text())
    with output.open() as file:
        ours = {f"{row['cause']}>{row['target']}": row for row in csv.DictReader(file)}
    difference = max(
        abs(float(ours[pair][name]) / value - 1)
        for pair, both in expected.items()
        for name, value in zip(("f", "p_value"), both, strict=True)
    )
    return [
        [
            "Work, on one core",
            "fleetcast",
            "statsmodels",
            "Times as fast",
            "Largest relative difference in F or p",
        ],
        [
            f"{len(expected):,} pairs at order {ORDER}",
            f"{1e3 * same:.1f} ms",
            f"{theirs:.1f} s",
            f"{theirs / same:,.0f}",
            f"{difference:.0e}",
        ],
        [
            "The same with the defaults: unit root tests, and an order for each pair",
            f"{1e3 * chosen:.1f} ms",
            "",
            "",
            "",
        ],
        ["The defaults, with `--conditional`", f"{1e3 * conditional:.1f} ms", "", "", ""],
    ]


def superposition_speed(_: Path, scratch: Path) -> Table:
    series = scratch / "retail.csv"
    table = [["Series of 400 points", "Whole run, on one core", "For each", "With intervals"]]
    for count in (1, 200):
        fleetcast("sample", "retail", "--series", count, "--length", 400, "-o", series)
        options = ["forecast", series, "-H", 14, "-m", "superposition", "-o", os.devnull]
        plain, wide = (job(*options, *more, repeats=3).seconds for more in ([], ["--level", 80]))
        table.append(
            [str(count), *(f"{1e3 * time:,.1f} ms" for time in (plain, plain / count, wide / count))]
        )
    return table


def formula_scores(data: Path, _: Path) -> Table:
    models = ["theta", "superposition", "var"]
    table = [["OWA", *(f"`{model}`" for model in models)]]
    for name, (horizon, seasons) in SETS.items():
        options = ["-H", horizon, "--season", seasons, "--windows", 1, "-o", os.devnull, "--scores", "-"]
        specs = [word for model in models for word in ("-m", model)]
        rows = job("backtest", data / name / "train.csv.gz", *specs, *options).rows()
        owa = {row["model"]: float(row["owa"]) for row in rows}
        table.append([name, *(f"{owa[model]:.3f}" for model in models)])
    return table
