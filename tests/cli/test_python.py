"""The Python package of the build folder, against the program."""

import datetime
import io
import logging
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import ROOT, run, saved

import fleetcast
from fleetcast import _options

pytestmark = pytest.mark.native

OPTIONS = {"h": 7, "models": ["ets", "mix=combine(naive,theta)"], "level": [80, 95.0]}
WORDS = ("-H", 7, "-m", "ets", "-m", "mix=combine(naive,theta)", "--level", "80,95")
KINDS = {
    "pandas": lambda frame: frame,
    "objects": lambda frame: frame.astype({"unique_id": object}).assign(ds=frame.ds.dt.date),
    "categories": lambda frame: frame.astype({"unique_id": "category", "ds": "datetime64[ns]"}),
    "small integers": lambda frame: frame.assign(unique_id=frame.unique_id.factorize()[0].astype("int16")),
    "zoned": lambda frame: frame.assign(ds=frame.ds.dt.tz_localize("America/New_York")),
    "polars": pl.from_pandas,
    "polars categories": lambda frame: pl.from_pandas(frame).cast(
        {"unique_id": pl.Categorical, "ds": pl.Date}
    ),
    "pyarrow": lambda frame: pa.concat_tables([pa.table(frame)[:77], pa.table(frame)[77:]]),
}


@pytest.fixture(scope="module")
def sales():
    return fleetcast.sample("retail", series=5, length=100)


def read(text):
    return pd.read_csv(io.StringIO(text), float_precision="round_trip")


def types_of(frame):
    types = frame.schema.types if isinstance(frame, pa.Table) else frame.dtypes
    return list(types)[:2]


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_frame_comes_back_with_the_program_s_numbers(sales, kind):
    given = KINDS[kind](sales)
    ids = np.asarray(given["unique_id"])
    expected = read(run("forecast", saved(sales.assign(unique_id=ids)), *WORDS).stdout)
    found = fleetcast.forecast(given, **OPTIONS)
    assert type(found) is type(given)
    assert types_of(found) == types_of(given)
    for name in expected.columns[2:]:
        assert np.asarray(found[name]).tolist() == expected[name].tolist()
    assert pickle.loads(pickle.dumps(fleetcast.fit(given, **OPTIONS))).predict().equals(found)


def test_arrays_keep_their_shape():
    lines = np.arange(10.0)[:, None] * [1, 2, 3]
    assert fleetcast.forecast(lines, 2, "drift")["drift"].tolist() == [[10, 20, 30], [11, 22, 33]]
    assert fleetcast.forecast(lines[:, 1], 2, "drift")["drift"].tolist() == [20, 22]
    assert fleetcast.forecast(np.ma.masked_equal([1, 2, 99, 4], 99), 1, "drift")["drift"].tolist() == [5]
    assert fleetcast.forecast({"y": [1, 2, 3]}, 1, "drift")["drift"].tolist() == [4]


def test_pandas_indexes_and_odd_columns_are_understood():
    months = pd.Series([1.0, 2, 3], pd.period_range("2025-01", periods=3, freq="M"))
    assert fleetcast.forecast(months, 1, "drift").to_numpy().tolist() == [["y", pd.Period("2025-04"), 4]]
    wide = pd.DataFrame({0: [1, 2, 3], 1: [2, 4, 6]}, months.index)
    assert fleetcast.forecast(wide, 1, "drift").drift.tolist() == [4, 8]
    filtered = pd.DataFrame({"ds": [1, 2, 3], "y": pd.array([1, None, 3]), "note": [1, "a", {}]}, [9, 4, 7])
    assert fleetcast.forecast(filtered, 1, "drift").drift.tolist() == [4]


@pytest.mark.parametrize("series", [3, 40_000])
@pytest.mark.parametrize("by_time", [False, True])
def test_objects_that_recur_are_read_as_their_values(series, by_time):
    ids = np.array([f"item {number}" for number in range(series)], object)
    days = pd.date_range("2024-01-01", periods=5)
    number, day = np.divmod(np.arange(5 * series), 5)
    sold = np.array([1, None, 2.5, 4], object)[(number + day) % 4]
    frame = pd.DataFrame({"unique_id": ids[number], "ds": days.date[day], "y": sold}, dtype=object)
    frame = frame.iloc[np.argsort(day, kind="stable")] if by_time else frame
    plain = frame.astype({"unique_id": "string", "ds": "datetime64[s]", "y": float})
    found, expected = (fleetcast.forecast(one, 1, "mean") for one in (frame, plain))
    assert list(found.unique_id) == list(expected.unique_id)
    assert list(found.ds) == list(expected.ds.dt.date)
    assert list(found["mean"]) == list(expected["mean"])


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_numpy_times_are_read_with_strides_and_a_missing_one_is_named(unit):
    days = np.arange("1969-12-27", "1970-01-04", dtype="datetime64[D]").astype(f"datetime64[{unit}]")
    for table in (dict, pd.DataFrame):
        found = fleetcast.forecast(table({"ds": days[::2], "y": np.arange(4.0)}), 1, "drift")
        assert np.asarray(found["ds"], "datetime64[D]").tolist() == [datetime.date(1970, 1, 4)]
        with pytest.raises(fleetcast.InputError, match='<data>:2: "" in column "ds" is not a time'):
            fleetcast.forecast(table({"ds": np.insert(days, 1, "NaT"), "y": np.arange(9.0)}), 1, "drift")


