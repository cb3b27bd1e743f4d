"""The bounds of each draw, in a region whose bounds change."""

import numpy as np

from ...regions import Region
from ...regions.uniform.row_boxes import RowBoxes
from .schedule import FIRST_LOOK

_CHUNK = FIRST_LOOK  # The bounds of this many draws come from one stream.
_PURPOSE = 0xB0C5  # This sets these streams apart from any other that the seed gives.


def boxes_between(region: Region, seed: int, start: int, stop: int) -> RowBoxes:
    """Return the regions of a range of draws. Each depends on the seed and on the draw's number alone."""
    numbers = range(start // _CHUNK, (stop - 1) // _CHUNK + 1)
    streams = (np.random.SeedSequence(seed, spawn_key=(_PURPOSE, number, 0)) for number in numbers)
    chunks = [region.boxes(_CHUNK, np.random.Generator(np.random.SFC64(stream))) for stream in streams]
    wanted = slice(start % _CHUNK, start % _CHUNK + stop - start)
    return RowBoxes(
        np.concatenate([chunk.lower_given for chunk in chunks])[wanted],
        np.concatenate([chunk.upper_given for chunk in chunks])[wanted],
        np.concatenate([chunk.totals for chunk in chunks])[wanted],
    )
