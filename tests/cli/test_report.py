"""`--report`, read in a browser."""

import random
from pathlib import Path
from statistics import mean

import pytest
from conftest import column, run, table, write
from databases import Database
from nightly_support import CSV_FILES, ONE_DAY, csv_of, day, job, night, put, rows_of, sales
from picture_support import COLLISIONS, MARKUP, OTHER_MARKUP, drawn, number, rows_in, tab

BACKTEST = ("-H", 7, "-m", "ets", "-m", "naive", "--level", "80,95")


def under(page, heading):
    """The rows of the first table after a heading, by their first cells."""
    names, *rows = rows_in(
        page.locator(f"xpath=//*[self::h2 or self::h3][.='{heading}']/following::table[1]")
    )
    return {row[0]: dict(zip(names, row, strict=True)) for row in rows}


def test_a_backtests_page_agrees_with_its_tables(browser, retail):
    files = ("--scores", "s.csv", "--series-scores", "e.csv", "--report", "r.html")
    rows = run("backtest", retail, *BACKTEST, *files).stdout
    assert rows == run("backtest", retail, *BACKTEST).stdout
    by_series = [row for row in table(Path("e.csv").read_text()) if row["model"] == "ets"]
    worst = sorted(by_series, key=lambda row: -float(row["mase"]))[:30]
    covered = mean(float(r["ets-lo-80"]) <= float(r["y"]) <= float(r["ets-hi-80"]) for r in table(rows))

    with tab(browser, "r.html") as page:
        assert page.locator("h2").all_text_contents() == [
            "Needs attention",
            "Leaderboard",
            "Error by step ahead",
            "Interval coverage",
            "Charts",
        ]
        assert list(under(page, "Worst errors")) == [row["unique_id"] for row in worst]
        for row in table(Path("s.csv").read_text()):
            shown = under(page, "Leaderboard")[row["model"]]
            assert number(shown["MASE"]) == pytest.approx(float(row["mase"]), rel=1e-3)
        shown = under(page, "Interval coverage")["ets"]["80% interval"]
        assert number(shown) == pytest.approx(100 * covered, abs=0.06)


def test_the_error_of_naive_on_a_line_is_the_step_ahead(browser):
    write("in.csv", "ds,y", *(f"{t},{3 * t}" for t in range(50)))
    run("backtest", "in.csv", "-H", 5, "-m", "naive", "--season", 1, "--report", "r.html")
    with tab(browser, "r.html") as page:
        svg = page.locator("section:has-text('Error by step ahead') .wide > svg").evaluate(
            "(e) => e.outerHTML"
        )
    assert drawn(svg, "#0072b2") == [pytest.approx([1, 2, 3, 4, 5], abs=0.05)]


def test_fallbacks_faults_and_changes_come_first(browser):
    noise = random.Random(1)
    steady = [f"s{n},{t},{100 + noise.random()}" for n in range(300) for t in range(40)]
    rising = [f"rising,{t},{10 * t}" for t in range(40)]
    write("in.csv", "unique_id,ds,y", *steady, *rising, "new,1,5", "twice,1,5", "twice,1,6")
    run("forecast", "in.csv", "-H", 4, "-m", "drift", "--on-bad-series", "skip", "--report", "r.html")
    with tab(browser, "r.html") as page:
        _, failed, fell_back = rows_in(page.locator("table").first)
        assert (failed[:2], failed[3]) == (["1", "no forecast: failed"], "twice")
        assert "in.csv:12044" in failed[2]
        assert (fell_back[:2], fell_back[3]) == (["1", "drift fell back to naive"], "new")

        first = next(iter(under(page, "Biggest changes from history").values()))
        assert [first[name] for name in ("Series", "History", "Forecast", "Size")] == [
            "rising",
            "375",
            "415",
            "4",
        ]

        assert 60 <= page.locator("figure").count() <= 140
        page.get_by_role("searchbox").fill("RISING")
        assert page.locator("figure:visible b").all_text_contents() == ["rising"]
        page.get_by_role("link", name="new", exact=True).click()
        assert page.locator("figure:target:visible b").all_text_contents() == ["new"]


def test_the_zeros_before_a_launch_do_not_inflate_a_change(browser):
    write("in.csv", "ds,y", *(f"{t},{t % 2 * 10 if t >= 380 else 0}" for t in range(400)))
    run("forecast", "in.csv", "-H", 4, "-m", "naive", "--season", 1, "--report", "r.html")
    with tab(browser, "r.html") as page:
        assert under(page, "Biggest changes from history")["y"]["Size"] == "0.5"


