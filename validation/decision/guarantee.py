"""What a pass rules out, by the Dvoretzky-Kiefer-Wolfowitz inequality."""

import math

import numpy as np

from ..evidence.base import Evidence
from ..evidence.grids import ScoreGrid, grid_size
from ..laws.base import Law
from ..results import Guarantee

_NINETY_PERCENT = 1.2816  # standard deviations
_MISS = 0.01  # the chance that a right sampler's own noise spoils a planned bound


def _band(law: Law, level: float) -> float:
    """Return sqrt(N) times the distance that all empirical CDFs stay within, but with this chance."""
    return math.sqrt(math.log(2 * len(law.live) / level) / 2)


def guarantee(evidence: Evidence, law: Law, alpha: float, level: float, ks_level: float) -> Guarantee | None:
    """Bound the marginals' error. `level` is this cell's part of `alpha`, and `ks_level` the KS check's."""
    if not law.independent_partners:
        return None
    root = math.sqrt(evidence.used)
    # Between grid points a CDF can stray by at most one cell's probability.
    cell = float(evidence[ScoreGrid].shares()[1].max())
    noise = _band(law, level) if law.exact_scores else 2 * _band(law, level / 2)
    detectable = (_band(law, ks_level) + _NINETY_PERCENT / 2) * (1 if law.exact_scores else math.sqrt(2))
    return Guarantee(
        cdf_error=min(float(evidence[ScoreGrid].cdf_gaps().max()) + cell + noise / root, 1.0),
        confidence=1 - alpha,
        detectable=min(detectable / root + cell, 1.0),
    )


def draws_for(tolerance: float, law: Law, level: float) -> int | None:
    """Return the draws with which a right sampler's bound is within `tolerance`; None if none would do."""
    room = tolerance - (1 if law.exact_scores else 2) / grid_size(law)
    if not law.independent_partners or room <= 0:
        return None
    if law.exact_scores:
        needed = (_band(law, level) + _band(law, _MISS)) / room
    else:
        needed = (2 * _band(law, level / 2) + math.sqrt(2) * _band(law, _MISS)) / room
    return int(np.ceil(needed**2 / 1000)) * 1000
