"""What is known of the marginal CDFs."""

from typing import Protocol

from ....regions.arrays import Array


class Marginals(Protocol):
    """The CDFs of the working rows that are not constant. `rows` lists those, and checks number them from 0."""

    exact: bool  # If so, the PIT of a right draw is uniform. If not, errors in the CDFs cost only power.
    rows: Array
    means: Array

    def pit(self, columns: Array) -> Array:
        """Return the probability integral transform: each value put through its row's CDF."""

    def quantiles(self, row: int, levels: Array) -> Array: ...
