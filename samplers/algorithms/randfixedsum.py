"""RandFixedSum (Stafford, 2006): exact draws for equal bounds, with no rejection.

The slice ``{y in [0, 1]**m, sum(y) == s}`` is a union of cones from its centre to its faces, and each face
is a slice in one dimension less. With f the Irwin-Hall density, the cones on the faces ``y[i] == 0`` have
volume ``s f(m - 1, s)`` and those on the faces ``y[i] == 1`` have ``(m - s) f(m - 1, s - 1)``.
"""

from functools import lru_cache

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ..draws import Draws
from ..limits import BOUNDS_ONLY
from .standard_form import SimplexSampler, StandardForm


@lru_cache(maxsize=2)
def _upper_face_chances(n: int, total: float) -> dict[int, Array]:
    """Return the chance of a face ``y[i] == 1``, by coordinates left and by ones chosen so far."""
    sums = total - np.arange(int(total) + 2)
    chances = {}
    with np.errstate(divide="ignore", invalid="ignore"):
        log_volume = np.log(((sums >= 0) & (sums < 1)).astype(float))
        for m in range(2, n + 1):
            at_zero = np.log(np.maximum(sums, 0)) + log_volume
            at_one = np.log(np.maximum(m - sums, 0)) + np.append(log_volume[1:], -np.inf)
            log_volume = np.logaddexp(at_zero, at_one)
            chances[m] = np.exp(at_one - log_volume)
    return chances


class RandFixedSum(SimplexSampler):
    """Stafford's RandFixedSum, for equal bounds."""

    takes = BOUNDS_ONLY

    def unsupported(self, region: Region) -> str:
        if reason := super().unsupported(region):
            return reason
        if not region.varies:
            limits = StandardForm(region).limits
            if np.ptp(limits) <= 1e-14 * limits[0]:
                return ""
        return "it takes only bounds of equal width"

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        form = StandardForm(region)
        n, total = form.size, 1 / form.limits[0]
        chances = _upper_face_chances(n, total)
        y = np.empty((n, count))
        ones, shift, scale = np.zeros(count, np.intp), np.zeros(count), np.ones(count)
        for m in range(n, 1, -1):
            face = rng.random(count) < chances[m][ones]
            radius = rng.random(count) ** (1 / (m - 1))
            shift += scale * (1 - radius) * (total - ones) / m
            scale *= radius
            y[m - 1] = shift + scale * face
            ones += face
        y[0] = shift + scale * (total - ones)
        return Draws(form.points(rng.permuted(y, axis=0) / total).T, candidates=count, rescales=0, restarts=0)