@pytest.mark.parametrize("width", [1100, 380])
def test_markup_stays_text_and_labels_stay_apart(browser, width):
    ids = [MARKUP, OTHER_MARKUP, "long-" * 60]
    rows = [f"{name},{day(t)},{t * t % 7},{t % 3}" for name in ids for t in range(40)]
    name = write("<i>.csv", f"<u>id,<s>day,<em>sales,{MARKUP}", *rows, f"<q>short,{day(38)},1,1")
    reading = ("--id", "<u>id", "--time", "<s>day", "--value", "<em>sales", "--factors", MARKUP)
    run("backtest", name, *reading, "-H", 3, "-m", 'arima(name="<tt>")', "--level", 80, "--report", "r.html")
    with tab(browser, "r.html", width) as page:
        assert page.title() == "Backtest of <i>.csv"
        assert page.locator("img, i, u, s, em, q, tt").count() == 0
        assert page.locator("script").count() == 1
        assert sorted(page.locator("figcaption b").all_text_contents()) == sorted(ids)
        assert list(under(page, "Leaderboard")) == ["<tt>"]
        assert page.evaluate(COLLISIONS) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width


@pytest.mark.parametrize("command", ["forecast", "backtest"])
def test_the_page_does_not_depend_on_threads_or_memory(command):
    run("sample", "intermittent", "--series", 6000, "--length", 60, "-o", "in.csv")
    pages = set()
    for resources in (("--threads", 1), ("--threads", 3, "--memory", "100M")):
        run(command, "in.csv", *BACKTEST, *resources, "-o", "f.csv", "--report", "r.html")
        pages.add(Path("r.html").read_bytes())
    assert len(pages) == 1


def test_the_richest_charts_stay_under_five_megabytes():
    run("sample", "load", "--series", 400, "--length", 3000, "-o", "in.csv")
    models = [f"-m{name}" for name in ("naive", "seasonal_naive", "mean", "drift", "sma")]
    run(
        "backtest",
        "in.csv",
        "-H",
        300,
        *models,
        "--level",
        "50,80,95,99",
        "-o",
        "/dev/null",
        "--report",
        "r.html",
    )
    assert Path("r.html").stat().st_size < 5_000_000
    assert "Some were left out" in Path("r.html").read_text()


def test_a_strict_run_still_says_what_went_wrong():
    write("in.csv", "unique_id,ds,y", "new,1,5")
    run(
        "forecast",
        "in.csv",
        "-H",
        2,
        "-m",
        "drift",
        "--strict",
        "-o",
        "f.csv",
        "--report",
        "r.html",
        status=3,
    )
    assert "drift fell back to naive" in Path("r.html").read_text()
    assert not Path("f.csv").exists()


def test_a_failed_run_leaves_the_old_page():
    write("in.csv", "unique_id,ds,y", "a,1,5", "a,2,x")
    write("r.html", "old")
    run("forecast", "in.csv", "-H", 2, "--report", "r.html", status=2)
    assert Path("r.html").read_text() == "old\n"


def test_a_hierarchys_sums_have_charts(browser, shops):
    run("forecast", shops, "-H", 5, "-m", "ets", "--hierarchy", "store", "-o", "f.csv", "--report", "r.html")
    ids = {row["unique_id"] for row in table(Path("f.csv").read_text())}
    with tab(browser, "r.html") as page:
        assert set(page.locator("figcaption b").all_text_contents()) == ids


def test_the_morning_page_scores_last_nights_forecast(browser):
    job(CSV_FILES, ONE_DAY, top='report = "pages/{night}.html"')
    put("in/first.csv", csv_of(rows_of(range(1, 20))))
    night(20)
    assert "no errors yet" in Path(f"pages/{day(20)}.html").read_text()
    put("in/second.csv", csv_of(rows_of([20])))
    night(21)
    assert (day(21), "report", "done") in Database().ledger()
    with tab(browser, f"pages/{day(21)}.html") as page:
        errors = [abs(sales(name, 20) - sales(name, 19)) for name in ("north", "south")]
        assert number(under(page, "Leaderboard")["naive"]["MAE"]) == pytest.approx(mean(errors), rel=1e-3)
        assert "forecast day" in under(page, "Finished steps")

    before = Database().contents()
    night(21)
    assert Database().contents() == before


def test_the_morning_page_opens_on_a_broken_import(browser):
    job(CSV_FILES, ONE_DAY, top="retries = 0")
    put("in/first.csv", csv_of([*rows_of([1]), ("north", day(2), MARKUP)]))
    night(3, "--report", "r.html", status=2)
    with tab(browser, "r.html") as page:
        assert page.locator("h2").first.text_content() == "The night is not finished"
        assert "first.csv:4" in under(page, "The night is not finished")["import sales"]["Detail"]
        assert page.locator("img").count() == 0


def test_a_page_can_be_asked_for_after_the_night():
    job(CSV_FILES, ONE_DAY)
    put("in/first.csv", csv_of(rows_of(range(1, 20))))
    night(20)
    night(20, "--report", "r.html")
    assert "Every series has a chart" in Path("r.html").read_text()
    assert column(Path(f"out/{day(20)}.csv").read_text(), "naive") == [y for _, _, y in rows_of([19])]


@pytest.mark.parametrize("path", ["job.db", "in/page.csv", "out/{night}.csv"])
def test_the_morning_page_cannot_replace_a_file_of_the_job(path):
    job(CSV_FILES, ONE_DAY, top=f'report = "{path}"')
    assert "job.toml:3" in night(3, status=2).stderr
