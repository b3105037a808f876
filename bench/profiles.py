"""Where `auto` spends its time, each kernel beside the core's peak, and the traffic to an emulated device."""

import csv
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean

from automatic import options_of
from measure import BENCH, PROGRAMS, Table, kernels, on_cores, simd_level
from profiler import PROGRAM, kernel_of_symbol, operations_by_kernel, seconds_by_symbol
from statistical import read, write

KERNELS = BENCH.parent / "kernels"
QUIET = ["--quiet", "-o", os.devnull]

# Every how manyth series goes to the emulator, which is slow.
PROFILED = {"m5": 60, "m4-yearly": 10, "m4-hourly": 40}

# For each folder of kernels/: a model that leans on it, a set, and every how manyth series of that.
# Callgrind is very slow at multiply-adds, so each takes a tenth of a second or less.
WORKLOADS = {
    "ets": ("ets", "m3-monthly", 4),
    "arima": ("arima", "m3-monthly", 40),
    "theta": ("theta", "m4-yearly", 6),
    "scan": ("emmsp", "m4-hourly", 60),
    "dtw": ("dtw", "m4-hourly", 40),
    "neighbours": ("knn", "m4-hourly", 60),
    "ssa": ("ssa", "m4-hourly", 200),
    "network": ("mlp(epochs=10)", "m4-hourly", 200),
    "residual": ("mlp(scope=global,ensemble=1,epochs=1,batches=3)", "m4-hourly", 100),
    "gram": ("period_ar", "m4-hourly", 8),
    "stl": ("mstl", "m4-hourly", 20),
    "harmonic": ("harmonic", "m4-hourly", 10),
    "flexible": ("fls", "m4-hourly", 24),
    "smooth": ("kernel", "m4-hourly", 20),
    "maps": ("local", "m4-hourly", 200),
    "columns": ("superposition", "m3-monthly", 200),
    "demand": ("imapa", "carparts", 1),
}


def sample_of(data: Path, name: str, stride: int, scratch: Path) -> tuple[Path, int]:
    """A plain CSV file, and its count of values."""
    panel = read(data / name / "train.csv.gz", stride)
    return write(panel, scratch / "sample.csv"), sum(map(len, panel.values()))


def side_by_side(words: list[object]) -> float:
    """The mean seconds of two runs at once, each on a core of its own."""
    with ThreadPoolExecutor() as pool:
        runs = [pool.submit(on_cores, [PROGRAM, *words], 1, skipped=core) for core in (0, 1)]
    return fmean(run.result().seconds for run in runs)


def auto_profile(data: Path, scratch: Path) -> Table:
    table = [["Data", "One thread", "Two threads", "Speed-up", "The machine's own"]]
    table[0] += ["In SIMD kernels", "The largest of them", "Left to the host with a device"]
    for name in PROFILED:
        words = [
            "forecast",
            sample_of(data, name, 1, scratch)[0],
            *options_of(name),
            *QUIET,
            "--device",
            "cpu",
        ]
        rounds = [
            [*(on_cores([PROGRAM, *words], cores).seconds for cores in (1, 2)), side_by_side(words)]
            for _ in range(2 if name == "m5" else 4)
        ]
        one, two, both = map(min, zip(*rounds, strict=True))

        by_symbol = seconds_by_symbol(words, scratch, simd_level())
        shares = dict.fromkeys(kernel_of_symbol().values(), 0.0)
        for symbol in by_symbol.keys() & kernel_of_symbol().keys():
            shares[kernel_of_symbol()[symbol]] += by_symbol[symbol] / sum(by_symbol.values())
        largest = sorted(shares, key=lambda kernel: -shares[kernel])[:3]
        on_device = sum(share for kernel, share in shares.items() if (KERNELS / kernel / "cuda").is_dir())
        table.append([name, f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}", f"{2 * one / both:.2f}"])
        table[-1].append(f"{sum(shares.values()):.0%}")
        table[-1] += [
            ", ".join(f"{kernel} {shares[kernel]:.0%}" for kernel in largest),
            f"{1 - on_device:.0%}",
        ]
    return table


def kernel_peaks(data: Path, scratch: Path) -> Table:
    loops = kernels("peak_.*/avx2")
    peaks = {precision: loops[f"peak_{precision}/avx2"]["flops"] for precision in ("single", "double")}
    table = [["Kernel", "Run", "Its share of the run", "Mostly", "GFLOP/s", "Share of peak"]]
    for kernel, (spec, name, stride) in WORKLOADS.items():
        source = sample_of(data, name, stride, scratch)[0]
        words = ["forecast", source, *options_of(name), "-m", spec, *QUIET, "--device", "cpu"]
        by_symbol = seconds_by_symbol(words, scratch, "avx2", runs=10)
        seconds = sum(time for symbol, time in by_symbol.items() if kernel_of_symbol().get(symbol) == kernel)
        counted = operations_by_kernel(words, scratch)
        done = {precision: counted[kernel, precision] for precision in peaks}
        at_peak = {precision: done[precision] / peaks[precision] for precision in peaks}

        table.append(
            [kernel, f"`{spec.split('(')[0]}` on {name}", f"{seconds / sum(by_symbol.values()):.0%}"]
        )
        table[-1].append(max(at_peak, key=lambda precision: at_peak[precision]))
        table[-1] += [f"{sum(done.values()) / seconds / 1e9:.1f}", f"{sum(at_peak.values()) / seconds:.0%}"]
    table += [
        ["peak", "multiply-adds alone", "", name, f"{rate / 1e9:.1f}", ""] for name, rate in peaks.items()
    ]
    return table


def emulated(words: list[object], scratch: Path) -> dict[str, float]:
    """The emulator's counts for a run on one core."""
    counts = scratch / "counts.csv"
    module = PROGRAMS.parent / "lib/libfleetcast_cuda_emulated.so"
    variables = {"FLEETCAST_CUDA_MODULE": str(module), "FLEETCAST_EMULATOR_COUNTS": str(counts)}
    on_cores([PROGRAM, *words, *QUIET, "--device", "cuda"], 1, variables)
    (row,) = csv.DictReader(counts.read_text().splitlines())
    return {name: float(cell) for name, cell in row.items()}


def device_traffic(data: Path, scratch: Path) -> Table:
    table = [
        [
            "Data",
            "Values",
            "Launches",
            "Copies up; down",
            "Bytes up; down",
            "Up, over the values' bytes",
        ]
    ]
    for name, stride in PROFILED.items():
        source, values = sample_of(data, name, stride, scratch)
        words = ["forecast", source, *options_of(name)]
        whole, opening = (emulated([*words, "-m", spec], scratch) for spec in ("auto", "naive"))
        own = {key: whole[key] - opening[key] for key in whole}

        table.append(
            [
                name,
                f"{values:,}",
                f"{own['launches']:,.0f}",
                f"{own['uploads']:,.0f}; {own['downloads']:,.0f}",
            ]
        )
        table[-1].append(f"{own['bytes_uploaded'] / 1e6:.1f} MB; {own['bytes_downloaded'] / 1e6:.1f} MB")
        table[-1] += [f"{own['bytes_uploaded'] / (8 * values):.1f}"]
    return table
