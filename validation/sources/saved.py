"""Saved draws as a source."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from ...regions import Region
from ...samplers.isolation.pickling import pack
from ...samplers.saved import SavedDraws
from ...samplers.saved.found import Found
from ...samplers.vectors import Vectors
from .base import Fetched
from .schedule import FIRST_LOOK

POOLED_LEVEL = "pooled level"  # This tag numbers the level of each draw in a pool.
_SURVEYED = 64  # A survey takes this many draws in a row.
_READ_AT_ONCE = 4 * FIRST_LOOK  # Reading so many draws takes less time than reading the runs one by one.
_REMEMBERED = 4  # Each stage asks for a level's survey several times, but a sweep cannot hold those of all its levels.
_SURVEYS: WeakKeyDictionary[SavedDraws, Vectors] = WeakKeyDictionary()


class SavedSource:
    """Draws that are already made. Only this process reads them."""

    saved = True
    sampled = None

    def __init__(self, draws: SavedDraws, region: Region) -> None:
        self.draws = draws
        self.portable = region.is_text or bool(pack(region, []))

    @contextmanager
    def session(self) -> Iterator[None]:
        yield

    def fetch(self, call: object, start: int, stop: int, pace: float, budget: float | None = None) -> Fetched:
        return Fetched(labelled_vectors(self.draws, start, stop))

    def remote(self, start: int, stop: int, pace: float) -> Callable[[], Fetched]:
        return partial(Fetched, labelled_vectors(self.draws, start, stop))


def labelled_vectors(draws: SavedDraws, start: int, stop: int) -> Vectors:
    """Return a range of draws with the chain of each, and with its level if the levels were rounded differently."""
    vectors = draws.vectors(start, stop)
    if not len(vectors):
        return vectors
    chain, level, stop = draws.tag("chain") or draws.tag("file"), draws.tag(POOLED_LEVEL), start + len(vectors)
    return replace(vectors, chains=chain(start, stop) if chain else None, levels=level(start, stop) if level else None)


def survey_of(draws: SavedDraws) -> Vectors:
    """Return short runs from all over the draws, since a file may be sorted, or joined from several."""
    if (survey := _SURVEYS.get(draws)) is None:
        if len(_SURVEYS) >= _REMEMBERED:
            _SURVEYS.clear()
        survey = _SURVEYS[draws] = _read_survey(draws)
    return survey


def _read_survey(draws: SavedDraws) -> Vectors:
    if draws.count <= FIRST_LOOK:
        return labelled_vectors(draws, 0, draws.count)
    starts = np.linspace(0, draws.count - _SURVEYED, FIRST_LOOK // _SURVEYED).astype(int)
    if draws.count <= _READ_AT_ONCE:
        return labelled_vectors(draws, 0, draws.count)[(starts[:, None] + np.arange(_SURVEYED)).ravel()]
    return Vectors.joined([labelled_vectors(draws, start, start + _SURVEYED) for start in starts.tolist()])


def in_memory(vectors: Vectors, name: str) -> SavedDraws:
    """Return draws that are at hand in the form of saved ones."""
    count, n = vectors.rows.shape
    shortest = n if vectors.lengths is None else int(vectors.lengths.min())
    return SavedDraws(name, Found(count, n, shortest, lambda start, stop: vectors[start:stop]), "", ExitStack())
