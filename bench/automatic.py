"""`auto` on held-out values and beside AutoETS, and a tournament of all the models."""

from pathlib import Path

from measure import CORES, Table, fleetcast, job
from statistical import SETS, Race, races, read, write
from trees import FACTORS, STATICS, write_future

# Each set's measure, and every how manyth series plays in the tournament.
MEASURES = {
    "m4-yearly": ("owa", 46),
    "m4-weekly": ("owa", 12),
    "m4-hourly": ("owa", 14),
    "m3-yearly": ("smape", 2),
    "m3-quarterly": ("smape", 3),
    "m3-monthly": ("smape", 7),
    "m5": ("rmsse", 151),
    "carparts": ("rmsse", 5),
}
TITLES = {"owa": "OWA", "smape": "sMAPE", "rmsse": "RMSSE"}

# It needs columns of groups, which only m5 has.
LEFT_OUT = {"group_share"}
GLOBAL = ["mlp(scope=global)", "gbm(scope=global)"]


def options_of(name: str) -> list[object]:
    seasons, horizon = SETS.get(name, ("auto", 13))
    return ["-H", horizon, "--season", seasons]


def scores_of(forecast: Path, train: Path, test: Path, name: str) -> list[dict[str, str]]:
    season = SETS.get(name, ("1", 0))[0]
    return fleetcast("score", forecast, "--actual", test, "--history", train, "--season", season, "-q").rows()


def figure(row: dict[str, str], measure: str) -> str:
    return f"{float(row[measure]):.{2 if measure == 'smape' else 4 if measure == 'rmsse' else 3}f}"


def auto_scores(data: Path, scratch: Path) -> Table:
    table = [
        ["Data", "Measure", "Effort", "Error", "80% covers", "95% covers", f"Time on {CORES} cores", "Memory"]
    ]
    forecast, future = scratch / "forecast.csv", scratch / "future.csv"
    write_future(data / "m5/test.csv.gz", future)
    for name, (measure, _) in MEASURES.items():
        train, test = data / name / "train.csv.gz", data / name / "test.csv.gz"
        for effort in ("fast", "balanced", "best"):
            informed = name == "m5" and effort == "best"
            inputs = ["--factors", FACTORS, "--static", STATICS, "--future", future] if informed else []
            options = [*options_of(name), "-m", f"auto(effort={effort})", "--level", "80,95", "-o", forecast]
            run = job("forecast", train, *options, *inputs, cores=CORES)
            row = scores_of(forecast, train, test, name)[0]
            table.append(
                [name, TITLES[measure], effort + (", with factors" if informed else ""), figure(row, measure)]
            )
            table[-1] += [f"{float(row[metric]):.1f}%" for metric in ("coverage-80", "coverage-95")]
            table[-1] += [f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"]
    return table


def auto_speed(data: Path, scratch: Path) -> Table:
    return races(
        [Race("auto", "AutoETS", "m3-monthly", 1, 8), Race("auto", "AutoETS", "m5", 1, 200)], data, scratch
    )


def tournament(data: Path, scratch: Path) -> Table:
    listed = [line.split()[0] for line in fleetcast("models").output.splitlines() if line.startswith("  ")]
    specs = [spec for spec in listed if spec not in LEFT_OUT] + GLOBAL
    models = [part for number, spec in enumerate(specs) for part in ("-m", f"m{number}={spec}")]
    errors: dict[str, dict[str, float]] = {spec: {} for spec in specs}
    for name, (measure, stride) in MEASURES.items():
        train, test = (
            write(read(data / name / f"{part}.csv.gz", stride), scratch / f"{part}.csv")
            for part in ("train", "test")
        )
        job("forecast", train, *options_of(name), *models, "-o", scratch / "out.csv", cores=CORES)
        for row in scores_of(scratch / "out.csv", train, test, name):
            errors[specs[int(row["model"][1:])]][name] = float(row[measure])

    places = {
        spec: {name: 1 + sum(other[name] < own[name] for other in errors.values()) for name in MEASURES}
        for spec, own in errors.items()
    }
    table = [["Model", "Points", *MEASURES]]
    for spec in sorted(specs, key=lambda spec: sum(places[spec].values())):
        table.append([f"`{spec}`", str(sum(len(specs) - place for place in places[spec].values()))])
        for name in MEASURES:
            cell = f"{errors[spec][name] / min(own[name] for own in errors.values()):.2f}"
            table[-1].append(f"**{cell}**" if places[spec][name] <= 10 else cell)
    return table
