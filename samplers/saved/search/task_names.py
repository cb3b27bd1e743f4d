"""Records that name their coordinate, as in a table of portfolio, asset and weight. They may come in any order."""

from dataclasses import dataclass
from unicodedata import normalize

import numpy as np

from ....regions.arrays import Array
from ..messages import Refusal, listed, quoted
from ..table import Job, Table
from ..task_fields import usual_fields
from .grouping import SAMPLE_TASKS


@dataclass(frozen=True)
class NameField:
    """A text field that holds the region's names."""

    column: int
    title: str
    names: list[str]
    codes: Array  # of each spelling, in rising order
    coordinates: Array  # that each spelling stands for

    def coordinates_of(self, records: Array) -> Array:
        """Return -1 for a record that names none."""
        labels = records[:, self.column]
        places = np.searchsorted(self.codes[:-1], labels)
        return np.where(self.codes[places] == labels, self.coordinates[places], -1)

    def in_order(self, records: Array, first_set: int) -> Array:
        """Return whole sets of records, each in the order of the names."""
        n = len(self.names)
        coordinates = self.coordinates_of(records).reshape(-1, n)
        complete = (np.sort(coordinates, axis=1) == np.arange(n)).all(axis=1)
        if not complete.all():
            odd = int(complete.argmin())
            missing = [name for i, name in enumerate(self.names) if i not in coordinates[odd]]
            raise Refusal(
                f"set {first_set + odd + 1:,} has no record whose {quoted(self.title)} is {listed(missing)}",
                "Each set needs one record for each of the region's names, spelt as they are.",
            )
        order = np.argsort(coordinates, axis=1) + n * np.arange(len(coordinates))[:, None]
        return np.asarray(records[order.ravel()])


def find_name_field(table: Table, job: Job) -> NameField | None:
    """Return the text field that names a coordinate in the most records, if it does in half of them."""
    if not job.n or not table.text_columns:
        return None
    sample = table.first_rows(SAMPLE_TASKS)
    exact = {name: place for place, name in enumerate(job.names)}
    folded = {normalize("NFC", name).casefold(): place for name, place in exact.items()}
    places = {k: exact.get(text, folded.get(normalize("NFC", text).casefold(), -1)) for k, text in job.texts().items()}
    codes, coordinates = (np.array(each) for each in zip(*sorted(places.items()), strict=True))
    fields = [NameField(k, table.field_name(k), list(job.names), codes, coordinates) for k in table.text_columns]
    shares = [np.mean(field.coordinates_of(sample) >= 0) for field in fields]
    return fields[int(np.argmax(shares))] if max(shares) >= 0.5 else None


def task_names(table: Table, job: Job, starts: Array) -> list[str]:
    """Return the tasks' names or ids, if the first sets all have the same ones in the same order."""
    header = tuple(table.header)
    column = header.index("(key)") if "(key)" in header else usual_fields(header).task_id
    if column is None or len(starts) < 2 or np.ptp(np.diff(starts)):
        return []
    ids = table.grid.column(column, 0, starts[-1]).reshape(-1, starts[1])
    if (ids != ids[0]).any() or len(np.unique(ids[0])) < starts[1]:
        return []
    texts = job.texts()
    return [texts.get(code) or f"task {code:g}" for code in ids[0]]
