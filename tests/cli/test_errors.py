import os
from pathlib import Path

import pytest
from conftest import json_lines, run, table, write

CASES = [
    ("forecast absent.csv -H 1", ["absent.csv", "No such file"]),
    ("forecast good.csv -H 1 --value unitz", ["good.csv", "unitz", 'did you mean "units"?']),
    ("forecast text.csv -H 1", ["text.csv:3", '"ten"', "not a number"]),
    ("forecast twice.csv -H 1", ["twice.csv", "2", "4", "--duplicates"]),
    ("forecast gap.csv -H 1 --gaps error", ["gap.csv", "--gaps"]),
    ("forecast good.csv -H 0", ["-H 0", "from 1"]),
    ("forecast good.csv -H 1.5", ["-H 1.5", "not a whole number"]),
    ("forecast good.csv", ["--horizon", "required"]),
    ("forecast good.csv -H 1 -m emsp", ['"emsp"', 'did you mean "emmsp"?']),
    ("forecast good.csv -H 1 -m emmsp(windw=3)", ['"windw"', 'did you mean "window"?']),
    ("forecast good.csv -H 1 -m emmsp(window=1)", ["window=1", "2 to"]),
    ("forecast good.csv -H 1 -m emmsp(window=4,window=5)", ["given twice"]),
    ("forecast good.csv -H 1 -m emmsp(by=weekdy)", ['did you mean "weekday"?']),
    ("forecast good.csv -H 1 -m emmsp(216)", ["window=216"]),
    ("forecast good.csv -H 1 -m naive(x=1)", ["no parameters"]),
    ("forecast good.csv -H 1 -m naive -m naive", ["already", "other=naive"]),
    ("forecast good.csv -H 1 -m y=naive", ["another name"]),
    ("forecast good.csv -H 1 -m naive drift", ['"drift"', "its own -m"]),
    ("forecast good.csv -H 1 --factors price", ["price", "--future"]),
    ("forecast good.csv -H 1 --future good.csv", ["--factors"]),
    ("forecast good.csv -H 1 --value units --factors prize --future good.csv", ['did you mean "price"?']),
    ("forecast good.csv -H 1 --value units --factors price --future dates.csv", ["dates.csv"]),
    ("forecast good.csv -H 1 --level 0.9", ["--level 0.9", "percentage"]),
    ("forecast good.csv -H 1 --season 0", ["--season 0"]),
    ("forecast good.csv -H 1 --sesaon 7", ['did you mean "--season"?']),
    ("forecast good.csv -H 1 --gaps zeros", ['did you mean "zero"?']),
    ("forecast good.csv -H 1 --memory lots", ["--memory lots"]),
    ("forecast good.csv -H 1 --threads 0", ["--threads 0"]),
    ("forecast good.csv -H 1 --details ./out.csv", ["two outputs"]),
    ("forecast good.csv -H 1 --details nowhere/d.jsonl", ["nowhere/d.jsonl"]),
    ("forcast good.csv -H 1", ['did you mean "forecast"?']),
    ("backtest good.csv -H 3 --value units", ["has 3 values", "horizon of 3"]),
    ("backtest good.csv -H 1 --rank-by masse", ['did you mean "mase"?']),
    ("analyze identfy good.csv", ['did you mean "identify"?']),
    ("analyze identify good.csv -H 1 -m naive", ["emmsp"]),
    ("predict good.csv", ["good.csv", "not a model file"]),
    ("predict absent.model", ["absent.model", "No such file"]),
    ("sample sin", ['did you mean "sine"?']),
]


@pytest.mark.parametrize(("command", "words"), CASES, ids=[command for command, _ in CASES])
def test_bad_input_exits_2_says_why_and_touches_nothing(command, words):
    write("good.csv", "unique_id,ds,units,price", "a,1,5,2", "a,2,6,2", "a,3,7,2")
    write("text.csv", "unique_id,ds,y", "a,1,5", "a,2,ten")
    write("twice.csv", "unique_id,ds,y", "a,1,5", "a,2,6", "a,1,7")
    write("gap.csv", "unique_id,ds,y", "a,1,5", "a,2,6", "a,4,7")
    write("dates.csv", "unique_id,ds,price", "a,2025-01-01,5")
    write("out.csv", "yesterday")
    before = sorted(os.listdir())

    done = run(*command.split(), "-o", "out.csv", status=2)
    for word in words:
        assert word in done.stderr
    assert done.stdout == ""
    assert Path("out.csv").read_text() == "yesterday\n"
    assert sorted(os.listdir()) == before


def test_a_bad_series_can_be_skipped():
    write("in.csv", "unique_id,ds,y", "a,1,5", "a,1,6", "b,1,7")
    options = ["in.csv", "-H", 1, "-m", "naive", "--on-bad-series", "skip"]
    done = run("forecast", *options, "--details", "d.jsonl")
    assert [row["unique_id"] for row in table(done.stdout)] == ["b"]
    assert "failed     1" in done.stderr
    failed = json_lines("d.jsonl")[0]
    assert (failed["unique_id"], failed["status"], failed["used"]) == ("a", "failed", None)
    run("forecast", *options, "--strict", status=3)


def test_a_full_disk_is_a_failure_and_not_bad_input():
    write("in.csv", 1, 2, 3)
    assert "No space left" in run("forecast", "in.csv", "-H", 1, "-o", "/dev/full", status=1).stderr


def test_help_and_version():
    assert "backtest" in run("--help").stdout
    assert "--horizon" in run("analyze", "identify", "--help").stdout
    assert run("--version").stdout.startswith("fleetcast 0.")
    assert "a command is needed" in run(status=2).stderr
