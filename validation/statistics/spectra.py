"""How sums over stretches of a series vary at each low frequency."""

import numpy as np

from ...regions.arrays import Array

_CORNERS = np.append(np.inf, 2.0 ** np.arange(6, -1.1, -0.5))  # the frequencies at which a spectrum may have halved
_HEIGHTS = 2.0 ** np.arange(-4, 12.1, 0.25)  # of the slow part, relative to the observed mean power
_CLEARLY_LIKELIER, _PLAINLY_LIKELIER = 2.0, 7.0  # in log-likelihood, for a series to be given a corner of its own


def cosine_coefficients(sums: Array, counts: Array, most: int) -> Array:
    """Return, for each row, its cosine transform from the first frequency on.

    For independent terms of unit variance these are uncorrelated with unit variance, whatever the terms' mean.
    """
    sums, counts = sums[:, counts > 0], counts[counts > 0]
    middles = (np.cumsum(counts) - counts / 2) / counts.sum()
    waves = np.cos(np.pi * np.outer(middles, np.arange(min(most + 1, len(counts)))))
    basis, triangle = np.linalg.qr(waves * np.sqrt(counts)[:, None])
    return np.asarray((sums / np.sqrt(counts)) @ (basis * np.sign(np.diag(triangle)))[:, 1:])


def long_run_variances(coefficients: Array, floors: Array, *, only_if_plain: bool = False) -> Array:
    """Return each row's spectrum at frequency 0: the count times the variance of its mean.

    It is extrapolated by fitting ``floor + height / (1 + (frequency / corner)**2)``, by Whittle's likelihood. The
    rows share a corner, unless one clearly has a lower. A flat average would understate a slow series.
    With `only_if_plain`, a corner needs so much evidence that none of many rows is likely to get one by chance.
    """
    power = coefficients**2
    level = np.maximum(power.mean(axis=1), floors)
    shapes = 1 / (1 + (np.arange(1, power.shape[1] + 1) / _CORNERS[:, None]) ** 2)
    fits, heights = np.empty((2, len(power), len(_CORNERS)))
    for row in range(len(power)):
        spectra = floors[row] / level[row] + _HEIGHTS[:, None, None] * shapes
        likelihoods = -(np.log(spectra) + power[row] / level[row] / spectra).sum(axis=2) / 2
        fits[row], heights[row] = likelihoods.max(axis=0), _HEIGHTS[likelihoods.argmax(axis=0)]
    rows, shared, own = np.arange(len(power)), fits.sum(axis=0).argmax(), fits.argmax(axis=1)
    margin = _PLAINLY_LIKELIER if only_if_plain else _CLEARLY_LIKELIER
    if only_if_plain and fits[:, shared].sum() < fits[:, 0].sum() + margin:
        shared = np.intp(0)
    corners = np.where((own > shared) & (fits[rows, own] > fits[:, shared] + margin), own, shared)
    return np.asarray(np.maximum(floors + heights[rows, corners] * level, level))
