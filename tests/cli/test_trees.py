"""`tree`, `forest`, `gbm` and `svr` through the program."""

import random
from datetime import date, timedelta

import pytest
from conftest import ROOT, column, json_lines, run, table, write

STORED = ROOT / "tests/data"
START = date(2024, 1, 1)
DAYS = 300
FEASTS = [*range(11, DAYS, 23), DAYS + 2]
INPUTS = ["--factors", "kind", "--static", "store", "--holidays", "days.csv"]


def day(number):
    return START + timedelta(number)


def skip_without_libsvm(spec):
    if spec.startswith("sv") and "no LIBSVM" in run("doctor").stdout:
        pytest.skip("this build has no LIBSVM")


@pytest.fixture
def shops():
    """A sale adds 20 and a feast takes 30. Ahead there are a sale, a plain day and a feast."""
    draw = random.Random(1)
    rows = []
    for shop in "ab":
        for number in range(DAYS):
            kind = draw.choice(["", "", "sale", "leaflet"])
            units = 60 + 20 * (kind == "sale") - 30 * (number in FEASTS) + draw.gauss(0, 1)
            rows.append(f"{shop},{day(number)},{units:.2f},{kind},store {shop}")
    write("in.csv", "unique_id,ds,y,kind,store", *rows)
    write("future.csv", "ds,kind", f"{day(DAYS)},sale", f"{day(DAYS + 1)},", f"{day(DAYS + 2)},")
    write("days.csv", *(f"{day(number)},Feast" for number in FEASTS))
    return ["in.csv", "-H", 3, *INPUTS]


@pytest.mark.parametrize("spec", ["tree", "gbm", "gbm(scope=global,loss=poisson)"])
def test_labels_and_holidays_are_learnt_and_stored(shops, spec):
    model = ["-m", f"m={spec}"]
    done = run("forecast", *shops, *model, "--future", "future.csv", "--level", 80, "--details", "d.jsonl")
    assert column(done.stdout, "m") == pytest.approx([80, 60, 30] * 2, abs=4)
    assert ("uses --static" in done.stderr) == ("global" not in spec)
    assert set(list(json_lines("d.jsonl")[0]["parameters"]["importances"])[:2]) == {"kind", "holiday"}

    run("fit", *shops, *model, "-o", "m")
    assert run("predict", "m", "--future", "future.csv", "--level", 80).stdout == done.stdout
    write("moved.csv", f"{day(DAYS + 1)},Feast")
    moved = run("predict", "m", "--future", "future.csv", "--holidays", "moved.csv").stdout
    assert column(moved, "m") == pytest.approx([80, 30, 60] * 2, abs=4)


def test_a_tree_gives_its_rules_with_the_labels_by_name(shops):
    run("fit", *shops, "-m", "tree(depth=3)", "-o", "m", "--details", "d.jsonl")
    found = json_lines("d.jsonl")[0]["parameters"]
    assert len(found["rules"]) == found["leaves"]
    assert any("kind in [sale]" in rule for rule in found["rules"])
    assert sum(found["importances"].values()) == pytest.approx(1)


@pytest.mark.parametrize("spec", ["forest(trees=5)", "gbm(scope=global,trees=5)", "svr(examples=200)"])
def test_the_libraries_print_nothing_and_threads_change_nothing(retail, spec):
    skip_without_libsvm(spec)
    one, three = (run("forecast", retail, "-H", 14, "-m", spec, "-q", "--threads", n) for n in (1, 3))
    assert (one.stderr, three.stderr) == ("", "")
    assert len(table(one.stdout)) == 40 * 14
    assert one.stdout == three.stdout


def test_doctor_names_the_libraries():
    lines = dict(line.split(maxsplit=1) for line in run("doctor").stdout.splitlines())
    assert "without CUDA" in lines["XGBoost"] or "with its GPU method" in lines["XGBoost"]
    assert lines["LIBSVM"].startswith(("3.", "none"))


def test_a_stored_file_with_labels_holidays_and_static_columns_still_opens_and_updates():
    model, future = STORED / "features-3.model", ["--future", STORED / "features-future.csv"]
    expected = model.with_suffix(".csv").read_text()
    out = run("predict", model, *future).stdout
    for name in list(table(expected)[0])[2:]:
        assert column(out, name) == pytest.approx(column(expected, name), rel=1e-6)

    run("update", model, write("new.csv", "unique_id,ds,y,kind", "a,2024-03-01,77,fair"), "-o", "m")
    assert column(run("predict", "m", *future).stdout, "naive")[0] == 77


def test_rules_do_not_give_the_empty_label_a_name():
    draw = random.Random(1)
    kinds = [draw.choice(["", "sale", "gift"]) for _ in range(200)]
    write(
        "in.csv",
        "ds,y,kind",
        *(f"{t},{20 * (kind == '') + draw.random()},{kind}" for t, kind in enumerate(kinds)),
    )
    run("fit", "in.csv", "-H", 1, "-m", "tree", "--factors", "kind", "-o", "m", "--details", "d.jsonl")
    rules = " ".join(json_lines("d.jsonl")[0]["parameters"]["rules"])
    assert "kind in [(empty)]" in rules
    assert "none" not in rules


def test_the_cure_for_a_forest_that_passes_the_memory_works(shops):
    fit = ["fit", *shops, "-o", "m", "--memory", "64M", "--threads", 1, "-m"]
    assert "fewer or shallower trees" in run(*fit, "forest(trees=10000,depth=20,leaf=1)", status=2).stderr
    run(*fit, "forest(trees=5,depth=20,leaf=1)")
