"""What is known of the marginal CDFs."""

from typing import Protocol

from ....regions.arrays import Array


class Marginals(Protocol):
    """Only the `rows` of the working columns that are not constant have one. Checks number those from 0."""

    exact: bool  # the PIT of a right draw is uniform. Otherwise errors in it cost only power.
    rows: Array
    means: Array

    def pit(self, columns: Array) -> Array:
        """Return the probability integral transform: each value put through its row's CDF."""

    def quantiles(self, row: int, levels: Array) -> Array: ...
