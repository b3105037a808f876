"""What Parquet and a call from Python cost on m5, beside the program on CSV.

Run as a script, it times one call on a frame that is in memory already.
"""

import os
import sys
import time
from pathlib import Path
from typing import Any

from measure import PROGRAMS, Table, job, on_cores

CORES = len(os.sched_getaffinity(0))
HORIZON = 28
FRAMES = ["pandas", "pandas, ids as objects", "polars"]
REPEATS = {"naive": 5, "ets": 3, "auto": 1}


def frame_of(path: str, kind: str) -> Any:
    import pandas
    import polars

    if kind == "polars":
        return polars.read_parquet(path)
    frame = pandas.read_parquet(path)
    return (
        frame if kind == "pandas" else frame.astype({"unique_id": "category"}).astype({"unique_id": object})
    )


def time_call(path: str, kind: str, model: str) -> float:
    import fleetcast

    frame = frame_of(path, kind)
    fleetcast.forecast(frame[:100], HORIZON, "naive")
    seconds = []
    for _ in range(REPEATS[model]):
        start = time.perf_counter()
        fleetcast.forecast(frame, HORIZON, model, device="cpu")
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def frames(data: Path, scratch: Path) -> Table:
    import polars

    text, parquet = scratch / "m5.csv", scratch / "m5.parquet"
    rows = polars.read_csv(data / "m5/train.csv.gz", columns=[0, 1, 2], try_parse_dates=True)
    rows.write_csv(text)
    rows.write_parquet(parquet)

    table = [["Model", "CSV to CSV", "Parquet to Parquet", *FRAMES]]
    package = {"PYTHONPATH": str(PROGRAMS.parent / "python")}
    for model, repeats in REPEATS.items():
        runs = [
            job(
                "forecast",
                path,
                "-H",
                HORIZON,
                "-m",
                model,
                "-o",
                path.with_stem("out"),
                cores=CORES,
                repeats=repeats,
            )
            for path in (text, parquet)
        ]
        table.append([f"`{model}`", *(f"{run.seconds:.2f} s, {run.megabytes:.0f} MB" for run in runs)])
        for kind in FRAMES:
            seconds = float(on_cores([sys.executable, __file__, parquet, kind, model], CORES, package).output)
            table[-1].append(f"{seconds:.2f} s ({seconds / runs[0].seconds - 1:+.0%})")
    return table


if __name__ == "__main__":
    print(time_call(*sys.argv[1:]))
