"""The small networks, as a user runs them."""

from pathlib import Path

import pytest
from conftest import EMULATED, EMULATOR, column, json_lines, run, write

MODELS = ["linear_net", "mlp", "jordan", "rbf", "gamma"]
BRIEF = [part for model in MODELS for part in ("-m", f"{model}(epochs=4)")]


@pytest.fixture
def load():
    run("sample", "load", "--series", 5, "--length", 200, "-o", "load.csv")
    return "load.csv"


def test_details_have_the_curves_and_the_reason_for_stopping(load):
    specs = ["short=mlp(epochs=3,patience=0)", "early=mlp(patience=2,rate=0.02)", "met=mlp(target=0.2)"]
    run("forecast", load, "-H", 6, *(part for spec in specs for part in ("-m", spec)), "--details", "d")
    short, early, met = (row["parameters"] for row in json_lines("d")[:3])

    assert (short["stopped"], len(short["loss"]), "validation_loss" in short) == ("epochs", 3, False)
    assert (early["stopped"], early["epochs"]) == ("patience", early["kept_epoch"] + 2)
    assert early["validation_loss"][early["kept_epoch"] - 1] == min(early["validation_loss"])
    assert met["stopped"] == "target"
    assert met["loss"][-1] < 0.2 <= met["loss"][-2]


def test_a_network_that_keeps_diverging_falls_back_and_trips_strict(load):
    run("forecast", load, "-H", 6, "-m", "mlp(train=sgd,rate=1e8)", "--strict", "--details", "d", status=3)
    assert {(row["status"], "diverged" in row["reason"]) for row in json_lines("d")} == {("fallback", True)}


def test_threads_and_saving_change_no_byte(load):
    options = [load, "-H", 6, "--level", 80, *BRIEF]
    expected = run("forecast", *options, "--threads", 1).stdout
    assert run("forecast", *options, "--threads", 3).stdout == expected
    run("fit", *options, "-o", "m")
    assert run("predict", "m").stdout == expected


@pytest.mark.skipif(not EMULATOR.exists(), reason="built without a CUDA toolkit")
def test_the_emulated_device_gives_the_forecasts_of_the_cpu(load):
    options = ["forecast", load, "-H", 6, *BRIEF]
    on_cpu = run(*options, "--device", "cpu").stdout
    emulated = run(*options, "--device", "cuda", env=EMULATED).stdout
    for model in MODELS:
        assert column(emulated, model) == pytest.approx(column(on_cpu, model), rel=1e-4)


def test_gamma_groups_by_a_column_and_otherwise_not_at_all():
    rows = (f"{item},{t},{(t + item) % 3},{item // 2}" for item in range(5) for t in range(60))
    write("shops.csv", "unique_id,ds,y,shop", *rows)
    run("fit", "shops.csv", "-H", 3, "-m", "gamma(group=shop)", "-m", "alone=gamma", "-o", "m")
    out = run("predict", "m", "--details", "d").stdout
    assert [row["parameters"].get("series") for row in json_lines("d")] == [2, None] * 4 + [1, None]
    assert column(out, "gamma") == pytest.approx([(t + i) % 3 for i in range(5) for t in range(3)], abs=0.1)


def test_a_shorter_horizon_gives_the_first_steps_of_the_fitted_one():
    rows = [f"{t},{50 + t % 4 + 9 * (t % 7 == 2)},{int(t % 7 == 2)}" for t in range(206)]
    write("past.csv", "ds,y,promo", *rows[:200])
    write("future.csv", "ds,y,promo", *rows[200:])
    whole = "whole=mlp(scope=global,ensemble=1,epochs=2)"
    run("fit", "past.csv", "-H", 6, "--factors", "promo", *BRIEF, "-m", whole, "-o", "m")
    short, full = (run("predict", "m", "--future", "future.csv", "-H", steps).stdout for steps in (2, 6))
    assert short.splitlines() == full.splitlines()[:3]
    assert run("predict", "m", "--future", write("two.csv", "ds,y,promo", *rows[200:202]), "-H", 2).stdout


@pytest.mark.parametrize(
    "spec", ["mlp(hidden=[2000,2000])", "rbf(units=2048)", "mlp(scope=global,hidden=[512,512],ensemble=32)"]
)
def test_a_network_too_large_for_the_memory_is_refused_before_any_work(load, spec):
    done = run("forecast", load, "-H", 6, "-m", spec, "--memory", "64M", "-o", "f", status=2)
    assert "--memory" in done.stderr
    assert not Path("f").exists()
