"""The search, which proposes readings of a table: which fields, grouped how."""

from ..chains import with_nested_chains
from ..found import Found
from ..gate import settle
from ..messages import Refusal, listed
from ..table import Job, Table
from .rows import RowSearch
from .sets import SetSearch, values_end_to_end
from .task_tables import is_task_table
from .wide import unfolded


def find_vectors(table: Table, job: Job) -> Found:
    if not table.grid.height or not table.numeric_columns():
        texts = [text for text in table.text_columns.values() if text]
        raise Refusal("there are no draws in it" + (f", only cells such as {listed(texts, 2)}" if texts else ""))
    if table.holds_values:
        return values_end_to_end(table, job)
    table = unfolded(table, job)
    search = (SetSearch if is_task_table(table, job) else RowSearch)(table, job)
    return with_nested_chains(settle(search, table, job), job)
