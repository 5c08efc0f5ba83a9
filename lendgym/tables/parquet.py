"""A Parquet file as rows of text, so that it reads as its CSV would."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from lendgym.errors import InputError, require
from lendgym.tables.archives import Source

PARQUET_MARK = b"PAR1"
_BATCH_ROWS = 8192


def parquet_rows(source: Source) -> Iterator[list[str]]:
    arrow, parquet = require("pyarrow", "plan"), require("pyarrow.parquet", "plan")
    try:
        with source.open() as file:
            table = parquet.ParquetFile(file)
            yield list(table.schema_arrow.names)
            for batch in table.iter_batches(_BATCH_ROWS, use_threads=False):
                columns = [_texts(arrow, column) for column in batch.columns]
                yield from map(list, zip(*columns, strict=True))
    except arrow.ArrowException:
        raise InputError(f"{source.path} is not a Parquet file that can be read") from None


def _texts(arrow: Any, column: Any) -> list[str]:
    if arrow.types.is_duration(column.type):
        spans = column.cast(arrow.duration("s"), safe=False).to_pylist()
        return ["" if span is None else _clock(span) for span in spans]
    if arrow.types.is_timestamp(column.type):
        column = column.cast(arrow.timestamp("s", column.type.tz), safe=False)
    try:
        return list(column.cast(arrow.string()).fill_null("").to_pylist())
    except arrow.ArrowException:  # Lists, shapes and raw bytes, which play no role.
        return [""] * len(column)


def _clock(span: timedelta) -> str:
    minutes, seconds = divmod(int(abs(span).total_seconds()), 60)
    sign = "-" if span < timedelta(0) else ""
    return f"{sign}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
