"""`mlp(scope=global)` and the first pass, through files."""

import random
from pathlib import Path

import pytest
from conftest import EMULATED, EMULATOR, column, json_lines, run, table, write

SMALL = "mlp(scope=global,hidden=[12,12],blocks=2,ensemble=3,epochs=3,batches=8)"
JOB = ["-H", 7, "-m", SMALL, "--season", 7]
LAST_OLD_DAY = "2024-05-01"


def rows_of(path):
    header, *rows = Path(path).read_text().splitlines()
    return header, rows


def day_of(row):
    return row.split(",")[1]


def test_threads_memory_and_row_order_change_no_byte(retail):
    def forecast(path, *options):
        out = run("forecast", path, *JOB, "--level", 80, "--details", "d", *options).stdout
        return out, Path("d").read_text()

    expected = forecast(retail, "--threads", 1)
    assert {row["status"] for row in json_lines("d")} == {"ok"}
    assert forecast(retail, "--threads", 7) == expected
    assert forecast(retail, "--threads", 2, "--memory", "32M") == expected
    assert forecast(retail, "--seed", 1)[0] != expected[0]

    header, rows = rows_of(retail)
    random.Random(1).shuffle(rows)
    shuffled = forecast(write("shuffled.csv", header, *rows))[0]
    assert sorted(shuffled.splitlines()) == sorted(expected[0].splitlines())


def test_the_details_have_the_curves(retail):
    run("forecast", retail, *JOB, "--details", "d")
    facts = json_lines("d")[0]["parameters"]
    assert (facts["series"], facts["epochs"], facts["stopped"], facts["retries"]) == (40, 3, "epochs", 0)
    assert len(facts["loss"]) == len(facts["validation_loss"]) == 3
    assert facts["loss"][-1] < facts["loss"][0]


def test_a_model_file_holds_the_weights_once_and_an_update_keeps_them(retail):
    header, rows = rows_of(retail)
    old = write("old.csv", header, *(row for row in rows if day_of(row) <= LAST_OLD_DAY))
    run("fit", old, *JOB, "-m", "naive", "--level", 90, "-o", "m")
    before = Path("m").read_bytes()
    assert before[12] == 2
    assert before.count(b"networks") == 3
    assert run("predict", "m").stdout == run("forecast", old, *JOB, "-m", "naive", "--level", 90).stdout

    # A new series with the whole history of an old one gets the same forecast from the same weights.
    first = rows[0].split(",")[0]
    twin = [row.replace(first, "twin", 1) for row in rows if row.startswith(first + ",")]
    new = write("new.csv", header, *(row for row in rows if day_of(row) > LAST_OLD_DAY), *twin)
    run("update", "m", new, "-o", "m")
    opening = before.index(b"track") - 6
    assert Path("m").read_bytes()[:opening] == before[:opening]
    means = column(run("predict", "m", "--strict").stdout, "mlp")
    assert means[-7:] == means[:7]


def test_a_file_without_a_global_model_keeps_format_1(retail):
    run("fit", retail, "-H", 7, "-m", "naive", "-o", "m")
    assert Path("m").read_bytes()[12] == 1


def test_damage_to_the_weights_is_noticed(retail):
    run("fit", retail, *JOB, "-o", "m")
    whole = Path("m").read_bytes()
    at = whole.index(b"networks") + 100
    for damaged, cause in [
        (whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :], "learnt across series fails its checksum"),
        (whole[:at], "ends too soon"),
        (whole[:12] + b"\x01" + whole[13:], "damaged"),
    ]:
        Path("m").write_bytes(damaged)
        assert cause in run("predict", "m", status=2).stderr


@pytest.mark.parametrize("refit", [0, 1, 2])
def test_a_backtest_learns_at_each_refit_from_what_came_before(retail, refit):
    out = table(run("backtest", retail, *JOB, "--windows", 3, "--refit", refit, "--level", 80).stdout)
    header, rows = rows_of(retail)
    for window, cutoff in enumerate(sorted({row["cutoff"] for row in out})):
        if window == 0 or (refit > 0 and window % refit == 0):
            past = write("past.csv", header, *(row for row in rows if day_of(row) <= cutoff))
            run("fit", past, *JOB, "--level", 80, "-o", "m")
        else:
            days = sorted({day_of(row) for row in rows if day_of(row) <= cutoff})[-7:]
            run(
                "update",
                "m",
                write("new.csv", header, *(row for row in rows if day_of(row) in days)),
                "-o",
                "m",
            )
        expected = table(run("predict", "m").stdout)
        assert [
            {name: row[name] for name in expected[0]} for row in out if row["cutoff"] == cutoff
        ] == expected


def test_a_backtest_says_when_series_end_on_different_dates(retail):
    assert "different dates" not in run("backtest", retail, *JOB, "--windows", 1).stderr
    header, rows = rows_of(retail)
    assert (
        "different dates" in run("backtest", write("in.csv", header, *rows[:-9]), *JOB, "--windows", 1).stderr
    )


def test_a_bad_series_is_left_out_of_the_sample(retail):
    header, rows = rows_of(retail)
    bad = rows[0].replace(rows[0].split(",")[0], "bad", 1)
    out = run("forecast", write("in.csv", header, bad, bad, *rows), *JOB, "--on-bad-series", "skip").stdout
    assert out == run("forecast", retail, *JOB).stdout


def test_a_panel_too_small_is_stored_with_its_reason():
    run("fit", write("in.csv", "unique_id,ds,y", "a,1,1", "a,2,4", "a,3,2"), *JOB, "-o", "m")
    run("update", "m", write("new.csv", "unique_id,ds,y", "b,1,3", "b,2,5"), "-o", "m")
    run("predict", "m", "--details", "d")
    assert ["windows to learn from" in row["reason"] for row in json_lines("d")] == [True, True]


def test_a_sample_beyond_the_memory_is_refused_and_not_cut():
    write("wide.csv", "t,a,b,c", *(f"{t},{t % 5},{t % 7},{t % 3}" for t in range(100_000)))
    assert (
        "learning across series takes"
        in run("forecast", "wide.csv", *JOB, "--memory", "32M", status=2).stderr
    )


@pytest.mark.skipif(not EMULATOR.exists(), reason="built without a CUDA toolkit")
def test_the_emulated_device_trains_as_the_cpu_does(retail):
    found = column(run("forecast", retail, *JOB, "--device", "cuda", env=EMULATED).stdout, "mlp")
    assert found == pytest.approx(column(run("forecast", retail, *JOB).stdout, "mlp"), rel=1e-3)
