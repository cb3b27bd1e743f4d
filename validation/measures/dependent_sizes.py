"""The size of a bias in dependent draws. They may be worth few independent ones, and then bounds that hold for any
share are too wide to say anything. These use each share's own variance.
"""

import math

import numpy as np

from ..evidence.grids import PitGrid
from ..records import Interval

_LEVELS = 20  # parts of each marginal, at whose ends an error is looked for


def cdf_error(grid: PitGrid, hidden: float, efficiency: float, alpha: float) -> Interval:
    """Return the largest gap in a marginal CDF. Each limit misses with half of `alpha`.

    The lower limit must hold at every place that is searched. The upper need hold only where the true gap is largest.
    """
    from scipy.special import betaincinv, ndtri

    seen, due = (np.clip(np.cumsum(shares, axis=1), 0, 1) for shares in grid.shares())
    own, others = (counts[:, None] for counts in grid.counts)
    effective, gaps = np.maximum(efficiency * own, 1), np.abs(seen - due)
    part = alpha / (2 if grid.partners is None else 4)

    # Wilson's limits for the draws' share, and Hoeffding's for that of a second sample.
    z = -ndtri(part)
    middle = (seen + z**2 / (2 * effective)) / (1 + z**2 / effective)
    reach = z * np.sqrt(seen * (1 - seen) / effective + (z / (2 * effective)) ** 2) / (1 + z**2 / effective)
    high = np.abs(middle - due) + reach + np.sqrt(math.log(1 / part) / (2 * others)) + grid.coarseness[:, None]

    # Clopper and Pearson's limit, on the side that is nearer to the law.
    ends = np.arange(1, _LEVELS) * (seen.shape[1] // _LEVELS) - 1
    above = seen[:, ends] > due[:, ends]
    hits, expected = (np.where(above, share[:, ends], 1 - share[:, ends]) for share in (seen, due))
    tail, hits = part / (2 * hits.size), np.maximum(hits * effective, 1e-9)
    low = betaincinv(hits, effective - hits + 1, tail) - expected - np.sqrt(math.log(1 / tail) / (2 * others))
    return Interval(
        estimate=float(gaps.max()),
        low=max(float(np.nan_to_num(low).max()), 0.0),
        high=min(float(high.max()) + hidden, 1.0),
    )
