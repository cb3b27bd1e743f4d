"""Saved draws as a source."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from ...regions import Region
from ...samplers.isolation.pickling import pack
from ...samplers.saved import SavedDraws
from ...samplers.vectors import Vectors
from .base import Fetched
from .sampled import Source
from .schedule import FIRST_LOOK

_SURVEYED = 64  # draws in a row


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
        return Fetched(self._vectors(start, stop))

    def remote(self, start: int, stop: int, pace: float) -> Callable[[], Fetched]:
        return partial(Fetched, self._vectors(start, stop))

    def _vectors(self, start: int, stop: int) -> Vectors:
        vectors, chain = self.draws.vectors(start, stop), self.draws.tag("chain") or self.draws.tag("file")
        return replace(vectors, chains=chain(start, start + len(vectors))) if chain and len(vectors) else vectors


def survey_of(source: Source, count: int) -> Vectors | None:
    """Return short runs from all over the first `count` saved draws. A file may be sorted, or joined from several."""
    if not isinstance(source, SavedSource) or count <= FIRST_LOOK:
        return None
    starts = np.linspace(0, count - _SURVEYED, FIRST_LOOK // _SURVEYED).astype(int).tolist()
    return Vectors.joined([source.draws.vectors(start, start + _SURVEYED) for start in starts])
