"""--as-of, --lead and --mask."""

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, column, json_lines, run, saved, table, write

DAYS = pd.date_range("2025-01-01", periods=130)
AS_OF = ("--as-of", "2025-04-30")  # the 120th day
MODELS = ("-m", "drift", "-m", "ets", "-m", "pooled", "--level", 80)


def panel(**spans):
    random = np.random.default_rng(1)
    parts = [
        pd.DataFrame(
            {"unique_id": name, "ds": DAYS, "y": np.arange(130.0) + random.integers(0, 2, 130), "shop": "s"}
        )[a:b]
        for name, (a, b) in spans.items()
    ]
    return pd.concat(parts)


@pytest.fixture
def shop():
    return panel(ahead=(0, 130), late=(0, 117), stopped=(0, 60), coming=(125, 130))


def test_one_origin_serves_all(shop):
    done = run("forecast", saved(shop), "-H", 2, "-m", "drift", *AS_OF, "--strict", "--details", "d.jsonl")
    rows = table(done.stdout)
    assert [(row["unique_id"], row["ds"]) for row in rows] == [
        (name, day) for name in ("ahead", "late") for day in ("2025-05-01", "2025-05-02")
    ]
    late = shop[shop.unique_id == "late"].y.to_numpy()
    assert column(done.stdout, "drift")[2] == pytest.approx(late[-1] + 4 * (late[-1] - late[0]) / 116)
    assert [line["status"] for line in json_lines("d.jsonl")] == ["ok", "ok", "discontinued", "not_started"]
    assert 'discontinued  1; the first: "stopped"' in done.stderr


def test_later_rows_change_nothing(shop):
    spoilt = pd.concat([shop, shop[shop.ds > AS_OF[1]].assign(y=1e9)])
    whole = run("forecast", saved(spoilt), "-H", 3, *MODELS, *AS_OF).stdout
    assert whole == run("forecast", saved(shop[shop.ds <= AS_OF[1]]), "-H", 3, *MODELS, *AS_OF).stdout


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        (("--discontinued-after", 60), ["ahead", "late", "stopped"]),
        (("--discontinued-after", 3), ["ahead", "late"]),
        (("--discontinued-after", 2), ["ahead"]),
        (("--gaps", "zero"), ["ahead", "late", "stopped"]),
        (("--gaps", "zero", "--discontinued-after", 9), ["ahead", "late"]),
    ],
)
def test_what_is_discontinued(shop, options, kept):
    rows = table(run("forecast", saved(shop), "-H", 1, "-m", "naive", *AS_OF, *options).stdout)
    assert [(row["unique_id"], row["ds"]) for row in rows] == [(name, "2025-05-01") for name in kept]


@pytest.mark.parametrize(
    ("step", "as_of", "first"),
    [
        ("h", "2025-01-02", "2025-01-03 00:00:00"),
        ("h", "2025-01-02 10:30", "2025-01-02 11:00:00"),
        ("D", "2025-02", "2025-03-01"),
        ("D", "20250110", "2025-01-11"),
        ("ME", "2025Q2", "2025-07-31"),
        ("B", "2025-01-11", "2025-01-13"),
    ],
)
def test_a_period_runs_to_its_end(step, as_of, first):
    name = saved(pd.DataFrame({"ds": pd.date_range("2025-01-01", periods=90, freq=step), "y": 1}))
    assert table(run("forecast", name, "-H", 1, "-m", "naive", "--as-of", as_of).stdout)[0]["ds"] == first


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--as-of", "2024-01-01"), "every row of in.csv is later"),
        (("--as-of", "2052-01-01"), "every series is discontinued"),
        (("--as-of", "01/02/2025"), "write a time such as"),
        (("--as-of", "9999-12-30"), "every series is discontinued"),
        (("--discontinued-after", 3), "add --as-of"),
        (("--lead", 99999), "together with -H"),
        (("--mask", "none"), 'no column "none" for --mask'),
        (("--mask", "shop"), "COLUMN=yes"),
    ],
)
def test_mistakes_are_named(shop, options, message):
    assert message in run("forecast", saved(shop), "-H", 2, "-m", "naive", *options, status=2).stderr


@pytest.mark.parametrize("more", [(), ("--hierarchy", "shop"), ("--lead", 2)])
def test_predict_gives_what_forecast_does(shop, more):
    options = (saved(shop), "-H", 3, *MODELS, *AS_OF, *more)
    run("fit", *options, "-o", "m")
    assert run("predict", "m").stdout == run("forecast", *options).stdout


def test_late_rows_can_follow_in_an_update():
    whole = panel(a=(0, 125), b=(0, 122))
    old = (whole.ds <= AS_OF[1]) & ((whole.unique_id == "a") | (whole.ds < "2025-04-27"))
    run("fit", saved(whole[old]), "-H", 2, "-m", "naive", *AS_OF, "-o", "m")
    run("update", "m", saved(whole[~old]), "--as-of", "2025-05-04", "-o", "m")
    expected = run("forecast", saved(whole), "-H", 2, "-m", "naive", "--as-of", "2025-05-04").stdout
    assert run("predict", "m").stdout == expected
    assert table(run("predict", "m", "--as-of", "2025-05-09").stdout)[2]["ds"] == "2025-05-10"
    assert "after --as-of" in run("predict", "m", *AS_OF, status=2).stderr


