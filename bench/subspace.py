"""SSA beside NumPy and SciPy, and the scores and times of the local and subspace models."""

import csv
import gzip
import json
from pathlib import Path

from measure import Table, fleetcast, job, peer

WINDOW, COMPONENTS, HORIZON = 168, 12, 48
MODELS = ["seasonal_naive", "emmsp", "knn", "dtw", "local", "kernel", "rules", "ssa", "mssa", "ssa_local"]


def ssa_speed(data: Path, scratch: Path) -> Table:
    train, output, answers = scratch / "train.csv", scratch / "out.csv", scratch / "peer.json"
    train.write_bytes(gzip.decompress((data / "m4-hourly/train.csv.gz").read_bytes()))
    spec = f"ssa(window={WINDOW},components={COMPONENTS})"
    seconds = job(
        "forecast", train, "-H", HORIZON, "--season", 24, "-m", spec, "-o", output, repeats=7
    ).seconds
    theirs = peer("ssa", train, WINDOW, COMPONENTS, HORIZON, answers)

    ours: dict[str, list[float]] = {}
    with output.open() as file:
        for row in csv.DictReader(file):
            ours.setdefault(row["unique_id"], []).append(float(row["ssa"]))
    difference = max(
        abs(a - b) / answer["range"]
        for name, answer in json.loads(answers.read_text()).items()
        for a, b in zip(ours[name], answer["forecast"], strict=True)
    )

    each = seconds / len(ours)
    works = {
        "svd": "NumPy: `svd` alone",
        "eigh": "SciPy: partial `eigh` alone",
        "projection": "SciPy: covariance, partial `eigh` and projection",
    }
    return [
        ["Work", "Time for a series", "Times as long", "Largest difference from the SVD's forecast"],
        ["fleetcast: the whole run", f"{1e3 * each:.3f} ms", "1", f"{difference:.0e} of the range"],
        *(
            [work, f"{1e3 * theirs[key]:.3g} ms", f"{theirs[key] / each:.1f}", ""]
            for key, work in works.items()
        ),
    ]


def local_scores(data: Path, scratch: Path) -> Table:
    return hourly_scores(MODELS, data, scratch)


def hourly_scores(models: list[str], data: Path, scratch: Path) -> Table:
    train, test, forecast = (
        data / "m4-hourly/train.csv.gz",
        data / "m4-hourly/test.csv.gz",
        scratch / "out.csv",
    )
    details = scratch / "details.jsonl"
    table = [["Model", "sMAPE", "MASE", "OWA", "80% covers", "Fell back", "Time", "With intervals"]]
    for model in models:
        options = ["forecast", train, "-H", HORIZON, "--season", 24, "-m", model, "-o", forecast]
        runs = [job(*options), job(*options, "--level", 80, "--details", details)]
        fallbacks = sum(json.loads(line)["status"] != "ok" for line in details.read_text().splitlines())
        row = fleetcast("score", forecast, "--actual", test, "--history", train, "--season", 24, "-q").rows()[
            0
        ]
        table.append([f"`{model}`", f"{float(row['smape']):.2f}"])
        table[-1] += [f"{float(row[metric]):.3f}" for metric in ("mase", "owa")]
        table[-1] += [f"{float(row['coverage-80']):.1f}%", str(fallbacks)]
        table[-1] += [f"{run.seconds:.2f} s" for run in runs]
    return table
