"""Brings the caller's tables to Arrow, and results back to the caller's kind.

pandas, polars and PySpark are never imported here unless the caller has used them, or a result needs a
default kind.
"""

import datetime
import importlib.util
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from fleetcast import _core
from fleetcast._errors import InputError

Library = Literal["pandas", "polars", "pyarrow", "numpy", "dict", "spark"]


def is_path(data: object) -> bool:
    return isinstance(data, str | os.PathLike)


def is_from(library: str, data: object, *classes: str) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(data, tuple(getattr(module, name) for name in classes))


def library_of(data: object) -> Library:
    if is_from("pandas", data, "DataFrame", "Series"):
        return "pandas"
    if is_from("polars", data, "DataFrame", "LazyFrame", "Series"):
        return "polars"
    if is_from("pyspark.sql", data, "DataFrame"):
        return "spark"
    if isinstance(data, np.ndarray | list | tuple):
        return "numpy"
    if isinstance(data, Mapping):
        return "dict"
    if data is None or is_path(data):
        return "pandas" if importlib.util.find_spec("pandas") else "pyarrow"
    return "pyarrow"


def typed(objects: Any) -> Any:
    """Arrow gives all times the type and the zone of the first, so unlike ones go as text."""
    array = pa.array(objects, from_pandas=True)
    if pa.types.is_date(array.type) or pa.types.is_timestamp(array.type):
        gaps = array.is_null().to_numpy(zero_copy_only=False)
        times = objects[~gaps]
        if pa.types.is_date(array.type):
            are_alike = not any(issubclass(kind, datetime.datetime) for kind in set(map(type, times)))
        else:
            zones = {id(zone): zone for zone in (getattr(time, "tzinfo", None) for time in times)}
            are_alike = len(set(map(str, zones.values()))) <= 1
        if not are_alike:
            return pa.array(list(map(str, objects)), mask=gaps)
    return array


def array_from_objects(objects: Any) -> Any:
    """Ids and dates are mostly a few objects many times over, and only those are converted."""
    codes = np.empty(len(objects), np.int32)
    firsts = _core.number_objects(objects, codes)
    if firsts is None or 2 * len(firsts) >= len(objects):
        return typed(objects)
    return pa.DictionaryArray.from_arrays(codes, typed(objects[firsts]), safe=False)


def array_from_pandas(column: Any) -> Any:
    if str(column.dtype).startswith("period"):
        column = column.dt.to_timestamp()
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiuM":
        return array_from_numpy(column.to_numpy())
    try:
        return array_from_objects(column.to_numpy()) if column.dtype == object else pa.array(column)
    except (pa.ArrowException, OverflowError, TypeError):
        # As text, mixed objects do no harm in an unused column, and a bad one gets its row named.
        return pa.array(column.astype("string"))


def from_pandas(frame: Any) -> Any:
    frame = frame.to_frame("y" if frame.name is None else frame.name) if frame.ndim == 1 else frame
    names = [str(name) for name in frame.columns]
    columns = [column for _, column in frame.items()]

    # An index counts if it has a name or holds times; others are the numbers of rows.
    for level, name in reversed(list(enumerate(frame.index.names))):
        labels = frame.index.get_level_values(level)
        if name is None and labels.inferred_type in ("datetime64", "datetime", "date", "period"):
            name = "ds"
        elif name is None and labels.inferred_type == "string":
            name = "index" if frame.index.nlevels == 1 else f"level_{level}"
        if name is not None and str(name) not in names:
            names.insert(0, str(name))
            columns.insert(0, labels.to_series())
    return pa.table([array_from_pandas(column) for column in columns], names=names)


