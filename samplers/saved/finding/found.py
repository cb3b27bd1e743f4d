"""What the finding stage hands on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...vectors import Vectors


@dataclass(frozen=True)
class Found:
    count: int
    n: int
    """The length of the longest vector."""
    shortest: int
    vectors: Callable[[int, int], Vectors]
    """Return the vectors from a start up to a stop. Their arrays may be views of the user's own."""
    names: Sequence[str] = ()
    """The coordinates' names, where the input has its own."""
    are_sets: bool = False
    """Whether each coordinate was a record of its own."""
