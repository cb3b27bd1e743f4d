"""The loop that every rejection method shares."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array

# A sampler may generate this many numbers, plus this many for each draw that it accepts.
_ALLOWANCE, _ALLOWANCE_PER_DRAW = 50_000_000, 200_000


class TinyRegionError(RuntimeError):
    """The sampler accepts too few candidates to finish."""


def guard_progress(accepted: int, candidates: int, n: int, advice: str) -> None:
    """Stop a sampler that would take too long. Counting work, not time, keeps this reproducible."""
    if candidates * min(n, 1000) > _ALLOWANCE + _ALLOWANCE_PER_DRAW * accepted:
        rate = f"{accepted / candidates:.2g}" if accepted else f"under {3 / candidates:.1g}"
        raise TinyRegionError(
            f"the region is too small: {accepted:,} of {candidates:,} candidates were accepted "
            f"(acceptance rate {rate}). {advice}"
        )


def collect(
    propose: Callable[[int], Array], n: int, count: int, block: int, advice: str | None = None
) -> tuple[Array, float]:
    """Return `count` accepted columns, and the candidates tried for each.

    With `advice` on what to try instead, give up on a tiny region.
    """
    columns = np.empty((n, count))
    accepted = candidates = 0
    while accepted < count:
        size = min(block, int(1.1 * (count - accepted) * (candidates + 1) / (accepted + 1)) + 16)
        found = propose(size)
        columns[:, accepted : accepted + found.shape[1]] = found[:, : count - accepted]
        accepted, candidates = accepted + found.shape[1], candidates + size
        if advice is not None and accepted < count:
            guard_progress(accepted, candidates, n, advice)
    return columns, candidates / max(accepted, 1)