def array_from_times(times: Any) -> Any:
    unit = np.datetime_data(times.dtype)[0]  # without any multiplier, which Arrow would ignore
    unit = unit if unit in ("D", "ms", "us", "ns") else "s"
    times = times.astype(f"datetime64[{unit}]", copy=False)
    ticks = times.view(np.int64)

    # NaT is the least integer, and NumPy finds that much sooner than Arrow looks for one.
    if unit == "D" or np.ma.isMaskedArray(times) or ticks.min(initial=0) == np.iinfo(np.int64).min:
        return pa.array(times)
    return pa.array(ticks).view(pa.timestamp(unit))


def array_from_numpy(values: Any) -> Any:
    if not values.dtype.isnative:
        values = values.astype(values.dtype.newbyteorder())
    if values.dtype == np.float16 or values.dtype == np.longdouble:
        values = values.astype(np.float64)
    if values.dtype.kind == "M":
        return array_from_times(values)
    return typed(values) if values.dtype == object and not np.ma.isMaskedArray(values) else pa.array(values)


def array_from_cells(cells: Any) -> Any:
    if isinstance(cells, list | tuple):
        cells = np.fromiter(cells, object, len(cells))
    return array_from_numpy(cells) if isinstance(cells, np.ndarray) else cells


def from_numpy(data: Any) -> Any:
    array = np.asanyarray(data)
    if array.dtype.names:
        return pa.table({name: array_from_numpy(array[name].ravel(order="F")) for name in array.dtype.names})
    if array.ndim > 1 and not isinstance(data, np.ndarray):
        raise TypeError(
            "a list of lists could mean rows or series; give an array with a series in each column"
        )
    if array.ndim not in (1, 2):
        raise InputError(
            f"<data>: the array has {array.ndim} dimensions; give one series, or one in each column"
        )

    values = array_from_numpy(array.ravel(order="F"))
    if array.ndim == 1:
        return pa.table({"y": values})
    steps, series = array.shape
    return pa.table({"unique_id": np.repeat(np.arange(series, dtype=np.int32), steps), "y": values})


def to_arrow(data: Any) -> object:
    """Something with __arrow_c_stream__. Numbers, and columns that are Arrow already, are not copied."""
    library = library_of(data)
    if library == "pandas" and data is not None:
        return from_pandas(data)
    if library == "polars":
        if is_from("polars", data, "Series"):
            return data.to_frame(data.name or "y")
        return data.collect() if is_from("polars", data, "LazyFrame") else data
    if library == "spark":
        from fleetcast._spark_frames import collected

        return collected(data)
    if library == "numpy":
        return from_numpy(data)
    if library == "dict":
        return pa.table({name: array_from_cells(cells) for name, cells in data.items()})
    if not hasattr(data, "__arrow_c_stream__"):
        raise TypeError(f"a {type(data).__name__} is no table; give a data frame, an array or a path")
    return data


def pandas_column(frame: Any, name: str) -> Any:
    """The first few cells of a column or a level of the index; or None."""
    head = frame.iloc[:1]
    if name in head.index.names:
        return head.index.get_level_values(name).to_series()
    found = [column for label, column in head.items() if str(label) == name] if head.ndim == 2 else []
    return found[0] if found else None


