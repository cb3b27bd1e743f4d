"""Gathering some levels of an input into one lot of draws, in the order in which they were stored."""

import tempfile
from collections.abc import Sequence

import numpy as np

from ...regions.arrays import Array
from ...samplers.saved import SavedDraws
from ...samplers.saved.table import spans
from ..sources.saved import POOLED_LEVEL

_NUMBER = "number"


def numbered(draws: SavedDraws) -> SavedDraws:
    """Return the draws with a tag by which those of any part can be traced back to the input."""
    return draws if draws.tag(_NUMBER) else draws.with_tag(_NUMBER, lambda start, stop: np.arange(start, stop, 1.0))


def selection(draws: SavedDraws, parts: Sequence[SavedDraws]) -> SavedDraws:
    """Return the numbered `draws` that are in one of these parts of them, each tagged with the place of its part."""
    size = 1 + max(int(_numbers(part, *span).max()) for part in parts for span in spans(part.count, 1))
    # The table is in a file, so that memory does not grow with the draws. A 0 stands for no part.
    with tempfile.TemporaryFile() as scratch:
        places = np.memmap(scratch, np.uint32, "w+", shape=size + 1)
    for place, part in enumerate(parts, 1):
        for span in spans(part.count, 1):
            places[_numbers(part, *span)] = place

    def place_of(start: int, stop: int) -> Array:
        return np.asarray(places[np.minimum(_numbers(draws, start, stop), size)] - 1.0)

    tagged = draws.with_tag(POOLED_LEVEL, place_of)
    if sum(part.count for part in parts) == draws.count:
        return tagged
    return tagged.split(lambda start, stop: np.asarray(place_of(start, stop) >= 0, float))[1.0]


def _numbers(draws: SavedDraws, start: int, stop: int) -> Array:
    tag = draws.tag(_NUMBER)
    assert tag
    return tag(start, stop).astype(np.intp)