@pytest.mark.parametrize("nulls", ["mask", "encode"])  # among the indices, or in the dictionary
@pytest.mark.parametrize("unit", [pa.date32(), pa.date64(), pa.timestamp("us"), pa.timestamp("ns", "UTC")])
def test_times_and_numbers_in_dictionaries_are_read_as_their_values(nulls, unit):
    def coded(days, sold):
        days = pa.array([day and datetime.date(2024, 3, day) for day in days]).cast(unit)
        columns = {"unique_id": pa.array(list("xaaabbb")), "ds": days, "y": pa.array(sold, pa.float32())}
        return pa.table({name: cells.dictionary_encode(nulls) for name, cells in columns.items()}).slice(1)

    sold = [99, 1, None, 5, 5, 1, 6]
    found = fleetcast.forecast(coded([9, 1, 2, 3, 2, 3, 4], sold), 1, "mean")
    assert found["mean"].to_pylist() == [3, 4]
    assert [time.day for time in found["ds"].to_pylist()] == [4, 5]
    with pytest.raises(fleetcast.InputError, match="<data>:3: "):
        fleetcast.forecast(coded([9, 1, 2, None, 2, 3, 4], sold), 1, "mean")


@pytest.mark.parametrize("kind", [dict, lambda columns: pd.DataFrame(columns, dtype=object)])
def test_time_objects_are_not_forced_into_the_type_of_the_first(kind):
    def next_time(times):
        return fleetcast.forecast(kind({"ds": times, "y": [1.0] * len(times)}), 1, "naive")["ds"][0]

    noon = datetime.datetime(2024, 1, 1, 12)
    assert next_time([noon.date(), noon, datetime.date(2024, 1, 2)]) == pd.Timestamp("2024-01-02 12:00")
    with pytest.raises(fleetcast.InputError, match="offset"):
        next_time([noon, noon.replace(hour=13, tzinfo=datetime.UTC)])


@pytest.mark.parametrize("unit", ["7D", "30s"])
def test_a_numpy_time_unit_keeps_its_multiplier(unit):
    times = np.datetime64("2024-01-04", unit) + np.arange(5)
    for data in (
        {"ds": times[:4], "y": np.ones(4)},
        np.rec.fromarrays([times[:4], np.ones(4)], names="ds,y"),
    ):
        assert fleetcast.forecast(data, 1, "naive")["ds"][0] == times[4]


def test_null_rows_of_a_struct_are_no_data():
    rows = pa.StructArray.from_arrays([pa.array([1.0, 2, 3])], ["y"], mask=pa.array([False, False, True]))
    with pytest.raises(fleetcast.InputError, match="a whole row"):
        fleetcast.forecast(pa.chunked_array([rows]), 1, "naive")
    assert fleetcast.forecast(pa.chunked_array([rows[:2]]), 1, "naive")["naive"].to_pylist() == [2]


def test_unnamed_columns_are_series_and_keep_their_places():
    lines = np.arange(9.0)[:, None] * [1, np.nan, 3]
    assert fleetcast.forecast(pd.DataFrame(lines[:, ::2]), 1, "drift").drift.tolist() == [9, 27]
    found = fleetcast.forecast(lines, 1, "drift", on_bad_series="skip")["drift"]
    np.testing.assert_array_equal(found, [[9, np.nan, 27]])
    with pytest.raises(TypeError, match="list of lists"):
        fleetcast.forecast([[1, 2], [3, 4]], 1)


