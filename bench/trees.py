"""Global boosted trees on m5 beside mlforecast with LightGBM."""

import csv
import gzip
from pathlib import Path

from measure import CORES, Table, fleetcast, job, peer

HORIZON = 28
FACTORS = "sell_price,snap,event"
STATICS = "item_id,dept_id,cat_id,store_id,state_id"


def write_future(test: Path, future: Path) -> None:
    """The factors of the held-out days, without their sales."""
    with gzip.open(test, "rt") as source, future.open("w") as target:
        writer = csv.DictWriter(target, ["unique_id", "ds", *FACTORS.split(",")], extrasaction="ignore")
        writer.writeheader()
        writer.writerows(csv.DictReader(source))


def trees_m5(data: Path, scratch: Path) -> Table:
    train, test = data / "m5/train.csv.gz", data / "m5/test.csv.gz"
    future, forecast = scratch / "future.csv", scratch / "forecast.csv"
    write_future(test, future)

    def row(name: str, seconds: float, megabytes: float) -> list[str]:
        scores = fleetcast("score", forecast, "--actual", test, "--history", train, "-q").rows()[0]
        return [name, f"{float(scores['rmsse']):.4f}", f"{seconds:.0f} s", f"{megabytes:,.0f} MB"]

    table = [["Model", "RMSSE", f"Time on {CORES} cores", "Memory"]]
    inputs = ["--factors", FACTORS, "--static", STATICS, "--future", future]
    for spec in ("gbm(scope=global)", "sma(window=28)"):
        run = job("forecast", train, "-H", HORIZON, "-m", spec, *inputs, "-o", forecast, cores=CORES)
        table.append(row(f"`{spec}`", run.seconds, run.megabytes))

    theirs = peer("mlforecast", train, future, HORIZON, STATICS, forecast, cores=CORES)
    table.append(row("mlforecast with LightGBM", theirs["seconds"], theirs["megabytes"]))
    return table
