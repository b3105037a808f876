"""The global network's training beside the machine's peak and PyTorch, and its scores and times."""

from pathlib import Path

from measure import CORES, Table, fleetcast, job, kernels, peer

SPEC = "mlp(scope=global)"
SIZES = ("inputs", "outputs", "blocks", "width", "batch", "steps")


def global_speed(data: Path, scratch: Path) -> Table:
    level = fleetcast("doctor").output.split("SIMD")[1].split()[0]
    results = kernels(f"(peak_single|global_.*)/{level}")
    peak = results[f"peak_single/{level}"]["flops"]

    heading = ["Sizes, on one core", "A step", "GFLOP/s", f"Share of the peak of {peak / 1e9:.0f}"]
    table = [[*heading, "PyTorch's step", "Times as fast"]]
    for name in ("yearly", "hourly"):
        ours = results[f"global_{name}/{level}"]
        step = ours["real_time"] / ours["steps"]
        theirs = (
            1e3 * peer("torch_training", *(round(ours[size]) for size in SIZES))["seconds"] / ours["steps"]
        )
        table.append(
            [f"m4-{name}: {ours['inputs']:.0f} inputs, {ours['outputs']:.0f} outputs", f"{step:.2f} ms"]
        )
        table[-1] += [f"{ours['flops'] / 1e9:.0f}", f"{ours['flops'] / peak:.0%}"]
        table[-1] += [f"{theirs:.2f} ms", f"{theirs / step:.1f}"]
    return table


def global_scores(data: Path, scratch: Path) -> Table:
    heading = ["Data", "sMAPE", "MASE", "OWA", "80% covers", "95% covers", f"Time on {CORES} cores", "Memory"]
    table = [heading]
    forecast = scratch / "forecast.csv"
    for name, horizon, season in [("m4-yearly", 6, 1), ("m4-hourly", 48, 24), ("m3-monthly", 18, 12)]:
        train, test = data / name / "train.csv.gz", data / name / "test.csv.gz"
        options = ["-H", horizon, "--season", season, "-m", SPEC, "--level", "80,95", "-o", forecast]
        run = job("forecast", train, *options, cores=CORES)
        scores = fleetcast("score", forecast, "--actual", test, "--history", train, "--season", season, "-q")
        row = scores.rows()[0]
        table.append([name, f"{float(row['smape']):.2f}"])
        table[-1] += [f"{float(row[metric]):.3f}" for metric in ("mase", "owa")]
        table[-1] += [f"{float(row[metric]):.1f}%" for metric in ("coverage-80", "coverage-95")]
        table[-1] += [f"{run.seconds:.0f} s", f"{run.megabytes:.0f} MB"]
    return table
