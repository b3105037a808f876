"""What Parquet and a call from Python cost on m5, beside the program on CSV.

Run as a script, it times one call on a frame that is in memory already.
"""

import logging
import logging.handlers
import re
import sys
import time
from pathlib import Path
from typing import Any

from measure import CORES, PROGRAMS, Table, job, on_cores

HORIZON = 28
FRAMES = ["pandas", "pandas, with objects", "polars"]
REPEATS = {"naive": 5, "ets": 2}


def frame_of(path: str, kind: str) -> Any:
    import pandas
    import polars

    if kind == "polars":
        return polars.read_parquet(path)
    frame = pandas.read_parquet(path)  # its dates are objects
    if kind == "pandas":
        return frame.astype({"unique_id": "string[pyarrow]", "ds": "datetime64[us]"})
    return frame.astype({"unique_id": "category"}).astype({"unique_id": object})


def time_call(path: str, kind: str, model: str) -> tuple[float, float]:
    """The seconds of the fastest call, and the engine's own within it."""
    import fleetcast

    log = logging.handlers.BufferingHandler(capacity=1000)
    logging.getLogger("fleetcast").addHandler(log)
    logging.getLogger("fleetcast").setLevel(logging.INFO)

    frame = frame_of(path, kind)
    fleetcast.forecast(frame[:100], HORIZON, "naive")
    runs = []
    for _ in range(REPEATS[model]):
        start = time.perf_counter()
        fleetcast.forecast(frame, HORIZON, model, device="cpu")
        seconds = time.perf_counter() - start
        runs.append((seconds, float(re.findall(r"time +([\d.]+) s", log.buffer[-1].getMessage())[0])))
    return min(runs)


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
            call = on_cores([sys.executable, __file__, parquet, kind, model], CORES, package)
            seconds, own = map(float, call.output.split())
            table[-1].append(f"{seconds:.2f} s ({seconds / own - 1:+.0%})")
    return table


if __name__ == "__main__":
    print(*time_call(*sys.argv[1:]))
