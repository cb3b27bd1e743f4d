"""How a cell's draws are divided into calls, blocks and looks.

No boundary depends on the number of workers or on the number of draws asked for, so a run that stopped after
N draws saw just what a run of N draws sees.
"""

import itertools
from collections.abc import Iterator

from ...regions import Region

FIRST_LOOK = 2048  # So many draws show a gross fault and any usual rounding, and take a moment to judge.
FIRST_CALL = 64
_BLOCK_VALUES, _LARGEST_BLOCK = 1 << 20, 1 << 17
_USUAL_LENGTH = 32  # Vectors whose lengths the region leaves open are taken to be this long.
_OWN_REGION_VALUES = 8  # A draw with a region and ticks of its own takes this many times the memory.
_EARLY_ALPHA = 0.1  # The looks before the last share this much of alpha, which costs the last one little power.


def looks() -> Iterator[tuple[int, float, float]]:
    """Yield the draws at each look, and its share of alpha if it is an early look and if it is the last."""
    for k in itertools.count():
        yield FIRST_LOOK * 4**k, _EARLY_ALPHA / ((k + 1) * (k + 2)), 1 - _EARLY_ALPHA * k / (k + 1)


def power_of_two_below(number: float) -> int:
    return 1 << max(int(number).bit_length() - 1, 0)


def blocks(start: int, stop: int, region: Region) -> Iterator[tuple[int, int]]:
    """Yield the ranges of draws that are summarised together, each of a bounded size."""
    # This many values are held for each draw.
    values = max(region.n or _USUAL_LENGTH, len(region.constraints) + region.matrices.count)
    if region.total == "own":
        values *= _OWN_REGION_VALUES
    largest = min(max(power_of_two_below(_BLOCK_VALUES / values), FIRST_LOOK), _LARGEST_BLOCK)
    while start < stop:
        end = min(start + min(max(power_of_two_below(start / 2), FIRST_LOOK), largest), stop)
        yield start, end
        start = end


def bundles(wave: list[tuple[int, int]], most_draws: float, workers: int) -> Iterator[list[tuple[int, int]]]:
    """Group blocks into tasks, which shrink towards the end so that the workers finish together.

    Blocks are still summarised and merged one by one, so the grouping changes no result.
    """
    while wave:
        start, end = wave[0]
        size = max(int(min(most_draws / (end - start), len(wave) / (3 * workers))), 1)
        yield wave[:size]
        wave = wave[size:]


def call_size(first: int, stop: int, batch: int | None) -> int:
    """Return the draws of the call that begins at `first`. The first few are small, in case the sampler is slow."""
    return min(max(first, FIRST_CALL), batch or stop, stop - first)


def call_ends(region: Region, batch: int | None, stop: int) -> Iterator[int]:
    """Yield the draws that have been made after each call."""
    for first, end in blocks(0, stop, region):
        while first < end:
            first += call_size(first, end, batch)
            yield first