def test_ids_and_zones_come_back_wherever_they_were_found(sales):
    items = pl.from_pandas(sales).rename({"unique_id": "sku"}).cast({"sku": pl.Categorical})
    assert fleetcast.forecast(items, 1, "naive")["unique_id"].dtype == pl.Categorical
    zoned = KINDS["zoned"](sales)
    assert fleetcast.forecast(zoned, 1, "naive", resample="W").ds.dtype == zoned.ds.dtype
    model = fleetcast.fit(pd.DataFrame({"unique_id": 1, "ds": [1, 2], "y": 1}), 1, "naive")
    model.update(pd.DataFrame({"unique_id": "007", "ds": [1, 2], "y": 1}))
    assert model.predict().unique_id.tolist() == ["1", "007"]


def test_options_take_python_s_own_values(sales):
    def rows(**options):
        return fleetcast.backtest(sales, 1, "ets", **options).ets.tolist()

    assert rows(refit=False) == rows(refit=0) != rows(refit=True)
    assert rows(cumulative=np.False_, strict=np.True_, freq=pd.offsets.Day(), timezone=datetime.UTC) == rows()
    for options in ({"levle": False}, {"season": False}, {"models": []}):
        with pytest.raises(fleetcast.InputError):
            fleetcast.forecast(sales, 1, **options)


def test_updates_take_turns_and_an_interrupted_one_changes_nothing(sales):
    def interrupt(*progress):
        raise KeyboardInterrupt

    model = fleetcast.fit(sales, 1, "naive")
    before = model.predict()
    new = before.drop(columns="naive").assign(y=999)
    with pytest.raises(KeyboardInterrupt):
        model.update(new, progress=interrupt)
    assert model.predict().equals(before)
    with ThreadPoolExecutor(5) as pool:
        list(pool.map(model.update, [new[row : row + 1] for row in range(5)]))
    assert model.predict().naive.tolist() == [999] * 5


def test_a_model_updates_saves_and_loads(sales):
    old = sales.ds < "2024-03-20"
    model = fleetcast.fit(sales[old], 3, "naive")
    with pytest.raises(fleetcast.InputError, match="only later rows"):
        model.update(sales)
    expected = fleetcast.forecast(sales, 3, "naive")
    assert model.update(pl.from_pandas(sales[~old])).predict().equals(expected)
    for name in ("sales.model", "sales.model.gz"):
        model.save(name)
        assert fleetcast.load(name).predict().equals(expected)
        assert read(run("predict", name).stdout).naive.tolist() == expected.naive.tolist()
    assert isinstance(fleetcast.load("sales.model", like=pl.DataFrame()).predict(h=1), pl.DataFrame)
    with pytest.raises(fleetcast.InputError, match="not a model file"):
        fleetcast.load(saved(sales))

    folder = Path(model).parent
    del model
    assert not folder.exists()


def test_a_kept_pickle_still_opens():
    model = pickle.loads((ROOT / "tests/data/array-6.pickle").read_bytes())
    assert model.predict()["drift"].tolist() == [[4, 8]]


def test_further_tables_may_be_frames(sales):
    frame = sales.assign(x=np.arange(len(sales)) % 5)
    old, new = frame[frame.ds < "2024-04-03"], frame[frame.ds >= "2024-04-03"]
    holidays = pd.DataFrame({"date": [datetime.date(2024, 2, 1)]})
    found = fleetcast.forecast(
        old, 7, "regression", factors="x", future=pl.from_pandas(new), holidays=holidays
    )
    files = ("--future", saved(new, "new.csv"), "--holidays", saved(holidays, "days.csv"))
    run("forecast", saved(old), "-H", 7, "-m", "regression", "--factors", "x", *files, "-o", "f.csv")
    expected = read(run("score", "f.csv", "--actual", "new.csv", "--history", "in.csv").stdout)
    assert fleetcast.score(found, new, old).mae.tolist() == expected.mae.tolist()


@pytest.mark.parametrize("kind", ["pandas", "categories", "polars"])
def test_utilsforecast_takes_the_output(sales, kind):
    import matplotlib
    from utilsforecast.evaluation import evaluate
    from utilsforecast.losses import mae
    from utilsforecast.plotting import plot_series

    matplotlib.use("agg")
    given = KINDS[kind](sales)
    rows = fleetcast.backtest(given, 7, "ets", windows=1, level=80, scores="s.csv")
    theirs = evaluate(rows.drop("cutoff") if kind == "polars" else rows.drop(columns="cutoff"), [mae])
    assert np.mean(np.asarray(theirs["ets"])) == pytest.approx(pd.read_csv("s.csv").mae[0])
    assert len(plot_series(given, fleetcast.forecast(given, 7, "ets", level=80), level=[80]).axes) >= 5


