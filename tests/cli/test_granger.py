import csv
import random
from pathlib import Path

import pytest
from conftest import column, json_lines, run, table, write


def chain(names, length=200, seed=1):
    """Each series follows the one before it, a step later."""
    generator, before, series = random.Random(seed), [0.0] * length, {}
    for name in names:
        before = series[name] = [0.8 * lagged + generator.gauss(0, 1) for lagged in [0.0, *before[:-1]]]
    return series


def long_table(series, group_of=lambda _: "all", name="in.csv"):
    with open(name, "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["unique_id", "ds", "y", "store"])
        writer.writerows([key, t, y, group_of(key)] for key, ys in series.items() for t, y in enumerate(ys))
    return name


def granger(*arguments, **options):
    return run("analyze", "granger", *arguments, **options)


def pairs(text):
    return [row["cause"] + ">" + row["target"] for row in table(text)]


def test_a_link_through_a_third_series_passes_only_in_pairs():
    options = [long_table(chain("abc")), "--order", 2, "--links-only"]
    assert pairs(granger(*options).stdout) == ["a>b", "a>c", "b>c"]
    done = granger(*options, "--conditional")
    assert pairs(done.stdout) == ["a>b", "b>c"]
    assert "2 links among 6 pairs" in done.stderr


@pytest.mark.parametrize("mode", [[], ["--conditional"]])
def test_naming_series_or_threads_changes_no_statistic(mode):
    path = long_table(chain("abcdefghij"))
    whole = granger(path, *mode, "--threads", 1).stdout
    assert granger(path, *mode, "--threads", 4).stdout == whole

    some = granger(path, *mode, "--targets", "c,b", "--causes", "a,b,c").stdout
    f = dict(zip(pairs(whole), column(whole, "f"), strict=True))
    assert pairs(some) == ["a>b", "c>b", "a>c", "b>c"]
    assert column(some, "f") == [f[pair] for pair in pairs(some)]


def test_a_group_is_tested_as_if_it_were_alone():
    series = chain("abcde")
    done = granger(long_table(series, {"a": 1, "b": 1, "c": "", "d": 2, "e": 2}.get), "--group", "store")
    assert pairs(done.stdout) == ["b>a", "a>b", "e>d", "d>e"]
    assert "1 series have no value" in done.stderr
    assert table(done.stdout)[2:] == table(granger(long_table({key: series[key] for key in "de"})).stdout)


def test_ids_stay_text_in_the_table_and_in_the_graph():
    path = long_table(chain(["=1+1", 'x" -> "y\\', "<b>&lt;\\N"]))
    out = granger(path, "--conditional", "--links-only", "--dot", "g.dot").stdout
    assert table(out)[0]["cause"] == "'=1+1"
    assert [line.partition(' [label="q=')[0] for line in Path("g.dot").read_text().splitlines()] == [
        "digraph granger {",
        '  "=1+1" [label="=1+1"];',
        r'  "x\" -> \"y\\" [label="x\" -> \"y\\"];',
        r'  "<b>&lt;\\N" [label="<b>&amp;lt;\\N"];',
        r'  "=1+1" -> "x\" -> \"y\\"',
        r'  "x\" -> \"y\\" -> "<b>&lt;\\N"',
        "}",
    ]


def test_awkward_series_are_reported():
    series = chain("ab")
    series |= {
        "flat": [3] * 200,
        "copy": series["b"],
        "short": [1, 5, 2],
        "line": [t / 10 for t in range(200)],
    }
    series["a"][70] = ""
    done = granger(long_table(series), "--targets", "b")
    rows = table(done.stdout)
    assert [row["status"] for row in rows] == ["ok", "constant", "collinear", "too_short", "constant"]
    assert [row["observations"] for row in rows[:1]] == ["197"]  # less the first, the gap and the next
    assert {(row["f"], row["link"]) for row in rows[1:]} == {("", "false")}
    assert rows[-1]["cause_differences"] == "1"
    assert "2 pairs were not tested, and have the status constant" in done.stderr


def test_a_bad_series_can_be_skipped():
    path = long_table(chain("abc"))
    with open(path, "a") as file:
        file.write("a,3,1,all\n")
    granger(path, status=2)
    assert pairs(granger(path, "--on-bad-series", "skip", "--conditional").stdout) == ["c>b", "b>c"]


def test_a_search_too_large_is_refused_with_its_size_and_the_ways_out():
    path = long_table(chain(range(1001), length=6))
    message = granger(path, "--dot", "g.dot", status=2).stderr
    assert all(part in message for part in ["1001000 pairs", "--group", "--targets", "--max-pairs 1001000"])
    assert not Path("g.dot").exists()
    assert len(table(granger(path, "--targets", 7).stdout)) == 1000
    assert "limit is 999;" in granger(path, "--targets", 7, "--max-pairs", 999, status=2).stderr
    assert "give --memory" in granger(path, "--max-pairs", 2_000_000, "--memory", "32M", status=2).stderr

    message = granger(path, "--targets", 7, "--conditional", "--differences", 0, status=2).stderr
    assert all(part in message for part in ["1002 coefficients", "only 5 rows", "--group"])


def test_bad_usage_is_explained():
    path = long_table(chain(["north", "south"]))
    assert 'did you mean "north"' in granger(path, "--targets", "nort", status=2).stderr
    assert "nothing for --criterion" in granger(path, "--order", 1, "--criterion", "bic", status=2).stderr
    assert "no pair" in granger(write("one.csv", 1, 2, 3), status=2).stderr


def test_var_keeps_to_its_groups_and_survives_a_model_file():
    path = long_table(chain("abcd"), {"a": 1, "b": 1, "c": 2, "d": 2}.get)
    options = ["-H", 3, "-m", "var(group=store)", "-m", "superposition", "--level", 80]
    forecast = run("forecast", path, *options, "--details", "d.jsonl").stdout
    found = [line["parameters"] for line in json_lines("d.jsonl")]
    assert [one["causes"] for one in found[::2]] == [[], ["a"], [], ["c"]]
    assert "*a[t-1]" in found[2]["formula"]
    assert len(found[1]["front"]["formula"]) == len(found[1]["front"]["held_out_rmse"]) > 1

    run("fit", path, *options, "-o", "m")
    assert run("predict", "m").stdout == forecast
