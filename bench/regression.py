"""Day-ahead prices beside published errors, the lasso beside scikit-learn, and the methods of selection."""

import csv
import gzip
import json
from pathlib import Path

from measure import Table, fleetcast, job, peer

PUBLISHED = {"NP": 1.738, "PJM": 3.013, "BE": 6.140, "FR": 3.980, "DE": 3.609}
LAGS, PENALTY = 168, 0.001
METHODS = ["forward", "backward", "lasso", "lars", "ridge", "bisector", "genetic", "gmdh", "random"]


def day_ahead_prices(data: Path, scratch: Path) -> Table:
    joined, scores = scratch / "epf.csv", scratch / "scores.csv"
    train, test = (gzip.decompress((data / f"epf/{part}.csv.gz").read_bytes()) for part in ("train", "test"))
    joined.write_bytes(train + test.partition(b"\n")[2])
    windows = ["-H", 24, "--windows", 728, "--step", 24, "--refit", 7]
    model = ["--season", "24,168", "--factors", "exog1,exog2", "-m", "period_ar"]
    run = job(
        "backtest", joined, *windows, *model, "--series-scores", scores, "-o", scratch / "out.csv", cores=2
    )

    with scores.open() as file:
        errors = {row["unique_id"]: float(row["mae"]) for row in csv.DictReader(file)}
    return [
        ["Mean absolute error", *PUBLISHED, "Time for all five"],
        ["`period_ar`", *(f"{errors[name]:.3f}" for name in PUBLISHED), f"{run.seconds:.0f} s"],
        ["Published", *(f"{error:.3f}" for error in PUBLISHED.values()), ""],
        ["Difference", *(f"{errors[name] / error - 1:+.1%}" for name, error in PUBLISHED.items()), ""],
    ]


def lasso_speed(data: Path, scratch: Path) -> Table:
    train, answers = scratch / "train.csv", scratch / "peer.json"
    train.write_bytes(gzip.decompress((data / "m4-hourly/train.csv.gz").read_bytes()))
    spec = f"regression(select=lasso,penalty={PENALTY},lags={LAGS},calendar=none,fourier=0,condition=1e6)"
    run = job("forecast", train, "-H", 1, "--season", 24, "-m", spec, repeats=3)
    theirs = peer("lasso", train, LAGS, PENALTY, answers)["seconds"]

    ours = {row["unique_id"]: float(row["regression"]) for row in run.rows()}
    difference = max(
        abs(ours[name] - answer["forecast"]) / answer["range"]
        for name, answer in json.loads(answers.read_text()).items()
    )
    each = run.seconds / len(ours)
    return [
        ["Work", "Time for a series", "Times as long", "Largest difference in a forecast"],
        ["fleetcast", f"{1e3 * each:.2f} ms", "1", f"{difference:.0e} of the range"],
        ["scikit-learn's LassoLars", f"{1e3 * theirs:.2f} ms", f"{theirs / each:.1f}", ""],
    ]


def selection_scores(data: Path, scratch: Path) -> Table:
    train, test, forecast = (
        data / "m4-hourly/train.csv.gz",
        data / "m4-hourly/test.csv.gz",
        scratch / "out.csv",
    )
    selections = [f"regression(select={method})" for method in [*METHODS, "exhaustive,terms=5"]]
    table = [["Model", "OWA", "Time"]]
    for model in ["seasonal_naive", "period_ar", "fls", "regression", *selections]:
        run = job("forecast", train, "-H", 48, "--season", "24,168", "-m", model, "-o", forecast)
        score = fleetcast("score", forecast, "--actual", test, "--history", train, "--season", 24, "-q")
        table.append([f"`{model}`", f"{float(score.rows()[0]['owa']):.3f}", f"{run.seconds:.2f} s"])
    return table