def test_analyses_return_tables(sales):
    distances = fleetcast.analyze.align(pl.from_pandas(sales), all_pairs=True)
    assert (
        distances["distance"].to_list()
        == read(run("analyze", "align", saved(sales), "--all-pairs").stdout).distance.tolist()
    )
    for group in (fleetcast.analyze, fleetcast.classify):
        listed = re.findall(r"^  ([a-z]+)  ", run(group.__name__.split(".")[1], "--help").stdout, re.M)
        assert sorted(listed) == group.__all__


@pytest.mark.parametrize("verb", ["forecast", "backtest", "score", "fit", "update", "predict"])
def test_the_typed_options_are_the_program_s(verb):
    names = set(re.findall(r"^  (?:-\w,)?--([a-z-]+)", run(verb, "--help").stdout, re.M))
    names -= {
        "help",
        "horizon",
        "model",
        "output",
        "partition-by",
        "quiet",
        "verbatim-ids",
        "actual",
        "history",
    }
    typed = getattr(_options, f"{verb.title()}Options").__annotations__
    assert {name.replace("-", "_") for name in names} | {"progress"} == set(typed)


def test_a_call_goes_on_from_its_checkpoint_and_an_update_skips_repeats(sales, caplog):
    with pytest.raises(RuntimeError, match="No space left"):
        fleetcast.forecast(sales, 3, "ets", checkpoint="saved", details="/dev/full")
    with caplog.at_level("INFO", "fleetcast"):
        resumed = fleetcast.forecast(sales, 3, "ets", checkpoint="saved", details="d.jsonl")
    assert "came from the checkpoint" in caplog.text
    pd.testing.assert_frame_equal(resumed, fleetcast.forecast(sales, 3, "ets"))

    model = fleetcast.fit(sales, 3, "ets").update(sales, overlap="skip")
    pd.testing.assert_frame_equal(model.predict(), resumed)


def test_errors_are_exceptions(sales):
    with pytest.raises(ValueError, match=r"<data>:501: .* twice") as caught:
        fleetcast.forecast(pd.concat([sales, sales[:1]]), 1)
    assert "keyword duplicates" in caught.value.__notes__[0]
    assert type(pickle.loads(pickle.dumps(caught.value))) is fleetcast.InputError
    with pytest.raises(fleetcast.InputError, match="--season"):
        fleetcast.forecast(sales, 1, sesaon=7)
    with pytest.raises(fleetcast.InputError, match="has no rows"):
        fleetcast.forecast(sales[:0], 1)
    with pytest.raises(fleetcast.StrictError):
        fleetcast.forecast([1.0], 1, "arima", strict=True)
    with pytest.raises(TypeError, match="no table"):
        fleetcast.forecast(3, 1)


def test_series_without_a_forecast_are_logged(sales, caplog):
    frame = sales[(sales.unique_id != sales.unique_id[0]) | (sales.ds < "2024-02-01")]
    with caplog.at_level(logging.WARNING, "fleetcast"):
        assert len(fleetcast.forecast(frame, 1, "naive", as_of=datetime.date(2024, 4, 1))) == 4
    assert "series discontinued: 1" in caplog.text


@pytest.fixture
def hears_ctrl_c():
    """A process that was started in the background ignores it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_python_goes_on_during_a_run_and_can_stop_it(hears_ctrl_c):
    """Progress is reported by the caller's thread, which needs the GIL for it."""
    frame = fleetcast.sample("load", series=400)

    def interrupt(phase, done, total):
        if phase == "working" and 0 < done < total:
            assert threading.current_thread() is threading.main_thread()
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        fleetcast.backtest(frame, 24, "arima", windows=20, progress=interrupt, details="d.jsonl")
    for thread in threading.enumerate():
        if thread.name == "fleetcast":
            thread.join()
    assert not Path("d.jsonl").exists()


def python(*arguments):
    environment = os.environ | {"PYTHONPATH": str(Path(fleetcast.__file__).parents[1])}
    return subprocess.run(
        [sys.executable, *map(str, arguments)], env=environment, capture_output=True, text=True, check=False
    )


def test_the_package_runs_the_program(retail):
    assert (
        python("-m", "fleetcast", "forecast", retail, *WORDS).stdout == run("forecast", retail, *WORDS).stdout
    )
    assert python("-m", "fleetcast", "forecast").returncode == 2
    assert f'\nversion = "{fleetcast.__version__}"' in (ROOT / "pyproject.toml").read_text()


def test_the_manual_s_examples_run():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    blocks = [block for page in pages for block in re.findall(r"```python\n(.*?)```", page.read_text(), re.S)]
    assert blocks
    for block in blocks:
        done = python("-c", block)
        assert done.returncode == 0, done.stderr
