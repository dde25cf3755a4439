"""Parquet tables."""

from typing import Any

import numpy as np

from hrv_gui.formats.archive import check_size
from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.inner_tables import (
    BLOCK_CELLS,
    TYPED,
    InnerTable,
    Text,
    header_line,
    lines_of,
    read_tables,
)
from hrv_gui.formats.names import split_unit


def _read(file: InputFile) -> Contents:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with file.path.open("rb") as stream:
        try:
            source = pq.ParquetFile(stream)
        except pa.ArrowInvalid as error:
            raise file.refusal("it is cut short or damaged: its list of columns cannot be read") from error
        facts = source.metadata
        check_size(file, facts.num_rows * facts.num_columns)
        check_size(file, sum(facts.row_group(index).total_byte_size for index in range(facts.num_row_groups)))
        titles = _titles(file, source.schema_arrow)
        if not titles:
            raise file.not_data("it has no column of numbers, times or text")

        def text() -> Text:
            # A frame whose columns have no names is saved with 0, 1, 2.
            if not all(title.isdigit() for title in titles.values()):
                yield header_line(titles.values()), 0
            done = 0
            for batch in source.iter_batches(max(BLOCK_CELLS // len(titles), 1), columns=list(titles)):
                done += batch.num_rows
                yield lines_of([_plain(batch[name]) for name in titles]), done / max(facts.num_rows, 1)

        return read_tables(file, [InnerTable("", text, TYPED)])


def _titles(file: InputFile, schema: Any) -> dict[str, str]:
    """The columns to read, in order, and what the table calls them. A frame's index comes first."""
    from pyarrow import types

    index = (schema.pandas_metadata or {}).get("index_columns", [])
    titles = {}
    for column in sorted(schema, key=lambda column: column.name not in index):
        name, kind = column.name, column.type
        if types.is_nested(kind) or "binary" in str(kind):
            file.warn(f"the column {name!r} holds no plain values, and was not used")
            continue
        if name.startswith("__index_level_"):
            name = "time" if types.is_temporal(kind) else "index"
        titles[column.name] = f"{split_unit(name)[0]} (s)" if types.is_duration(kind) else name
    return titles


def _plain(column: Any) -> Any:
    from pyarrow import types

    if types.is_dictionary(column.type):
        column = column.dictionary_decode()
    kind = column.type
    if types.is_timestamp(kind) and kind.tz:
        return np.datetime_as_string(column.to_numpy(zero_copy_only=False), timezone="UTC")
    if types.is_duration(kind):
        return column.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s")
    if types.is_boolean(kind):
        column = column.cast("int8")
    if column.null_count and (types.is_integer(column.type) or types.is_floating(kind)):
        # As NaN, a missing sample keeps its place even where it is alone in its row.
        return column.to_numpy(zero_copy_only=False)
    return column


READER = Reader("Parquet", lambda file: file.head.startswith(b"PAR1\x15"), _read)
