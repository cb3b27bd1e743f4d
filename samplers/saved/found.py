"""The draws that a reading gives, and the ways to rearrange them without holding them."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import IO, Any

import numpy as np

from ...regions.arrays import Array
from ..vectors import Vectors
from .messages import Refusal
from .options import ReadOptions
from .stored import StoredSet
from .table import Column, file_grid, spans


@dataclass(frozen=True)
class Found:
    count: int
    n: int
    """The length of the longest vector."""
    shortest: int
    vectors: Callable[[int, int], Vectors]
    """Return the vectors from a start up to a stop. Their arrays may be views of the user's own."""
    names: Sequence[str] = ()
    """The names for a region that has none of its own."""
    are_sets: bool = False
    """Whether each coordinate was a record of its own."""
    labels: Sequence[str] = ()
    """What the input calls each coordinate."""
    tags: Mapping[str, Column] = field(default_factory=dict)
    """As a table's, with an entry for each draw."""
    stored: Callable[[int, int], list[StoredSet]] | None = None
    """Return the task sets from a start up to a stop, as the tag "set" numbers them, with all their fields."""

    def spans(self) -> Iterator[tuple[int, int]]:
        return spans(self.count, self.n)

    def part(self, start: int, stop: int) -> "Found":
        """Return a run of the draws, no wider than its longest."""
        shortest, n = self.shortest, self.n
        if shortest < n:
            shortest, n = n, shortest
            for first, last in spans(stop - start, self.n):
                lengths = self.vectors(start + first, start + last).lengths
                assert lengths is not None
                shortest, n = min(shortest, int(lengths.min())), max(n, int(lengths.max()))

        def vectors(first: int, last: int) -> Vectors:
            block = self.vectors(start + first, start + last)
            parts = {key: part[:, :n] if part.ndim == 2 else part for key, part in block.arrays().items()}
            return replace(Vectors(**parts), lengths=block.lengths if shortest < n else None)

        def shifted(tag: Column) -> Column:
            return lambda first, last: tag(start + first, start + last)

        tags = {role: shifted(tag) for role, tag in self.tags.items()}
        names, labels = self.names[:n], self.labels[:n]
        return Found(stop - start, n, shortest, vectors, names, self.are_sets, labels, tags, self.stored)

    def with_tasks(self, start: int, stop: int) -> Vectors:
        """Return the vectors, together with their tasks if they are task sets."""
        vectors = self.vectors(start, stop)
        if self.stored is None:
            return vectors
        numbers = self.tags["set"](start, stop).astype(int)
        runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1)
        sets = (each for run in runs for each in self.stored(run[0], run[-1] + 1))
        return replace(vectors, tasks=np.fromiter(sets, object, len(numbers)))

    def counts(self, key: Column, most: float = np.inf) -> Counter[float]:
        """Return how many draws have each value of the key, in the order met. It stops once there are over `most`."""
        counts: Counter[float] = Counter()
        for span in self.spans():
            values, firsts, times = np.unique(key(*span), return_index=True, return_counts=True)
            counts.update(dict(zip(values[firsts.argsort()].tolist(), times[firsts.argsort()].tolist(), strict=True)))
            if len(counts) > most:
                break
        return counts

    def gathered(self, key: Column, counts: Mapping[float, int], scratch: IO[bytes]) -> "Found":
        """Return the draws with those of each key together, still in their order. This is a counting sort."""
        changes = sum(np.count_nonzero(np.diff(key(max(start - 1, 0), stop))) for start, stop in self.spans())
        if changes < len(counts):
            return self
        shapes = {name: part.shape[1:] for name, part in self.vectors(0, 1).arrays().items()}
        widths = [int(np.prod(shape)) for shape in shapes.values()]
        width = sum(widths) + len(self.tags)
        places = dict(zip(counts, accumulate(counts.values(), initial=0), strict=False))
        for span in self.spans():
            rows = np.column_stack(
                [*self.vectors(*span).arrays().values(), *(tag(*span) for tag in self.tags.values())]
            )
            keys = key(*span)
            order = keys.argsort(kind="stable")
            for run in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
                scratch.seek(8 * width * places[keys[run[0]]])
                scratch.write(rows[run].tobytes())
                places[keys[run[0]]] += len(run)
        grid = file_grid(scratch, 0, np.dtype(np.float64), self.count, width)

        def vectors(start: int, stop: int) -> Vectors:
            pieces = np.split(grid.rows(start, stop), np.cumsum(widths), axis=1)
            parts = {name: piece.reshape(-1, *shapes[name]) for name, piece in zip(shapes, pieces, strict=False)}
            return Vectors(**{name: part.astype(int if name == "lengths" else float) for name, part in parts.items()})

        tags = {role: grid.column_at(sum(widths) + place) for place, role in enumerate(self.tags)}
        return replace(self, vectors=vectors, tags=tags)

    def with_bound_arrays(self, options: ReadOptions) -> "Found":
        given = {"lower": options.lower_value, "upper": options.upper_value}
        arrays = {key: self._shaped(key, bounds) for key, bounds in given.items() if not isinstance(bounds, str | None)}

        def vectors(start: int, stop: int) -> Vectors:
            block = self.vectors(start, stop)
            bounds = {key: np.where(np.isnan(block.rows), np.nan, part[start:stop]) for key, part in arrays.items()}
            return replace(block, **bounds)

        return replace(self, vectors=vectors) if arrays else self

    def _shaped(self, key: str, bounds: Any) -> Array:
        shape = (self.count, self.n)
        try:
            if self.shortest < self.n and isinstance(bounds, list | tuple):
                bounds = [[*row, *[np.nan] * (self.n - len(row))] for row in bounds]
            values = np.asarray(bounds, np.float64)
            if values.ndim == 3:  # chains, or a matrix a draw
                values = values.reshape(shape)
            return np.broadcast_to(values.T if values.shape == shape[::-1] != shape else values, shape)
        except (ValueError, TypeError):
            raise Refusal(
                f"{key}_value is not an array of numbers shaped like the draws, {shape}",
                "Give one bound for each coordinate of each draw, or an expression over the fields.",
            ) from None
