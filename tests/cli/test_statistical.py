"""The statistical models through the program: details, factors, stored fits and the emulated device."""

import pytest
from conftest import EMULATED, EMULATOR, json_lines, run, write

MODELS = ["ses", "holt", "holt_winters", "ets", "theta", "arima", "mstl", "harmonic", "croston", "imapa"]
SPECS = [part for model in MODELS for part in ("-m", model)]


def test_details_label_the_models_that_were_chosen():
    run("sample", "load", "--series", 1, "--length", 240, "-o", "load.csv")
    run("forecast", "load.csv", "-H", 3, "-m", "ets", "-m", "arima(D=1)", "--details", "fits.jsonl")
    ets, arima = (row["parameters"] for row in json_lines("fits.jsonl"))
    assert ets["label"].startswith("ETS(")
    assert not ets["label"].endswith(",N)")
    assert 0 < ets["coefficients"]["alpha"] < 1
    assert arima["label"] == "ARIMA({p},{d},{q})({P},1,{Q})[24]".format(**arima)
    assert arima["aicc"] > arima["aic"] > -2 * arima["loglik"]


def test_factors_that_no_model_uses_are_pointed_out():
    rows = write("in.csv", "ds,y,x", *(f"{t},{t * t % 7 + t % 3},{t % 3}" for t in range(30)))
    options = ["-H", 1, "--factors", "x", "--future", write("future.csv", "ds,x", "30,0")]
    assert "uses --factors" in run("forecast", rows, *options, "-m", "mstl").stderr
    assert "uses --factors" not in run("forecast", rows, *options, "-m", "mstl(model=arima)").stderr


@pytest.mark.skipif(not EMULATOR.exists(), reason="built without a CUDA toolkit")
def test_the_emulated_device_writes_the_same_bytes():
    run("sample", "retail", "--series", 3, "--length", 60, "-o", "sales.csv")
    options = ["forecast", "sales.csv", "-H", 7, "--level", 90, *SPECS]
    on_device = run(*options, "--device", "cuda", "--details", "device.jsonl", env=EMULATED).stdout
    assert on_device == run(*options, "--device", "cpu", "--details", "cpu.jsonl").stdout
    assert json_lines("device.jsonl") == json_lines("cpu.jsonl")
