"""What the summary says of factors and holidays that do less than they seem to, and numbers with units."""

from datetime import date, timedelta

import pytest
from conftest import run, write

START = date(2024, 1, 1)
DAYS = 60
REGRESSION = ["-H", 2, "-m", "regression"]


def day(number):
    return START + timedelta(number)


def history(cell_of=lambda _: 1):
    return write("in.csv", "ds,y,x", *(f"{day(t)},{t % 5},{cell_of(t)}" for t in range(DAYS)))


def test_labels_that_the_history_lacks_are_named():
    fit = [history(lambda t: "sale" if t % 3 else ""), *REGRESSION, "--factors", "x"]
    run("fit", *fit, "-o", "m")
    for command in (["forecast", *fit], ["predict", "m"]):
        for labels, named in [(["sale", "Sale"], '"Sale"\n'), ("edcba", '"a", "b", "c" and 2 more')]:
            write("f.csv", "ds,x", *(f"{day(DAYS + t)},{label}" for t, label in enumerate(labels)))
            note = f'f.csv: labels of "x" that the history lacks are ignored: {named}'
            assert note in run(*command, "--future", "f.csv").stderr
        write("f.csv", "ds,x", f"{day(DAYS)},sale", f"{day(DAYS + 1)},")
        assert "lacks" not in run(*command, "--future", "f.csv").stderr


@pytest.mark.parametrize(("other", "noted"), [("Big sale", True), ("big sale.", True), ("gift", False)])
def test_labels_that_look_alike_are_pointed_out(other, noted):
    summary = run(
        "backtest", history(lambda t: "big sale" if t % 9 else other), *REGRESSION, "--factors", "x"
    ).stderr
    assert ("count as different labels" in summary) == noted


@pytest.mark.parametrize(
    ("form", "count"),
    [
        ("{}.21 EUR", 50),
        ("{}.21 EUR", 2),
        ("USD {}", 3),
        ("${}.21", 50),
        ("{} €", 5),
        ("{}kg", 13),
        ("{}%", 5),
    ],
)
def test_numbers_with_units_are_refused_unless_declared_text(form, count):
    command = ["backtest", history(lambda t: form.format(t % count) if t else ""), "-H", 1, "-m", "naive"]
    error = run(*command, "--factors", "x", status=2).stderr
    assert f'in.csv:3: "{form.format(1)}" in column "x" is not a number; remove the unit' in error
    assert "--text-factors" in error
    assert "--missing" not in error
    assert f"with {count} labels" in run(*command, "--text-factors", "x").stderr


def test_prices_past_the_limit_of_labels_get_the_same_cure():
    write("in.csv", "ds,y,x", *(f"{t},1,{t}.5 EUR" for t in range(20_000)))
    assert "remove the unit" in run("backtest", "in.csv", "-H", 1, "--factors", "x", status=2).stderr


@pytest.mark.parametrize(
    "kinds",
    [
        ["2 for 1", "10% off", "3pack"],
        [f"{size}pack" for size in range(12)],
        [f"{share}% off" for share in range(30)],
        [f"SKU{number}" for number in range(30)],
        ["5 EUR", "gift", "$5 off"],
    ],
)
def test_kinds_with_digits_are_labels(kinds):
    path = history(lambda t: kinds[t % len(kinds)])
    assert f"with {len(kinds)} labels" in run("backtest", path, *REGRESSION, "--factors", "x").stderr


@pytest.mark.parametrize("command", ["forecast", "backtest", "fit", "analyze collinearity"])
def test_unknown_and_constant_factors_are_counted_once(command):
    rows = [
        f"{name},{t},{t % 7},{'' if t in (0, 5, 9) else t % 4},"
        f"{'' if (name, t) == ('a', 3) else t * (name == 'b')},{t * t},{'sale' if t % 2 else ''}"
        for name in "abc"
        for t in range(40)
    ]
    write("in.csv", "unique_id,ds,y,price,open,whole,kind", *rows)
    write("f.csv", "ds,price,open,whole,kind", "40,1,1,1,sale")
    options = ["--future", "f.csv"] if command == "forecast" else []
    options += [] if "analyze" in command else ["-H", 1, "-m", "naive"]
    said = run(*command.split(), "in.csv", *options, "--factors", "price,open,whole,kind", "-o", "out").stderr
    assert said.count("kept the value before") == 1
    assert '10 unknown values of factors kept the value before: 9 of "price", 1 of "open"\n' in said
    assert 'constant throughout a series: "open" in 2 series\n' in said


def test_whole_factors_get_no_note():
    said = run("backtest", history(lambda t: t % 3), *REGRESSION, "--factors", "x").stderr
    assert "unknown" not in said
    assert "constant" not in said


def test_holidays_for_a_model_without_any_are_noted():
    run("fit", history(), *REGRESSION, "-o", "m")
    done = run("predict", "m", "--holidays", write("days.csv", f"{day(DAYS)},Feast"))
    assert "fitted without holidays" in done.stderr
    assert done.stdout == run("predict", "m").stdout


@pytest.mark.parametrize(
    ("last", "horizon", "note"),
    [(DAYS - 1, 2, "before the forecast starts"), (DAYS, 367, None), (DAYS, 368, "over a year before")],
)
def test_holidays_that_stop_short_are_noted(last, horizon, note):
    days = write("days.csv", f"{day(9)},Feast", f"{day(last)},Feast")
    fit = [history(), "-H", horizon, "-m", "regression", "--holidays", days]
    run("fit", *fit, "-o", "m")
    for said in (run("forecast", *fit).stderr, run("predict", "m").stderr):
        assert (f"the holidays end on {day(last)}, {note}" in said) if note else ("holidays end" not in said)


@pytest.mark.parametrize(("number", "noted"), [(-1, True), (0, False), (DAYS - 1, False), (DAYS, True)])
def test_holidays_that_miss_the_history_are_noted(number, noted):
    days = write("days.csv", f"{day(number)},Feast")
    said = run("fit", history(), *REGRESSION, "--holidays", days, "-o", "m").stderr
    assert (f"no holiday lies within the history, {day(0)} to {day(DAYS - 1)}" in said) == noted
