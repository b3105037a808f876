"""--season auto, as a user meets it."""

from collections import Counter

import pytest
from conftest import column, json_lines, run, table, write


def cycles(name, lengths, times):
    rows = [f"s{i},{t},{10 + (t % n) ** 2 + 0.01 * t}" for i, n in enumerate(lengths) for t in times]
    return write(name, "unique_id,ds,y", *rows)


def test_the_summary_and_the_details_name_the_seasons():
    cycles("in.csv", [7, 7, 7, 12, 12, 1, 5, 9, 10], range(100))
    options = ["in.csv", "-H", 2, "-m", "seasonal_naive"]
    done = run("forecast", *options, "--details", "d.jsonl")
    assert "7 (3 series); 12 (2); none (1); 5 (1); others (2)" in done.stderr
    assert [line["seasons"] for line in json_lines("d.jsonl")][2:6] == [[7], [12], [12], [1]]
    assert run("forecast", *options, "--season", "auto").stdout == done.stdout
    assert "either auto or" in run("forecast", *options, "--season", "7,auto", status=2).stderr


def test_a_model_file_keeps_the_seasons_and_finds_those_of_new_series():
    cycles("old.csv", [7, 12], range(100))
    cycles("new.csv", [7, 12, 5], range(100, 160))
    run("fit", "old.csv", "-H", 3, "-m", "seasonal_naive", "-o", "m")
    assert run("predict", "m").stdout == run("forecast", "old.csv", "-H", 3, "-m", "seasonal_naive").stdout

    run("update", "m", "new.csv", "-o", "m")
    out = run("predict", "m", "-H", 1, "--details", "d.jsonl").stdout
    assert [line["seasons"] for line in json_lines("d.jsonl")] == [[7], [12], [5]]
    assert column(out, "seasonal_naive") == [10 + (160 % n) ** 2 + 0.01 * (160 - n) for n in (7, 12, 5)]


def test_a_season_that_was_found_does_not_scale_mase():
    cycles("in.csv", [7], range(100))
    options = ["in.csv", "-H", 7, "-m", "naive", "--scores", "-", "-o", "rows.csv"]
    found = run("backtest", *options, "-m", "seasonal_naive").stdout
    assert column(found, "mase")[0] == column(run("backtest", *options, "--season", 1).stdout, "mase")[0]


@pytest.mark.parametrize(
    ("name", "main", "share"), [("m4-hourly", 24, 0.9), ("m4-yearly", 1, 0.98), ("m3-other", 1, 0.95)]
)
def test_public_series_without_dates(data, name, main, share):
    run("forecast", data / name / "train.csv.gz", "-H", 1, "-m", "seasonal_naive", "--details", "d.jsonl")
    found = Counter(line["seasons"][0] for line in json_lines("d.jsonl"))
    assert found[main] >= share * found.total()


def test_the_day_and_the_week_of_electricity_demand(data):
    out = run("analyze", "periods", data / "vic-elec" / "train.csv.gz").stdout
    assert [row["period"] for row in table(out)] == ["48", "336"]
