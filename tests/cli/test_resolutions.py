"""--resample, and factors at another resolution, against pandas."""

import numpy as np
import pandas as pd
import pytest
from conftest import column, run, saved, table, write


def noise(start, count, step, seed=0):
    values = np.random.default_rng(seed).integers(1, 100, count).astype(float)
    return pd.Series(values, pd.date_range(start, periods=count, freq=step, name="ds"), name="y")


def as_read(name, *options):
    rows = table(run("analyze", "decompose", name, "--method", "ssa", "--table", "filled", *options).stdout)
    values = [np.nan if row["filled"] == "1" else float(row["y"]) for row in rows]
    return pd.Series(values, pd.to_datetime([row["ds"] for row in rows]))


@pytest.mark.parametrize("by", ["sum", "mean"])
@pytest.mark.parametrize(
    ("start", "fine", "coarse", "rule"),
    [
        ("2025-01-01 00:15", "15min", "h", "h"),
        ("2025-01-01 05:30", "h", "D", "D"),
        ("2025-01-01", "D", "W", "W-MON"),
        ("2025-01-02", "D", "M", "MS"),
        ("2025-01-02", "B", "W", "W-MON"),
        ("2025-01-02", "B", "M", "MS"),
        ("1960-02-29", "ME", "Q", "QS"),
        ("1960-02-01", "MS", "Y", "YS"),
    ],
)
def test_whole_steps_are_resampled(start, fine, coarse, rule, by):
    series = noise(start, 402, fine)
    expected = series.resample(rule, closed="left", label="left").agg(by)[1:-1]
    found = as_read(saved(series[:401].reset_index()), "--resample", coarse, "--resample-by", by)
    # The last step counts only if the 402nd value belongs to the next.
    assert list(found.index) == list(expected.index)
    assert found.to_numpy() == pytest.approx(expected.to_numpy())


def test_a_missing_hour_is_no_zero_unless_so_told():
    series = noise("2025-01-01", 24 * 20, "h") * 0 + 2
    name = saved(series.drop(series.index[[30, *range(48, 61)]]).reset_index())
    assert as_read(name, "--resample", "D")[:4].tolist() == pytest.approx([48, 48, np.nan, 48], nan_ok=True)
    assert as_read(name, "--resample", "D", "--gaps", "zero")[:4].tolist() == [48, 46, 22, 48]
    assert (
        "no value for 2025-01-02"
        in run("forecast", name, "-H", 1, "--resample", "D", "--gaps", "error", status=2).stderr
    )


def test_a_till_log_sums_to_days():
    random = np.random.default_rng(2)
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(random.integers(0, 200 * 86400, 300), unit="s")
    log = pd.Series(random.integers(1, 9, 300), times.rename("ds"), name="y")
    last = str(times.max().date())
    options = ("--resample", "D", "--gaps", "zero", "--duplicates", "sum", "--as-of", last)
    found = as_read(saved(log.reset_index()), *options)
    expected = log.resample("D").sum()[found.index[0] :]
    assert len(found) > 190
    assert found.tolist() == expected.tolist()


def test_a_part_of_a_step_is_left_out_and_forecast():
    name = saved(noise("2025-01-06", 31, "D").reset_index())
    for options in ((), ("--as-of", "2025-02-05"), ("--as-of", "2025-02-02")):
        assert (
            table(run("forecast", name, "-H", 1, "-m", "naive", "--resample", "W", *options).stdout)[0]["ds"]
            == "2025-02-03"
        )
    assert (
        "part of the step that begins at 2025-02-03"
        in run("forecast", name, "-H", 1, "-m", "naive", "--resample", "W").stderr
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--resample", "M"), "not made of whole steps"),
        (("--resample", "D"), "not made of whole steps"),
        (("--resample", "W-SUN"), "no anchor"),
        (("--resample", "wekly"), '--resample "wekly"'),
        (("--resample", "52W"), "no series has a whole step"),
        (("--resample-by", "mean"), "add --resample"),
    ],
)
def test_mistakes_are_named(options, message):
    assert (
        message
        in run(
            "forecast", saved(noise("2025-01-06", 30, "7D").reset_index()), "-H", 1, *options, status=2
        ).stderr
    )


def test_updates_and_actual_values_are_resampled_alike():
    frame = noise("2025-01-06", 70, "D").reset_index()
    options = ("-H", 2, "-m", "naive", "--resample", "W")
    run("fit", saved(frame[:56], "old.csv"), *options, "-o", "m")
    run("predict", "m", "-o", "f.csv")
    scores = run(
        "score", "f.csv", "--history", "old.csv", "--actual", saved(frame[56:], "new.csv"), "--resample", "W"
    )
    weeks = frame.y.to_numpy().reshape(-1, 7).sum(axis=1)
    assert column(scores.stdout, "mae") == pytest.approx([abs(weeks[8:] - weeks[7]).mean()])
    run("update", "m", "new.csv", "-o", "m")
    assert run("predict", "m").stdout == run("forecast", saved(frame), *options).stdout


