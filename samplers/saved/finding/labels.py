"""Records that name their coordinate, as in a table of portfolio, asset and weight. They may come in any order."""

from dataclasses import dataclass

import numpy as np

from ....regions.arrays import Array
from ..messages import Refusal, listed, quoted
from ..table import Job, Table, text_code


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
    """Return the text field that names a coordinate in most records, if there is one."""
    if not job.n:
        return None
    cases = (str.lower, str.upper, str.title, str)  # a later spelling overrules an earlier one
    spellings = {text_code(case(name)): i for case in cases for i, name in enumerate(job.names)}
    codes, coordinates = (np.array(each) for each in zip(*sorted(spellings.items()), strict=True))
    for column in table.text_columns:
        field = NameField(column, table.field_name(column), list(job.names), codes, coordinates)
        if np.mean(field.coordinates_of(sample) >= 0) >= 0.5:
            return field
    return None
