"""Tables whose columns have types: DataFrames and Parquet files."""

import json
from contextlib import suppress
from typing import Any

import numpy as np

from byway.errors import InputError
from byway.readers.files import InputFile
from byway.readers.tables.table import Column, Table
from byway.runtime.optional import require


def frame_table(frame: Any) -> Table:
    """Wrap a DataFrame. Named levels of its index count as columns, as OSMnx keeps u and v."""
    if not hasattr(frame, "iloc") and hasattr(frame, "__arrow_c_stream__"):
        return _arrow_table(frame)
    if not (hasattr(frame, "iloc") and hasattr(frame, "columns")):
        raise InputError(
            f"expected a table of pandas, Polars or Arrow, not a {type(frame).__name__}"
        )
    frame = frame.copy()  # Columns are read late, and the caller's frame may change.
    width = len(frame.columns)
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]

    def column(index: int) -> Column:
        if index < width:
            return series_column(frame.iloc[:, index])
        return series_column(frame.index.get_level_values(levels[index - width]))

    return Table(
        "the DataFrame",
        [str(name) for name in (*frame.columns, *levels)],
        len(frame),
        column,
        lambda row: f"row {frame.index[row : row + 1].tolist()[0]!r} of the DataFrame",
        from_file=False,
        notes={"format": type(frame).__name__},
    )


def series_column(series: Any) -> Column:
    missing = series.isna()
    if series.dtype.kind in "iuf" and not missing.any():
        values: Column = series.to_numpy(getattr(series.dtype, "numpy_dtype", None))
        return values
    if series.dtype.kind == "f" and (narrow := getattr(series.dtype, "itemsize", 8)) < 8:
        return np.asarray(series.to_numpy(f"f{narrow}", na_value=np.nan))
    return [None if gap else cell for cell, gap in zip(series.tolist(), missing, strict=True)]


def parquet_table(file: InputFile) -> Table:
    parquet = require("pyarrow.parquet", extra="tables", purpose="Reading Parquet")
    with file.blamed_for("Parquet"):
        stored = parquet.ParquetFile(file.seekable())
        metadata, names = stored.metadata, stored.schema_arrow.names
        groups = [metadata.row_group(group) for group in range(metadata.num_row_groups)]
        file.check_counts(0, sum(group.num_rows for group in groups))
        file.check_size(sum(group.total_byte_size for group in groups))

    def arrow_column(name: str) -> Any:
        cells = stored.read([name], use_threads=False).column(0)
        if len(cells) != metadata.num_rows:
            raise ValueError("a column is cut short")
        return cells

    def column(index: int) -> Column:
        with file.blamed_for("Parquet"):
            return _arrow_column(arrow_column(names[index]))

    return Table(
        file.name,
        names,
        metadata.num_rows,
        column,
        lambda row: f"row {row + 1} of {file.name}",
        notes={"format": "Parquet"},
        geo=(metadata.metadata or {}).get(b"geo") or _geo_of_fields(stored.schema_arrow),
        arrow_column=arrow_column,
    )


def _arrow_table(frame: Any) -> Table:
    arrow = require("pyarrow", extra="tables", purpose="Reading a Polars or Arrow table")
    try:
        stored = arrow.table(frame)
    except arrow.ArrowException as error:
        raise InputError(f"the {type(frame).__name__} is not a table ({error})") from None
    return Table(
        "the table",
        stored.column_names,
        stored.num_rows,
        lambda index: _arrow_column(stored.column(index)),
        lambda row: f"row {row} of the table",
        from_file=False,
        notes={"format": type(frame).__name__},
        geo=(stored.schema.metadata or {}).get(b"geo") or _geo_of_fields(stored.schema),
        arrow_column=stored.column,
    )


def _geo_of_fields(schema: Any) -> bytes | None:
    """Describe as GeoParquet would the first column that is marked as GeoArrow's."""
    for field in schema:
        marks = field.metadata or {}
        kind = marks.get(b"ARROW:extension:name", b"").decode(errors="replace")
        stated = marks.get(b"ARROW:extension:metadata")
        if hasattr(field.type, "__arrow_ext_serialize__"):  # Another library has registered it.
            kind, stated = field.type.extension_name, field.type.__arrow_ext_serialize__()
        family, _, encoding = kind.partition(".")
        if family in ("geoarrow", "ogc"):
            about = {"crs": None, "encoding": encoding}
            with suppress(ValueError, TypeError, LookupError):
                about["crs"] = json.loads(stated or "")["crs"]
            geo = {"primary_column": field.name, "columns": {field.name: about}}
            return json.dumps(geo).encode()
    return None


def _arrow_column(cells: Any) -> Column:
    # As Python's floats, those of under 64 bits would gain digits.
    narrow = str(cells.type) in ("float", "halffloat")
    full = str(cells.type).startswith(("int", "uint", "double")) and not cells.null_count
    values: Column = cells.to_numpy() if narrow or full else cells.to_pylist()
    return values
