"""Draws that have been read and checked, handed out a block at a time."""

import hashlib
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from typing import Self

import numpy as np

from ...regions.arrays import Array
from ...regions.errors import InputError
from ..vectors import Vectors
from .found import Found
from .messages import Refusal
from .table import Column, scratch_file


class SavedDraws:
    """Finite vectors from files or an array, as `read_draws` and `draws_from_array` return them.

    Close it, or use `with`, to release its files.

    Attributes
    ----------
    name : str
        The file's name, or "draws".
    count : int
        How many vectors there are.
    n, shortest : int
        The lengths of the longest and the shortest.
    names : tuple of str
        The input's own names for the coordinates, if none were given and it has any.
    labels : tuple of str
        What the input calls each coordinate, such as a column's header or a task's name, if it has one for each.
    chains : tuple of int
        The length of each chain, if the input has chains. The draws come chain after chain.
    are_sets : bool
        Whether each coordinate was a record of its own, as a task is.
    description : str
        One sentence on how the draws were read.

    Examples
    --------
    >>> from simplexcheck.samplers.saved import draws_from_array
    >>> with draws_from_array([[0.25, 0.75], [0.5, 0.5], [1.0, 0.0]], ["a", "b"], 1) as draws:
    ...     draws.count, draws.rows(0, 1).tolist()
    (3, [[0.25, 0.75]])
    """

    def __init__(self, name: str, layout: Found, description: str, files: ExitStack) -> None:
        self.name = name
        self.count, self.n, self.shortest = layout.count, layout.n, layout.shortest
        self.names = tuple(layout.names)
        self.are_sets = layout.are_sets
        self.description = description
        self.labels = tuple(layout.labels)
        self.paths: Sequence[str] = ()
        self.texts: Mapping[float, str] = {}  # the label for each code of the tag "level"
        self.chains: tuple[int, ...] = ()
        self.chain_doubt = ""  # why the chains may have been told apart wrongly
        tags = dict(layout.tags)
        for chain in filter(None, [tags.pop("chain", None), tags.pop("list", None)]):
            if not self.chains and len(counts := layout.counts(chain)) > 1:
                layout = replace(layout, tags=tags).gathered(chain, counts, scratch_file(files))
                self.chains = tuple(counts.values())
                tags = {**layout.tags, "chain": _run_numbers(self.chains)}
        self._found = replace(layout, tags=tags)
        self._files = files.pop_all()

    def tag(self, role: str) -> Column | None:
        """Return what gives each draw's "level", "total", "chain" or "file", if the input shows that."""
        return self._found.tags.get(role)

    def split(self, key: Column, most: float = np.inf) -> dict[float, "SavedDraws"]:
        """Return the draws for each value of a key, in the order met, or none if it has over `most` values.

        `key` gives a number for each draw from a start up to a stop. The parts close with the whole.
        """
        counts = self._found.counts(key, most)
        if len(counts) > most:
            return {}
        gathered = self._found.gathered(key, counts, scratch_file(self._files))
        ends = list(accumulate(counts.values(), initial=0))
        return {value: self._like(gathered.part(*ends[k : k + 2])) for k, value in enumerate(counts)}

    def part(self, start: int, stop: int) -> "SavedDraws":
        """Return the draws from `start` up to `stop`. They close with the whole."""
        return self._like(self._found.part(start, stop))

    def with_totals(self, totals: Column) -> "SavedDraws":
        """Return the same draws, each with the total that it was drawn for."""
        vectors = self._found.vectors
        return self._like(replace(self._found, vectors=lambda *span: replace(vectors(*span), totals=totals(*span))))

    def with_tag(self, role: str, column: Column) -> "SavedDraws":
        """Return the same draws with one more tag, which their parts keep."""
        return self._like(replace(self._found, tags={**self._found.tags, role: column}))

    def _like(self, found: Found) -> "SavedDraws":
        draws = self._files.enter_context(SavedDraws(self.name, found, self.description, ExitStack()))
        draws.paths, draws.texts, draws.chain_doubt = self.paths, self.texts, self.chain_doubt
        return draws

    def run_lengths(self, files_are_chains: bool) -> tuple[int, ...]:
        """Return the lengths of the chains, or else those of the files if they count as chains."""
        files = self.tag("file") if files_are_chains and not self.chains else None
        return tuple(self._found.counts(files).values()) if files else self.chains or (self.count,)

    def first(self, count: int, files_are_chains: bool) -> "SavedDraws":
        """Return `count` draws: the start of every chain, in parts that are as equal as the chains' lengths allow."""
        lengths = np.array(self.run_lengths(files_are_chains))
        if len(lengths) == 1:
            return self.part(0, count)
        longest = bisect_left(range(lengths.max()), count, key=lambda most: np.minimum(lengths, most).sum())
        taken = np.minimum(lengths, longest - 1)
        taken[np.flatnonzero(lengths >= longest)[: count - taken.sum()]] += 1
        chain, ends = _run_numbers(lengths.tolist()), np.cumsum(lengths) - lengths + taken
        return self.split(lambda start, stop: 1.0 * (np.arange(start, stop) < ends[chain(start, stop)]))[1.0]

    @cached_property
    def digest(self) -> str:
        """A hash of the numbers alone, the same whatever form they were saved in. It takes a pass over them."""
        digest = hashlib.sha256(b"%d:" % self.n)
        for span in self._found.spans():
            block = self._found.vectors(*span)
            for part in (block.rows, block.lower, block.upper, block.ticks):
                if part is not None:
                    digest.update(np.ascontiguousarray(part, "<f8").data)
        return digest.hexdigest()

    def rows(self, start: int, stop: int) -> Array:
        """Return a new float64 array of the draws from `start` up to `stop`, or up to the last.

        Vectors that are shorter than `n` are padded with NaN.
        """
        return self.vectors(start, stop).rows

    def vectors(self, start: int, stop: int) -> Vectors:
        """Return the same draws as `rows`, with their lengths, bounds and ticks where the input shows them."""
        if not 0 <= start <= stop:
            raise IndexError(f"no draws run from {start} to {stop}")
        try:
            block = self._found.vectors(min(start, self.count), min(stop, self.count))
        except (Refusal, OSError) as error:
            raise InputError(f"{self.name}: {error}") from None
        return replace(block, rows=np.array(block.rows, order="C"))

    def with_tasks(self, start: int, stop: int) -> Vectors:
        """Return the same draws as `vectors`, with the fields of their tasks if they are task sets."""
        return self._found.with_tasks(start, min(stop, self.count))

    def close(self) -> None:
        """Release the files. The draws cannot be read afterwards."""
        self._files.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _run_numbers(lengths: Sequence[int]) -> Column:
    ends = np.cumsum(lengths)
    return lambda start, stop: np.searchsorted(ends, np.arange(start, stop), "right")


def check_finite(found: Found) -> None:
    for start, stop in found.spans():
        _check_block(found.vectors(start, stop), start, found.are_sets)
        totals = found.tags["total"](start, stop) if "total" in found.tags else np.zeros(1)
        if not np.isfinite(totals).all():
            odd = int(np.isfinite(totals).argmin())
            raise Refusal(
                f"--total-value gives draw {start + odd + 1:,} the total {totals[odd]}",
                "Every total must be a finite number.",
            )


def _check_block(block: Vectors, start: int, are_sets: bool) -> None:
    for what, values in (("", block.rows), ("the lower bound of ", block.lower), ("the upper bound of ", block.upper)):
        if values is None:
            continue
        good = ~np.isnan(values) if what else np.isfinite(values)
        if block.lengths is not None:
            good |= np.arange(values.shape[1]) >= block.lengths[:, None]
        if not good.all():
            row, column = np.argwhere(~good)[0]
            part, whole = ("task", "set") if are_sets else ("coordinate", "draw")
            raise Refusal(
                f"{what}{part} {column + 1} of {whole} {start + row + 1} is {values[row, column]}",
                "Every value must be a finite number" + (", and a period must not be 0." if are_sets else "."),
            )
