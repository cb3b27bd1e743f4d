"""What a pass rules out, by the Dvoretzky-Kiefer-Wolfowitz inequality."""

import math

import numpy as np

from ..evidence.base import Evidence
from ..evidence.grids import PitGrid, grid_size
from ..laws.law import Law
from ..results import Guarantee
from .allowance import hidden
from .battery import Battery

_NINETY_PERCENT = 1.2816  # This is the 90% point of the standard normal law.
_MISS = 0.01  # Draws are planned so that a right sampler misses its tolerance in at most this share of runs.


def _band(law: Law, alpha: float) -> float:
    """Return sqrt(N) times the distance that some empirical CDF exceeds with a chance of at most `alpha`."""
    return math.sqrt(math.log(2 * len(law.rows) / alpha) / 2)


def guarantee(evidence: Evidence, law: Law, battery: Battery, time: float = 1.0) -> Guarantee | None:
    """Return the bound on every marginal CDF. `time` is the autocorrelation time of dependent draws."""
    if not law.partners.independent:
        return None
    share, grid = battery.share, evidence[PitGrid]
    # Between grid points a CDF can stray by at most one bin's probability, and likewise within a rounding interval.
    unseen = grid.coarseness + hidden(evidence)
    samples = 1 if law.marginals.exact else 2
    drawn, partners = grid.counts
    noise = _band(law, share.for_bound / samples) * ((drawn / time) ** -0.5 + partners**-0.5)
    weight = max((check.weight for check in battery.outcomes if check.tests_every_cdf), default=0)
    fraction = weight / sum(check.weight for check in battery.outcomes) if weight else 0
    detectable = _band(law, share.for_look * fraction) + _NINETY_PERCENT / 2 if fraction else math.inf
    return Guarantee(
        cdf_error=min(float((grid.cdf_gaps().max(axis=1) + unseen + noise).max()), 1.0),
        confidence=1 - share.alpha,
        detectable=min(float((detectable / np.sqrt(grid.effective_counts(time)) + unseen).max()), 1.0),
    )


def draws_for(tolerance: float, law: Law, alpha: float) -> int | None:
    """Return the draws with which a right sampler's bound is within `tolerance`; None if none would do."""
    room = tolerance - (1 if law.marginals.exact else 2) / grid_size(law)
    if not law.partners.independent or room <= 0:
        return None
    if law.marginals.exact:
        needed = (_band(law, alpha) + _band(law, _MISS)) / room
    else:
        needed = (2 * _band(law, alpha / 2) + math.sqrt(2) * _band(law, _MISS)) / room
    return int(np.ceil(needed**2 / 1000)) * 1000
