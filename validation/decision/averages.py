"""A test for bias in dependent draws, on all of them: whether the features' averages are further from the law's
than their slow variation over the run allows.
"""

from typing import NamedTuple

import numpy as np

from ..checks.base import Outcome
from ..checks.wording import describe_average, describe_marginal
from ..evidence.base import Evidence
from ..evidence.features import POOLED, Features
from ..evidence.stretches import Stretches
from ..laws.law import Law
from ..statistics import tails
from ..statistics.correlation import spaced
from ..statistics.spectra import cosine_coefficients, long_run_variances
from .autocorrelation import FREQUENCIES

_MOST_SINGLES = 64  # Each single feature costs a fit of its spectrum, so no more than these are tested.
# Fitting the height and the corner of a spectrum leaves too little freedom with fewer frequencies.
_LEAST_FREQUENCIES = 8
# Each frequency gives this many degrees of freedom, since fitting the spectrum's shape uses up the rest.
_FREEDOM = 0.75
_LEAST_EFFECTIVE = 50  # An average of this many effective draws is near enough to normal.
_NINETY_PERCENT = 1.2816  # This is the 90% point of the standard normal law.
# A linear tilt that moves the mean of a standardised PIT by 1 moves its CDF by at most this much.
_TILT = 1.5 / 12**0.5


class Averages(NamedTuple):
    outcome: Outcome
    visible: float  # A tilt that puts a marginal CDF off by this much is caught nine times in ten.


def judge_averages(
    evidence: Evidence, law: Law, inflation: float, alpha: float, margin: float | None
) -> Averages | None:
    """The variance of an average is at least `inflation` times that of independent draws. If they are correlated,
    the rest is estimated and multiplied by `margin`. Return None if the draws are worth too few independent ones.
    """
    stretches, features = evidence[Stretches], law.design(Features)
    singles = spaced(len(features.rows), _MOST_SINGLES)
    chosen = np.append(singles, len(features.rows) + np.arange(len(POOLED)))
    weights = np.append(np.full(len(singles), 0.5 / len(singles)), np.full(len(POOLED), 0.5 / len(POOLED)))
    count, sums = stretches.compared.sum(), stretches.excess[chosen]
    means = sums.sum(axis=1) / count
    # A chain that has seen little of the region varies too little, so the law's own variance is the least.
    own = np.maximum(stretches.excess_squares[chosen] / count - means**2, _law_variances(law)[chosen])
    variances, freedom = inflation * own, count
    if margin is not None:
        coefficients = cosine_coefficients(sums, stretches.compared, FREQUENCIES)
        if coefficients.shape[1] < _LEAST_FREQUENCIES:
            return None
        variances = np.maximum(margin * long_run_variances(coefficients, own), variances)
        freedom = _FREEDOM * coefficients.shape[1]
    effective = count * own / variances
    usable = effective >= _LEAST_EFFECTIVE
    if np.median(effective) < _LEAST_EFFECTIVE:
        return None
    t = np.where(usable, means / np.sqrt(variances / count), 0.0)
    # The statistic is shrunk to allow for the skewness of an average of few effective draws.
    pvalues = tails.student_tail(t / np.sqrt(1 + np.abs(t) / np.sqrt(effective)), freedom) / weights
    worst = int(pvalues.argmin())
    if worst < len(singles):
        row = features.rows[singles[worst]]
    else:
        row = int(np.argmax(np.abs(stretches.excess[: features.height].sum(axis=1))))
    shared = worst >= len(singles) and features.height > 8
    finding = describe_average(evidence, law) if shared else describe_marginal(evidence, law, row)
    needed = tails.student_quantile(alpha * weights[0], freedom) + _NINETY_PERCENT
    error = np.sqrt(np.median(variances[: np.count_nonzero(singles < features.height)]) / count)
    return Averages(
        Outcome(float(abs(t[worst])), min(float(pvalues[worst]), 1.0), finding, (row,)), _TILT * needed * error
    )


def _law_variances(law: Law) -> np.ndarray:
    pilot = law.design(Features)(law.marginals.pit(law.pilot[:, -1024:]))
    return np.asarray(np.maximum(0.9 * pilot.var(axis=1, dtype=float), 1e-4))
