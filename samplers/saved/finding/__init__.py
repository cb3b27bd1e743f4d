"""The one stage that finds the vectors in a table: its rows, its columns, or its sets of tasks."""

from collections.abc import Iterable

from ...vectors import Vectors
from ..messages import Refusal, listed
from ..table import Job, Table
from .found import Found
from .layout import arrange
from .sets import find_sets
from .size import with_inferred_size
from .suspicion import is_task_table
from .wide import unfolded


def find_vectors(table: Table, job: Job) -> Found:
    if not table.grid.height or not table.numeric_columns():
        texts = [text for text in table.text_columns.values() if text]
        raise Refusal("there are no draws in it" + (f", only cells such as {listed(texts, 2)}" if texts else ""))
    table = unfolded(table, job)
    if is_task_table(table, job):
        return find_sets(table, job)
    names: Iterable[str] = ()
    if not job.n:
        job, names = with_inferred_size(table, job)
    layout = arrange(table, job)
    return Found(layout.grid.height, job.n, job.n, lambda start, stop: Vectors(layout.rows(start, stop)), list(names))
