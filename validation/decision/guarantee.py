"""What a pass rules out, by the Dvoretzky-Kiefer-Wolfowitz inequality."""

import math

import numpy as np

from ..checks.ks import cdf_gaps, grid_shares, grid_size
from ..evidence.evidence import Evidence
from ..laws.truth import Truth
from ..results import Guarantee

_NINETY_PERCENT = 1.2816  # standard deviations
_MISS = 0.01  # the chance that a right sampler's own noise spoils a planned bound


def _band(truth: Truth, level: float) -> float:
    """Return sqrt(N) times the distance that all empirical CDFs stay within, but with this chance."""
    return math.sqrt(math.log(2 * len(truth.live) / level) / 2)


def guarantee(evidence: Evidence, truth: Truth, alpha: float, level: float, ks_level: float) -> Guarantee | None:
    """Bound the marginals' error. `level` is this cell's part of `alpha`, and `ks_level` the KS check's."""
    if truth.source == "walk":
        return None
    root = math.sqrt(evidence.total("used"))
    # Between grid points a CDF can stray by at most one cell's probability.
    cell = float(grid_shares(evidence)[1].max())
    noise = _band(truth, level) if truth.exact else 2 * _band(truth, level / 2)
    detectable = (_band(truth, ks_level) + _NINETY_PERCENT / 2) * (1 if truth.exact else math.sqrt(2))
    return Guarantee(
        cdf_error=min(float(cdf_gaps(evidence).max()) + cell + noise / root, 1.0),
        confidence=1 - alpha,
        detectable=min(detectable / root + cell, 1.0),
    )


def draws_for(tolerance: float, truth: Truth, level: float) -> int | None:
    """Return the draws with which a right sampler's bound is within `tolerance`; None if none would do."""
    room = tolerance - (1 if truth.exact else 2) / grid_size(truth)
    if truth.source == "walk" or room <= 0:
        return None
    if truth.exact:
        needed = (_band(truth, level) + _band(truth, _MISS)) / room
    else:
        needed = (2 * _band(truth, level / 2) + math.sqrt(2) * _band(truth, _MISS)) / room
    return int(np.ceil(needed**2 / 1000)) * 1000
