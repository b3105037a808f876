"""The small networks: beside scikit-learn, their scores, and how fast Jordan's network converges."""

import csv
import gzip
import json
import math
import os
import statistics
from collections.abc import Callable
from pathlib import Path

from measure import Table, fleetcast, job, peer
from subspace import hourly_scores

WINDOW, UNITS, EPOCHS, RATE, HORIZON = 48, 32, 50, 0.002, 48
MODELS = ["linear_net", "linear_net(train=pinv)", "mlp", "jordan", "rbf", "gamma"]

FUNCTIONS: dict[str, Callable[[float], float]] = {
    "periodic": lambda x: 0.4 * math.sin(5 * x) + 0.5,
    "noisy": lambda x: (
        0.2 * math.sin(20 * x) + 0.3 * math.cos(15 * x) + 0.1 * math.cos(5 * x) + 0.3 * math.sin(3 * x)
    ),
    "aperiodic": lambda x: 0.1 * x + 0.1 * math.sin(x) + 0.05 * math.cos(30 * x),
}


def mlp_speed(data: Path, scratch: Path) -> Table:
    train, ours, answers = scratch / "train.csv", scratch / "out.csv", scratch / "peer.json"
    train.write_bytes(gzip.decompress((data / "m4-hourly/train.csv.gz").read_bytes()))
    spec = (
        f"mlp(window={WINDOW},hidden=[{UNITS}],activation=tanh,strategy=direct,train=adam,"
        f"batch=32,epochs={EPOCHS},patience=0)"
    )
    run = job("forecast", train, "-H", HORIZON, "--season", 24, "-m", spec, "-o", ours, repeats=3)
    each = peer("mlp", train, WINDOW, UNITS, EPOCHS, RATE, HORIZON, answers)["seconds"]

    means, theirs = json.loads(answers.read_text()), scratch / "peer.csv"
    own = run.seconds / len(means)
    with ours.open() as source, theirs.open("w") as target:
        rows = csv.reader(source)
        csv.writer(target).writerows(
            [next(rows), *([name, time, means[name].pop(0)] for name, time, _ in rows)]
        )

    table = [["Work", "Time for a series", "Times as long", "sMAPE", "MASE", "OWA"]]
    actual = ["--actual", data / "m4-hourly/test.csv.gz", "--history", train, "--season", 24, "-q"]
    for work, seconds, forecast in (
        ("fleetcast: the whole run", own, ours),
        ("MLPRegressor: `fit` alone", each, theirs),
    ):
        row = fleetcast("score", forecast, *actual).rows()[0]
        table.append([work, f"{1e3 * seconds:.1f} ms", f"{seconds / own:.0f}", f"{float(row['smape']):.2f}"])
        table[-1] += [f"{float(row[metric]):.3f}" for metric in ("mase", "owa")]
    return table


def network_scores(data: Path, scratch: Path) -> Table:
    return hourly_scores(MODELS, data, scratch)


def jordan_epochs(data: Path, scratch: Path) -> Table:
    choices = ["activation=sigmoid,momentum=0", "activation=tanh,momentum=0", "activation=tanh,momentum=0.2"]
    table = [["Function", "Sigmoid", "Tanh", "Tanh with momentum 0.2"]]
    for name, function in FUNCTIONS.items():
        panel = scratch / "function.csv"
        rows = (f"{copy},{t},{function(2 * math.pi * t / 39)}\n" for copy in range(25) for t in range(40))
        panel.write_text("unique_id,ds,y\n" + "".join(rows))
        table.append([name])
        for choice in choices:
            spec = (
                f"jordan(window=15,hidden=15,rate=0.03,batch=1,patience=0,epochs=20000,target=1e-4,{choice})"
            )
            details = job("forecast", panel, "-H", 1, "-m", spec, "-o", os.devnull, "--details", "-").output
            epochs = [json.loads(line)["parameters"]["epochs"] for line in details.splitlines()]
            table[-1].append(f"{statistics.median(epochs):,}")
    return table
