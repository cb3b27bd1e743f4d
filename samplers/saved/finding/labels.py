"""Records that name their coordinate, as in a table of portfolio, asset and weight. They may come in any order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from unicodedata import normalize

import numpy as np

from ....regions.arrays import Array
from ..messages import Refusal, listed, quoted
from ..table import Job, Table, text_code

# A table keeps only the codes of its text, so each name is tried in these forms. A later one overrules an earlier.
_SPELLINGS: list[Callable[[str], str]] = [
    str.lower,
    str.upper,
    str.title,
    partial(normalize, "NFD"),
    partial(normalize, "NFC"),
    str,
]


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


def find_name_field(table: Table, job: Job, sample: Array) -> NameField | None:
    """Return the text field that names a coordinate in the most records, if it does in half of them."""
    if not job.n:
        return None
    spellings = {text_code(spell(name)): i for spell in _SPELLINGS for i, name in enumerate(job.names)}
    codes, coordinates = (np.array(each) for each in zip(*sorted(spellings.items()), strict=True))
    fields = [NameField(k, table.field_name(k), list(job.names), codes, coordinates) for k in table.text_columns]
    shares = [np.mean(field.coordinates_of(sample) >= 0) for field in fields]
    return fields[int(np.argmax(shares))] if max(shares, default=0) >= 0.5 else None