@dataclass(frozen=True)
class Kind:
    """What a result needs to be like an input, so that the two can be joined."""

    library: Library
    id_type: Any = None
    has_date_objects: bool = False  # these two are pandas' own ways with times
    period_type: Any = None
    array_columns: int = 0  # of an array of two dimensions

    @staticmethod
    def of(data: Any, id_columns: list[str], options: Mapping[str, Any]) -> "Kind":
        library = library_of(data)
        id_name = id_columns[0] if len(id_columns) == 1 else ""

        if isinstance(data, np.ndarray):
            return Kind(
                library, array_columns=data.shape[1] if data.ndim == 2 and not data.dtype.names else 0
            )
        if is_from("pandas", data, "DataFrame", "Series"):
            ids, times = pandas_column(data, id_name), pandas_column(data, options.get("time") or "ds")
            times = data.index[:1].to_series() if times is None and data.index.nlevels == 1 else times
            has_periods = times is not None and str(times.dtype).startswith("period")
            return Kind(
                library,
                None if ids is None else ids.dtype,
                times is not None and any(type(time) is datetime.date for time in times),
                times.dtype if has_periods and not options.get("resample") else None,
            )
        if is_from("polars", data, "DataFrame", "LazyFrame"):
            return Kind(library, data.collect_schema().get(id_name))
        if library == "spark":
            from fleetcast._spark_frames import id_type_of

            return Kind(library, id_type_of(data, id_name))
        if isinstance(data, pa.Table | pa.RecordBatch) and data.schema.names.count(id_name) == 1:
            return Kind(library, data.schema.field(id_name).type)
        return Kind(library)

    def restore(self, table: Any, by_step: bool = False) -> Any:
        """With `by_step`, an array's result has a row for each step, as the array had."""
        if self.library == "pandas":
            frame = table.to_pandas(date_as_object=self.has_date_objects)
            for name in {"ds", "cutoff"} & set(frame.columns) if self.period_type is not None else ():
                frame[name] = frame[name].dt.to_period(self.period_type.freq)
            return self.with_ids(frame, pandas_ids)
        if self.library == "polars":
            import polars

            return self.with_ids(polars.DataFrame(table), polars_ids)
        if self.library == "pyarrow":
            return self.with_ids(table, arrow_ids)
        if self.library == "spark":
            from fleetcast._spark_frames import to_spark

            return to_spark(Kind("pyarrow", self.id_type).restore(table))

        columns = dict(zip(table.column_names, map(np.asarray, table.columns), strict=True))
        if self.library == "dict":
            return columns
        records = np.empty(len(table), dtype=[(name, column.dtype) for name, column in columns.items()])
        for name, column in columns.items():
            records[name] = column
        return as_grid(records, self.array_columns) if by_step and self.array_columns else records

    def with_ids(self, frame: Any, convert: Any) -> Any:
        """Ids keep their own type where they all fit it. Those of aggregates or new series may not."""
        names = frame.column_names if self.library == "pyarrow" else frame.columns
        return frame if self.id_type is None or "unique_id" not in names else convert(frame, self.id_type)


def as_grid(records: Any, columns: int) -> Any:
    """A series that got no forecast keeps its column, as NaN."""
    if not len(records) or records["unique_id"].dtype.kind != "i":
        return records
    ids = records["unique_id"]
    by_series = records.reshape(len(np.unique(ids)), -1)
    grid = np.repeat(by_series[:1], max(columns, ids.max() + 1), axis=0)
    grid["unique_id"] = np.arange(len(grid))[:, None]
    for name in records.dtype.names[2:]:
        grid[name] = np.nan
    grid[by_series["unique_id"][:, 0]] = by_series
    return grid.T


# None of these takes 007 for 7. The engine gives ids of uint64 as text.
def pandas_ids(frame: Any, dtype: Any) -> Any:
    ids = frame["unique_id"]
    if hasattr(dtype, "categories") and not ids.isin(dtype.categories).all():
        return frame
    try:
        converted = ids.astype(dtype)
    except (TypeError, ValueError):
        return frame
    fits = (converted.astype(ids.dtype) == ids).all() if dtype.kind in "iu" else dtype.kind != "b"
    return frame.assign(unique_id=converted) if fits else frame


def polars_ids(frame: Any, dtype: Any) -> Any:
    ids = frame["unique_id"]
    if dtype.is_integer() and not ids.dtype.is_integer() and str(dtype) != "UInt64":
        return frame
    converted = ids.cast(dtype, strict=False)
    return frame if converted.has_nulls() else frame.with_columns(converted)


def arrow_ids(table: Any, arrow_type: Any) -> Any:
    ids = table["unique_id"]
    if pa.types.is_integer(arrow_type) and not pa.types.is_integer(ids.type) and arrow_type != pa.uint64():
        return table
    try:
        return table.set_column(0, "unique_id", ids.cast(arrow_type))
    except pa.ArrowException:
        return table
