"""The tables of `analyze`. The expected figures were printed by statsmodels 0.15.0 for VALUES."""

import math
from pathlib import Path

import pytest
from conftest import column, run, table, write

VALUES = [
    10 + 0.1 * t + 3 * math.sin(2 * math.pi * t / 12) + (31 * t**3 + 17 * t**2 + 7 * t) % 1009 / 1009 - 0.5
    for t in range(120)
]


@pytest.fixture
def panel():
    rows = [f"a,{t},{value}" for t, value in enumerate(VALUES)]
    return write("in.csv", "unique_id,ds,y", *rows, "flat,0,4", "flat,1,4")


def component(text, name):
    return [float(row["value"] or "nan") for row in table(text) if row["component"] == name]


def test_periods(panel):
    done = run("analyze", "periods", panel)
    (row,) = table(done.stdout)
    assert list(row) == ["unique_id", "period", "strength", "autocorrelation", "harmonics"]
    assert (row["unique_id"], row["period"], row["harmonics"]) == ("a", "12", "1")
    assert float(row["strength"]) == pytest.approx(4.5 / (4.5 + 1 / 12), abs=0.01)
    assert "1 series show no period" in done.stderr


def test_stationarity(panel):
    done = run("analyze", "stationarity", panel, "--deterministic", "trend")
    adf, kpss, *flat = table(done.stdout)
    figures = ["statistic", "p_value", "lags", "observations", "critical_5"]
    assert [float(adf[name]) for name in figures] == pytest.approx(
        [-2.8136028, 0.1919931, 10, 109, -3.4515645]
    )
    assert [float(kpss[name]) for name in figures] == pytest.approx([0.01642641, 0.1, 5, 120, 0.146])
    assert (adf["test"], adf["p_value_is"], adf["stationary"]) == ("adf", "estimate", "false")
    assert (kpss["test"], kpss["p_value_is"], kpss["stationary"]) == ("kpss", "lower_bound", "true")
    assert [(row["statistic"], row["stationary"], row["differences"]) for row in flat] == [("", "", "0")] * 2
    assert "1 series were too short or too flat" in done.stderr


def test_the_choice_of_test_and_lags():
    write("in.csv", *VALUES)
    assert column(run("analyze", "stationarity", "in.csv", "--lags", 3).stdout, "lags") == [3, 3]
    assert column(
        run("analyze", "stationarity", "in.csv", "--test", "adf", "--max-lags", 0).stdout, "lags"
    ) == [0]


@pytest.mark.parametrize(
    ("options", "trend", "season"),
    [
        ("", [9.5670732, 15.0974682, 21.8599586], [0.01295135, 2.6263635, -1.5831183]),
        (
            "--method stl --robust --seasonal-window 7 --trend-window 25",
            [9.5500464, 15.0823929, 21.8573455],
            [0.01283861, 2.6698310, -1.5685901],
        ),
    ],
)
def test_decompose(panel, options, trend, season):
    done = run("analyze", "decompose", panel, *options.split())
    assert done.stdout.startswith("unique_id,ds,component,value\na,0,trend,")
    parts = [component(done.stdout, name) for name in ("trend", "season_12", "remainder")]
    assert [parts[0][t] for t in (0, 50, 119)] == pytest.approx(trend)
    assert [parts[1][t] for t in (0, 50, 119)] == pytest.approx(season)
    assert [sum(terms) for terms in zip(*parts, strict=True)] == pytest.approx(VALUES)
    assert "1 series have no season" in done.stderr


def test_decompose_with_a_gap_and_a_season_too_long():
    write("in.csv", "ds,y", *[f"{t},{value}" for t, value in enumerate(VALUES) if t != 40])
    done = run("analyze", "decompose", "in.csv", "--season", "12,5,61")
    assert {row["component"] for row in table(done.stdout)} == {"trend", "season_5", "season_12", "remainder"}
    assert [t for t, value in enumerate(component(done.stdout, "remainder")) if math.isnan(value)] == [40]
    assert component(done.stdout, "trend")[40] == pytest.approx(14, abs=0.3)
    assert "too short for one of their seasons" in done.stderr


@pytest.mark.parametrize("command", ["periods", "stationarity", "decompose"])
def test_threads_and_bad_series_change_nothing(retail, command):
    expected = run("analyze", command, retail, "--threads", 1).stdout
    write("more.csv", Path(retail).read_text().strip(), "bad,2024-01-01,1", "bad,2024-01-01,2")
    assert "--on-bad-series" in run("analyze", command, "more.csv", status=2).stderr
    assert run("analyze", command, "more.csv", "--threads", 3, "--on-bad-series", "skip").stdout == expected


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("stationarity --deterministic none", "add --test adf"),
        ("stationarity --lags 2 --criterion bic", "one or the other"),
        ("stationarity --test kpss --max-lags 2", "use --lags"),
        ("decompose --season 0", "--season 0"),
        ("decompose --season 100", "more than two cycles"),
        ("decompose --trend-window 10", "odd"),
        ("decompose --seasonal-window 7,9", "as many seasons"),
        ("decompose --method x11", "stl"),
    ],
)
def test_bad_options(panel, command, words):
    assert words in run("analyze", *command.split(), panel, "-o", "out.csv", status=2).stderr
    assert not Path("out.csv").exists()
