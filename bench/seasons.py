"""How well periods and seasons are found: in made-up series, and in public sets without dates."""

import json
import math
import random
from collections import Counter
from collections.abc import Callable
from itertools import accumulate
from pathlib import Path

from measure import CORES, Table, fleetcast, job
from statistical import write

Process = Callable[[random.Random, int], list[float]]

TRIALS = 1000
LENGTHS = (24, 100, 400, 1500)

# The usual season and the horizon of each set.
SETS = {
    "m3-monthly": (12, 18),
    "m4-quarterly-sample": (4, 8),
    "m4-weekly": (52, 13),
    "m4-hourly": (24, 48),
    "m4-yearly": (1, 6),
}


def white_noise(source: random.Random, length: int) -> list[float]:
    return [source.gauss(0, 1) for _ in range(length)]


def random_walk(source: random.Random, length: int) -> list[float]:
    return list(accumulate(white_noise(source, length)))


def rare_sales(source: random.Random, length: int) -> list[float]:
    return [float(source.random() < 0.05) for _ in range(length)]


def swings(source: random.Random, length: int) -> list[float]:
    warm_up = 100
    values = [0.0, 0.0]
    for shock in white_noise(source, warm_up + length):
        values.append(1.3 * values[-1] - 0.7 * values[-2] + shock)
    return values[-length:]


def noisy_week(source: random.Random, length: int) -> list[float]:
    return [math.sin(2 * math.pi * step / 7) + source.uniform(-1, 1) for step in range(length)]


def periods_found(process: Process, length: int, scratch: Path) -> list[list[float]]:
    """Those of each series that has any."""
    source = random.Random(length)
    panel = {
        name: [[name, str(step), f"{value:.6f}"] for step, value in enumerate(process(source, length))]
        for name in map(str, range(TRIALS))
    }
    found: dict[str, list[float]] = {}
    for row in fleetcast(
        "analyze", "periods", write(panel, scratch / "trials.csv"), "-q", cores=CORES
    ).rows():
        found.setdefault(row["unique_id"], []).append(float(row["period"]))
    return list(found.values())


def period_trials(data: Path, scratch: Path) -> Table:
    aperiodic: dict[str, Process] = {
        "White noise": white_noise,
        "A random walk": random_walk,
        "Single sales, on 1 step in 20": rare_sales,
        "AR(2) with coefficients 1.3 and -0.7": swings,
    }
    table = [["Series", "Found", *(f"{length:,} values" for length in LENGTHS)]]
    for name, process in aperiodic.items():
        counts = [len(periods_found(process, length, scratch)) for length in LENGTHS]
        table.append([name, "any period", *(f"{count / TRIALS:.1%}" for count in counts)])
    counts = [periods_found(noisy_week, length, scratch).count([7]) for length in LENGTHS]
    name = "A sine of period 7, in uniform noise of its amplitude"
    return [*table, [name, "7 alone", *(f"{count / TRIALS:.1%}" for count in counts)]]


def commonest_seasons(details: str) -> str:
    found = Counter(",".join(map(str, json.loads(line)["seasons"])) for line in details.splitlines())
    top = found.most_common(2)
    parts = [f"{'none' if seasons in ('', '1') else seasons} in {count:,}" for seasons, count in top]
    return "; ".join([*parts, f"others in {found.total() - sum(count for _, count in top):,}"])


def found_seasons(data: Path, scratch: Path) -> Table:
    table = [["Data", "Usual season", "Found, with counts of series", "MASE: found", "usual", "`--season 1`"]]
    for name, (usual, horizon) in SETS.items():
        train, test, forecast = data / name / "train.csv.gz", data / name / "test.csv.gz", scratch / "out.csv"
        table.append([name, str(usual)])
        for season in ("auto", usual, 1):
            options = ["-H", horizon, "--season", season, "-m", "naive2", "-o", forecast, "--details", "-"]
            details = job("forecast", train, *options, cores=CORES).output
            if season == "auto":
                table[-1].append(commonest_seasons(details))
            scores = fleetcast(
                "score", forecast, "--actual", test, "--history", train, "--season", usual, "-q"
            )
            table[-1].append(f"{float(scores.rows()[0]['mase']):.3f}")
    return table
