"""The regressions and `analyze collinearity`, as a user meets them."""

import datetime
import math
import random

import pytest
from conftest import column, json_lines, run, table, write

START = datetime.date(2022, 1, 3)
FEASTS = [START + datetime.timedelta(day) for day in (20, 73, 130, 181, 244, 303)]


@pytest.fixture
def shop():
    """300 days of sales that follow a price, an offer, Saturdays and the eves of feasts; a week ahead."""
    draw = random.Random(1)
    past, future, truth = ["ds,y,price,cents,offer,open"], ["ds,price,cents,offer,open"], []
    for step in range(307):
        day = START + datetime.timedelta(step)
        cents, offer = draw.randrange(200, 400), draw.choice(["", "", "", "gift", "half price"])
        sales = 90 - cents / 10 + 25 * (offer == "half price") + 12 * (day.weekday() == 5)
        sales += 40 * (day + datetime.timedelta(1) in FEASTS)
        factors = f"{cents / 100},{cents},{offer},1"
        if step < 300:
            past.append(f"{day},{sales},{factors}")
        else:
            future.append(f"{day},{factors}")
            truth.append(sales)
    write("shop.csv", *past)
    write("future.csv", *future)
    write("feasts.csv", "date,name", *(f"{day},Feast" for day in FEASTS))
    return truth


OPTIONS = ["-H", 7, "--season", 7, "--factors", "price,cents,offer,open", "--holidays", "feasts.csv"]


def test_a_formula_names_prices_offers_weekdays_and_holidays(shop):
    model = ["-m", "regression(select=forward)"]
    out = run("forecast", "shop.csv", *OPTIONS, *model, "--future", "future.csv", "--details", "d").stdout
    assert column(out, "regression") == pytest.approx(shop)
    facts = json_lines("d")[0]["parameters"]
    assert facts["formula"] == "y = 90 - 10*price + 25*(offer=half price) + 12*(weekday=Sat) + 40*holiday[-1]"
    assert facts["dropped"]["constant"] == ["open"]
    assert "cents" in facts["dropped"]["collinear"]


def test_a_saved_model_forecasts_the_same(shop):
    models = ["-m", "regression", "-m", "period_ar", "-m", "fls", "--level", 80]
    direct = run("forecast", "shop.csv", *OPTIONS, *models, "--future", "future.csv").stdout
    run("fit", "shop.csv", *OPTIONS, *models[:-2], "-o", "m")
    assert run("predict", "m", "--future", "future.csv", "--level", 80).stdout == direct


def test_fls_alone_needs_no_future(shop):
    run("forecast", "shop.csv", *OPTIONS, "-m", "fls", "--details", "d")
    assert json_lines("d")[0]["parameters"]["future"] == "smooth"
    run("forecast", "shop.csv", *OPTIONS, "-m", "mstl(model=fls)", "--strict")
    assert (
        "--future" in run("forecast", "shop.csv", *OPTIONS, "-m", "fls", "-m", "regression", status=2).stderr
    )


def test_an_exhaustive_search_that_the_season_makes_too_large_is_refused(shop):
    done = run(
        "forecast", "shop.csv", "-H", 7, "--season", 52, "-m", "regression(select=exhaustive)", status=2
    )
    assert "subsets" in done.stderr
    assert "terms=" in done.stderr


@pytest.mark.parametrize(
    "model", ["regression(select=exhaustive)", "regression(degree=4)", "fls(factor_lags=1)"]
)
def test_too_many_labels_are_refused_before_any_fit(model):
    write("in.csv", "ds,y,kind", *(f"{t},{t % 7},kind {chr(65 + t % 25)}{'x' * (t % 2)}" for t in range(300)))
    done = run("backtest", "in.csv", "-H", 7, "--season", 7, "--factors", "kind", "-m", model, status=2)
    assert "the most is" in done.stderr


def test_a_backtest_forecasts_what_a_run_on_the_shorter_file_does():
    lines = run("sample", "load", "--length", 900).stdout.splitlines()
    options = ["-H", 24, "--season", 24, "-m", "regression"]
    rolled = column(run("backtest", write("all.csv", *lines), *options, "--windows", 8).stdout, "regression")
    assert rolled[-24:] == column(
        run("forecast", write("cut.csv", *lines[:-24]), *options).stdout, "regression"
    )


def test_collinearity_of_two_factors_follows_from_their_correlation():
    rows = [(1, 2), (2, 1), (3, 4), (4, 3), (5, 5)]  # correlated 0.8
    write("in.csv", "ds,y,a,=b,still", *(f"{t},{t % 2},{a},{b},7" for t, (a, b) in enumerate(rows)))
    found = table(run("analyze", "collinearity", "in.csv", "--factors", "a,=b,still").stdout)
    assert (found[0]["term"], found[0]["status"], found[0]["proportion"]) == ("still", "constant", "")
    assert [row["term"] for row in found[1:]] == ["a", "'=b"] * 2
    assert [float(row["condition_index"]) for row in found[1:]] == pytest.approx([1, 1, 3, 3])
    assert [float(row["proportion"]) for row in found[1:]] == pytest.approx([0.1, 0.1, 0.9, 0.9])
    assert float(found[1]["inflation"]) == pytest.approx(1 / 0.36)


def test_collinearity_marks_what_a_regression_would_drop(shop):
    found = table(
        run("analyze", "collinearity", "shop.csv", "--factors", "price,cents", "--no-center").stdout
    )
    assert {row["term"]: row["status"] for row in found} == {
        "price": "kept",
        "cents": "collinear",
        "(constant)": "kept",
    }
    assert math.isclose(float(found[-1]["condition_index"]), 1e7)
    assert "one regression" in run("analyze", "collinearity", "shop.csv", "-m", "ets", status=2).stderr
