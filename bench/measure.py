"""Runs fleetcast, its kernel benchmarks and the peers on the same cores, and times them."""

import csv
import io
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Table = list[list[str]]

BENCH = Path(__file__).resolve().parent
CORES = len(os.sched_getaffinity(0))
PROGRAMS = BENCH.parent / "build/bin"
THREAD_VARIABLES = ["NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"]


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str

    def rows(self) -> list[dict[str, str]]:
        return list(csv.DictReader(io.StringIO(self.output)))


def on_cores(
    command: Sequence[object], cores: int, variables: dict[str, str] | None = None, skipped: int = 0
) -> Run:
    """Runs a command on the first few cores that this process may use, after those that are skipped."""
    chosen = ",".join(map(str, sorted(os.sched_getaffinity(0))[skipped : skipped + cores]))
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(cores)) | (variables or {})
    with tempfile.NamedTemporaryFile("r") as peak:
        prefix = ["taskset", "--cpu-list", chosen, "time", "--format=%M", f"--output={peak.name}"]
        start = time.perf_counter()
        done = subprocess.run(
            [*prefix, *map(str, command)], env=environment, stdout=subprocess.PIPE, text=True, check=True
        )
        return Run(time.perf_counter() - start, int(peak.read()) * 1024 / 1e6, done.stdout)


def fleetcast(*arguments: object, cores: int = 1, repeats: int = 1) -> Run:
    """The fastest of some whole runs, from the start of the process to its end."""
    runs = [on_cores([PROGRAMS / "fleetcast", *arguments], cores) for _ in range(repeats)]
    return min(runs, key=lambda run: run.seconds)


def job(*arguments: object, cores: int = 1, repeats: int = 1) -> Run:
    return fleetcast(*arguments, "--quiet", "--device", "cpu", cores=cores, repeats=repeats)


def simd_level() -> str:
    return fleetcast("doctor").output.split("SIMD")[1].split()[0]


def peer(task: str, *arguments: object, cores: int = 1) -> dict[str, float]:
    """What a task of peers.py reports, and its peak memory."""
    run = on_cores([sys.executable, BENCH / "peers.py", task, *arguments], cores)
    figures: dict[str, float] = json.loads(run.output.splitlines()[-1])
    return figures | {"megabytes": run.megabytes}


def kernels(pattern: str, series: Path | None = None) -> dict[str, dict[str, float]]:
    """The fastest of five repetitions of each matching kernel benchmark, by name."""
    options = [f"--benchmark_filter={pattern}", "--benchmark_format=json", "--benchmark_repetitions=5"]
    variables = {"FLEETCAST_BENCH_SERIES": str(series)} if series else {}
    results = json.loads(on_cores([PROGRAMS / "kernel_bench", *options], 1, variables).output)["benchmarks"]
    runs = [result for result in results if result["run_type"] == "iteration"]
    return {run["name"]: run for run in sorted(runs, key=lambda run: -run["real_time"])}
