"""Parquet and Feather, through pyarrow, a batch of rows at a time."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ..messages import Refusal, listed, needs_extra, quoted
from ..nested.arrays import TEXT_OPTIONS
from ..nested.trees import stream_table
from ..options import forbid
from ..table import Job, Table, TableWriter, text_code

_BATCH_ROWS = 1 << 15


def read_parquet(stream: IO[bytes], job: Job) -> Table:
    def batches() -> Iterator[Any]:
        import pyarrow.parquet

        yield from pyarrow.parquet.ParquetFile(stream).iter_batches(_BATCH_ROWS, use_threads=False)

    return _read(batches, "Parquet", job)


def read_feather(stream: IO[bytes], job: Job) -> Table:
    def batches() -> Iterator[Any]:
        import pyarrow.ipc

        reader = pyarrow.ipc.open_file(stream)
        yield from map(reader.get_batch, range(reader.num_record_batches))

    return _read(batches, "Feather", job)


def _read(batches: Callable[[], Iterator[Any]], kind: str, job: Job) -> Table:
    forbid(job.options, kind, *TEXT_OPTIONS)
    job.notes.insert(0, kind)
    try:
        first = next((batch for batch in batches() if batch.num_rows), None)
        if first is None:
            raise Refusal("there are no draws in it")
        if any(column.type.num_fields for column in first.columns):  # lists or records within a row
            rows = (row for batch in batches() for row in batch.to_pylist())
            return stream_table(enumerate(rows, 1), job, "row")
        forbid(job.options, "a single table", "sheet")
        return _table(first, batches(), job)
    except ImportError:
        raise needs_extra(kind, "parquet", "pyarrow") from None
    except Refusal:
        raise
    except Exception as error:  # Damage surfaces as any of pyarrow's errors.
        raise Refusal(f"the {kind} file cannot be read ({quoted(str(error))})", "Save it again.") from None


def _table(first: Any, batches: Iterator[Any], job: Job) -> Table:
    from pyarrow import types

    # pandas saves an index that is not 0, 1, 2, ... as a column.
    header = ["" if name.startswith("__index_level_") else name for name in first.schema.names]
    text_columns = {
        k: f"values of type {kind}"
        for k, kind in enumerate(first.schema.types)
        if not (types.is_floating(kind) or types.is_integer(kind) or types.is_decimal(kind))
    }
    kept = sorted(range(len(header)), key=lambda k: bool(header[k]))
    writer = TableWriter(job, len(header))
    for batch in batches:
        cells = np.empty((batch.num_rows, len(header)))
        for place, k in enumerate(kept):
            values = batch.column(k).to_numpy(zero_copy_only=False)
            cells[:, place] = [text_code(str(value)) for value in values] if k in text_columns else values
        writer.add(cells, np.zeros(len(cells)))
    job.notes.append(f"columns {listed(first.schema.names)}")
    return replace(
        writer.table(),
        header=[header[k] for k in kept],
        text_columns={place: text_columns[k] for place, k in enumerate(kept) if k in text_columns},
    )
