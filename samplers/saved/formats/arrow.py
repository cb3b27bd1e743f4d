"""Parquet and Feather, through pyarrow, a batch of rows at a time."""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import IO, Any

import numpy as np

from ..chains import with_outer_index
from ..messages import NoDraws, listed
from ..nested.arrays import column_cells
from ..nested.trees import stream_table
from ..options import forbid
from ..table import Job, Table, TableWriter
from ..tags import label_column

_BATCH_ROWS = 1 << 15


def read_parquet(stream: IO[bytes], job: Job) -> Table:
    import pyarrow.parquet

    return _read(pyarrow.parquet.ParquetFile(stream).iter_batches(_BATCH_ROWS, use_threads=False), job)


def read_feather(stream: IO[bytes], job: Job) -> Table:
    import pyarrow.ipc

    reader = pyarrow.ipc.open_file(stream)
    return _read(map(reader.get_batch, range(reader.num_record_batches)), job)


def _read(batches: Iterator[Any], job: Job) -> Table:
    from pyarrow import types

    first = next((batch for batch in batches if batch.num_rows), None)
    if first is None:
        raise NoDraws
    batches, schema = chain([first], batches), first.schema
    if any(kind.num_fields for kind in schema.types):  # lists or records within a row
        return stream_table(enumerate((row for batch in batches for row in batch.to_pylist()), 1), job, "row")
    forbid(job.options, "a single table", "sheet")
    # pandas and Dask save the index after the columns. It is no coordinate, but may tell sets or chains apart.
    indices = json.loads((schema.metadata or {}).get(b"pandas", "{}")).get("index_columns", [])
    order = sorted(range(len(schema)), key=lambda k: schema.names[k] not in indices)
    are_numbers = [types.is_floating(kind) or types.is_integer(kind) or types.is_decimal(kind) for kind in schema.types]
    header = ["" if schema.names[k].startswith("__") else schema.names[k] for k in order]
    labels = label_column(header, job)
    texts = {
        place: f"values of type {schema.types[k]}"
        for place, k in enumerate(order)
        if not are_numbers[k] or place == labels
    }
    writer = TableWriter(job, len(order))
    for batch in batches:
        columns = [batch.column(k).to_numpy(zero_copy_only=False) for k in order]
        cells = np.column_stack(
            [column_cells(values, place, place in texts, job) for place, values in enumerate(columns)]
        )
        writer.add(cells, np.zeros(len(cells)))
    job.notes.append(f"columns {listed(schema.names)}")
    index_columns = range(sum(name in indices for name in schema.names))
    table = replace(writer.table(), header=header, text_columns=texts, tag_columns=index_columns)
    return with_outer_index(table, job) if len(index_columns) > 1 and not header[0] else table
