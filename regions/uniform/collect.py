"""The loop that every rejection method shares."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array

# A sampler may generate this many numbers, plus this many for each draw that it accepts.
_ALLOWANCE, _ALLOWANCE_PER_DRAW = 50_000_000, 200_000
_MOST_CHARGED = 1000  # numbers for one candidate, so that long vectors get enough tries
_SPARE_SHARE, _SPARE_CANDIDATES = 1.1, 16  # asked for beyond the expected need, to save another round


class TinyRegionError(RuntimeError):
    """The sampler accepts too few candidates to finish. The message gives their rate, and what to try instead.

    Examples
    --------
    >>> from simplexcheck.regions import Region, TinyRegionError
    >>> from simplexcheck.samplers import get_sampler
    >>> try:
    ...     get_sampler("rejection").sample(Region(50, upper=0.021), 1, rng=1)
    ... except TinyRegionError as error:
    ...     print(str(error).partition(":")[0])
    the region is too small
    """


def guard_progress(accepted: int, candidates: int, n: int, advice: str) -> None:
    """Stop a sampler that would take too long. Counting work, not time, keeps this reproducible."""
    if candidates * min(n, _MOST_CHARGED) > _ALLOWANCE + _ALLOWANCE_PER_DRAW * accepted:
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
        needed = (count - accepted) * (candidates + 1) / (accepted + 1)
        size = min(block, int(_SPARE_SHARE * needed) + _SPARE_CANDIDATES)
        found = propose(size)
        columns[:, accepted : accepted + found.shape[1]] = found[:, : count - accepted]
        accepted, candidates = accepted + found.shape[1], candidates + size
        if advice is not None and accepted < count:
            guard_progress(accepted, candidates, n, advice)
    return columns, candidates / max(accepted, 1)
