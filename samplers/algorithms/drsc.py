"""Dirichlet-Rescale-Constraints: Algorithm 3 of Willemsen, van den Heuvel and van de Velden (2025)."""

from functools import lru_cache

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.constraints.compiled import LinearRows
from ...regions.geometry.linear_programs import extremes
from ...regions.uniform.collect import guard_progress
from ...regions.uniform.tilted import flat_dirichlet
from ..draws import Draws
from .standard_form import TRY_EXACT, SimplexSampler, StandardForm

# A mapped point is uniform whatever its history, so it may be redrawn once it has lost four digits.
_LEAST_SCALE = 1e-4


def disjoint_thresholds(maxima: Array) -> Array:
    """Raise each coordinate's largest feasible value until its corner misses all earlier corners."""
    thresholds, lowest = np.empty_like(maxima), 1.0
    for i, maximum in enumerate(maxima):
        # The corners y[i] >= a and y[k] >= b overlap when a + b < 1.
        thresholds[i] = max(maximum, 1 - lowest)
        lowest = min(lowest, thresholds[i])
    return thresholds


@lru_cache(maxsize=8)
def corner_thresholds(region: Region) -> Array:
    """Return the thresholds of the induced simplices, on the standard simplex."""
    form = StandardForm(region)
    if not len(form.rows):  # the linear programs would return the limits themselves
        return disjoint_thresholds(form.limits)
    scale = np.maximum(np.abs(form.rows.matrix).max(axis=1), 1e-300)
    rows = LinearRows(
        np.vstack([np.ones(form.size), form.rows.matrix / scale[:, None]]),
        np.append(1.0, form.rows.low / scale),
        np.append(1.0, form.rows.high / scale),
    )
    return disjoint_thresholds(extremes(rows, np.zeros(form.size), form.limits, 1.0))


class DRSC(SimplexSampler):
    """The paper's DRSC (Algorithm 3)."""

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        form, thresholds = StandardForm(region), corner_thresholds(region)[:, None]
        pool = int(np.clip(count // 2, 256, max(form.block, 256)))
        y, scale = np.empty((form.size, pool)), np.empty(pool)
        found = np.empty((form.size, count))
        accepted = candidates = fresh = mapped = 0
        while accepted < count:
            guard_progress(accepted, candidates, form.size, TRY_EXACT)
            y[:, mapped:], scale[mapped:] = flat_dirichlet(form.size, pool - mapped, rng), 1
            candidates, fresh = candidates + pool, fresh + pool - mapped
            feasible = form.feasible(y)
            kept = y.compress(feasible, axis=1)
            found[:, accepted : accepted + kept.shape[1]] = kept[:, : count - accepted]
            accepted += kept.shape[1]
            # A point in a corner is mapped even if it also breaks a nonlinear constraint. The rest restart.
            cornered = np.flatnonzero((y > thresholds).any(axis=0) & ~feasible & (scale > _LEAST_SCALE))
            moving, mapped = y.take(cornered, axis=1), len(cornered)
            moving -= (moving > thresholds) * thresholds
            size = moving.sum(axis=0)
            np.divide(moving, size, out=y[:, :mapped])
            scale[:mapped] = scale.take(cornered) * size
        share = count / accepted
        rescales, restarts = candidates - fresh + mapped, fresh - mapped - accepted
        return Draws(form.points(found).T, candidates * share, rescales * share, restarts * share)