def test_backtests_share_their_cutoffs(shop):
    rows = table(run("backtest", saved(shop), "-H", 5, "--windows", 2, "-m", "naive", *AS_OF).stdout)
    assert {row["cutoff"] for row in rows} == {"2025-04-20", "2025-04-25"}
    assert [row["ds"] for row in rows if row["y"] == ""] == ["2025-04-28", "2025-04-29", "2025-04-30"]


def test_lead_skips_the_first_steps():
    name = saved(panel(a=(0, 130)))
    whole = table(run("forecast", name, "-H", 7, *MODELS).stdout)
    assert table(run("forecast", name, "-H", 4, "--lead", 3, *MODELS).stdout) == whole[3:]


def test_a_backtest_scores_only_the_steps_after_the_lead():
    name = write("in.csv", *range(30))
    done = run("backtest", name, "-H", 4, "--lead", 3, "--windows", 2, "-m", "naive", "--scores", "s.csv")
    assert [(int(row["cutoff"]), int(row["ds"])) for row in table(done.stdout)] == [
        (cutoff, cutoff + step) for cutoff in (19, 23) for step in (4, 5, 6, 7)
    ]
    assert pd.read_csv("s.csv").mae[0] == 5.5


@pytest.mark.parametrize(
    ("marked", "other", "mask"),
    [
        (1, 0, "out"),
        (True, False, "out"),
        (2.5, None, "out"),
        (0, 1, "out=0"),
        ("fault", "fine", "out=fault"),
    ],
)
def test_masked_rows_are_gaps(marked, other, mask):
    frame = panel(a=(0, 130), b=(9, 130))
    hit = frame.index.isin([0, 9, 40, 41, 129])
    expected = run("forecast", saved(frame.assign(y=frame.y.mask(hit))), "-H", 3, *MODELS).stdout
    name = saved(frame.assign(y=frame.y.mask(hit, 0), out=[marked if one else other for one in hit]))
    for gaps in ("interpolate", "zero", "error"):
        assert run("forecast", name, "-H", 3, *MODELS, "--mask", mask, "--gaps", gaps).stdout == expected


def test_a_mask_holds_in_updates_and_keeps_a_series_alive():
    frame = panel(a=(0, 120)).assign(y=5, out=0)
    frame.loc[60:, ["y", "out"]] = 0, 1
    assert column(
        run("forecast", saved(frame), "-H", 1, "-m", "naive", "--mask", "out", *AS_OF).stdout, "naive"
    ) == [5]
    run("fit", saved(frame[:50]), "-H", 1, "-m", "naive", "--mask", "out", "--gaps", "zero", "-o", "m")
    run("update", "m", saved(frame[50:]), "-o", "m")
    assert run("predict", "m").stdout.splitlines()[1] == "a,2025-05-01,5"


def test_a_file_of_format_6_still_opens():
    """Fitted to each hour's 2 kW in Berlin, as daily sums, with a mask, an origin and a lead of one."""
    kept = ROOT / "tests/data/portfolio-6.model"
    assert run("predict", kept).stdout.split()[1:] == [
        f"7,2025-10-{day}T00:00:00+01:00,50" for day in (29, 30)
    ]
    hours = [f"7,2025-10-27 {hour}:00,{0 if hour < 4 else 3},{int(hour < 4)}" for hour in range(24)]
    run("update", kept, write("new.csv", "unique_id,ds,y,out", *hours), "-o", "m")
    run("predict", "m", "-o", "f.parquet")
    assert pd.read_parquet("f.parquet").to_numpy().tolist()[0] == [
        7,
        pd.Timestamp("2025-10-29 00:00+01:00"),
        72,
    ]


def test_a_mask_that_takes_all_or_nothing_is_reported():
    name = saved(panel(a=(0, 9), b=(0, 9)).assign(state=["Fault"] * 9 + ["fine"] * 9))
    assert "not started  1" in run("forecast", name, "-H", 1, "-m", "naive", "--mask", "state=Fault").stderr
    assert "marks no row" in run("forecast", name, "-H", 1, "-m", "naive", "--mask", "state=fault").stderr


def test_totals_after_a_lead_are_scored_as_a_backtest_scores_them():
    frame = panel(a=(0, 40))
    options = ("-H", 3, "--lead", 2, "-m", "drift", "--cumulative")
    run("backtest", saved(frame), *options, "--windows", 1, "--scores", "s.csv")
    run("forecast", saved(frame[:35], "old.csv"), *options, "-o", "f.csv")
    score = ("score", "f.csv", "--history", "old.csv", "--actual", saved(frame[35:]), "--cumulative")
    assert "give the --lead" in run(*score, status=2).stderr
    for metric in ("mae", "owa"):
        assert column(run(*score, "--lead", 2).stdout, metric) == pytest.approx(pd.read_csv("s.csv")[metric])