@pytest.mark.parametrize(
    ("own", "other"),
    [("D", "h"), ("h", "D"), ("h", "3h"), ("D", "MS"), ("D", "ME"), ("B", "D"), ("MS", "D"), ("D", "D")],
)
@pytest.mark.parametrize("has_ids", [False, True])
def test_factors_come_to_the_steps_of_the_series(own, other, has_ids):
    steps = pd.date_range("2024-01-01", periods=130, freq=own)
    heat = noise(
        "2024-01-01", len(pd.date_range(steps[0], steps[-1] + pd.Timedelta(days=32), freq=other)), other, 1
    )
    if other == "ME":
        brought = heat.set_axis(heat.index.to_period("M").to_timestamp()).reindex(steps, method="ffill")
    elif own != "B" and len(heat) > 600:
        brought = heat.resample(own).mean().reindex(steps)
    else:
        brought = heat.reindex(steps, method="ffill")
    promo = np.arange(130) % 3 == 0
    whole = pd.DataFrame({"item": "a", "day": steps, "promo": promo * 1, "heat": brought.to_numpy()})
    whole["y"] = 2 * whole.heat + 9 * promo + noise("2024", 130, "D").to_numpy() / 100

    options = ("-H", 10, "-m", "regression", "--factors", "heat,promo", "--id", "item", "--time", "day")
    expected = run(
        "forecast", saved(whole[:120]), *options, "--future", saved(whole[120:], "next.csv")
    ).stdout
    weather = heat.rename("heat").reset_index()
    weather = pd.concat([weather.assign(item="z", heat=0), weather.assign(item="a")]) if has_ids else weather
    lacking = whole.drop(columns="heat")
    apart = ("--factor-file", saved(weather, "heat.csv"), "--future", saved(lacking[120:], "next.csv"))
    found = run("forecast", saved(lacking[:120]), *options, *apart).stdout
    assert column(found, "regression") == pytest.approx(column(expected, "regression"))

    alone = (
        "-H",
        10,
        "-m",
        "regression",
        "--factors",
        "heat",
        "--id",
        "item",
        "--time",
        "day",
        "--value",
        "y",
    )
    expected = run("forecast", saved(whole[:120]), *alone, "--future", saved(whole[120:], "next.csv")).stdout
    for source, option in ((whole, "--future"), (lacking, "--factor-file")):
        found = run("forecast", saved(source[:120]), *alone, option, "heat.csv").stdout
        assert column(found, "regression") == pytest.approx(column(expected, "regression"))


def test_missing_future_rows_are_not_taken_for_a_longer_step():
    name = saved(noise("2025-01-01", 31, "D").reset_index().assign(x=lambda frame: frame.y))
    future = write("next.csv", "ds,x", "2025-02-01,1", "2025-02-03,2")
    error = run(
        "forecast", name, "-H", 3, "-m", "regression", "--factors", "x", "--future", future, status=2
    ).stderr
    assert 'no future value of "x" for 2025-02-02' in error


LOG = ("--resample", "D", "--gaps", "zero", "--duplicates", "sum")


def test_a_log_goes_on_after_midnight():
    old = write("old.csv", "ds,y", "2025-06-01 09:15,9", "2025-06-02 09:16,10", "2025-06-02 18:00,10")
    new = write("new.csv", "ds,y", "2025-06-03 09:05,7", "2025-06-03 17:30,8")
    run("fit", old, "-H", 1, "-m", "naive", *LOG, "--as-of", "2025-06-02", "-o", "m")
    run("predict", "m", "-o", "f.csv")
    scores = run("score", "f.csv", "--history", old, "--actual", new, *LOG, "--as-of", "2025-06-03").stdout
    assert column(scores, "mae") == [5]
    run("update", "m", new, "--as-of", "2025-06-03", "-o", "m")
    assert column(run("predict", "m").stdout, "naive") == [15]


@pytest.mark.parametrize("gaps", ["zero", "interpolate"])
def test_a_step_is_not_split_between_tables(gaps):
    frame = noise("2025-01-06", 35, "D").reset_index()
    options = ("--resample", "W", "--gaps", gaps)
    run("fit", saved(frame[:17], "old.csv"), "-H", 1, "-m", "naive", *options, "-o", "m")
    run("predict", "m", "-o", "f.csv")
    new = saved(frame[17:])
    assert "step that begins at 2025-01-20" in run("update", "m", new, "-o", "m", status=2).stderr
    assert (
        "2025-01-20"
        in run("score", "f.csv", "--history", "old.csv", "--actual", new, *options, status=2).stderr
    )
    run("update", "m", saved(frame[14:24]), "-o", "m")
    assert (
        "step that begins at 2025-01-27" in run("update", "m", saved(frame[24:]), "-o", "m", status=2).stderr
    )
    run("update", "m", saved(frame[21:]), "-o", "m")
    assert column(run("predict", "m").stdout, "naive") == [frame.y[28:].sum()]


def test_sums_are_not_inflated_in_silence():
    meter = (noise("2025-01-01", 96 * 9, "15min") * 0 + 1).reset_index()
    options = ("-H", 1, "-m", "naive", "--resample", "D")
    mixed = saved(pd.concat([meter.assign(unique_id="a"), meter[::2].assign(unique_id="b", y=2)]))
    assert "--gaps zero" in run("forecast", mixed, *options, status=2).stderr
    assert column(run("forecast", mixed, *options, "--gaps", "zero").stdout, "naive") == [96, 96]
    assert "2 (interpolated)" in run("forecast", saved(meter.drop(index=[100, 101, 300])), *options).stderr
    meter.loc[len(meter)] = pd.Timestamp("2025-01-03 10:07"), 1
    assert "in.csv:866" in run("forecast", saved(meter), *options, status=2).stderr


def test_a_factor_file_of_other_ids_is_refused():
    frame = noise("2025-01-01", 40, "D").reset_index()
    weather = saved(frame.assign(unique_id="station", heat=frame.y), "heat.csv")
    options = ("-H", 1, "-m", "regression", "--factors", "heat", "--factor-file", weather)
    assert "none of its ids" in run("backtest", saved(frame.assign(unique_id="a")), *options, status=2).stderr
