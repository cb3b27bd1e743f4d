"""A draw that breaks a bound is moved onto it."""

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ..records import LikelyCause
from .base import Cause, discarding, has_one_total
from .sample import Sample


def _binding_caps(region: Region) -> Array:
    """Return the caps, with infinity for those that the total and the other floors would impose anyway."""
    room = region.total_range[1] - region.lower.sum()
    return np.where(region.upper - region.lower < room, region.upper, np.inf)


class Clipped(Cause):
    """There are many ways to restore the sum afterwards, so it is known by its draws on the bounds."""

    name = "clipped"
    evident = True

    def draw(
        self, region: Region, count: int, rng: np.random.Generator, parameter: float | None = None
    ) -> Array | None:
        if not has_one_total(region) or not (np.isfinite(_binding_caps(region)).any() or region.lower.any()):
            return None
        total, lower = region.total_range[0], region.lower
        upper = np.minimum(region.upper, lower + total - lower.sum())
        start = np.minimum(lower, 0)

        def propose(size: int) -> Array:
            rows = np.clip(start + (total - start.sum()) * rng.dirichlet(np.ones(region.n), size), lower, upper)
            owed = total - rows.sum(axis=1, keepdims=True)
            room = np.where(owed > 0, upper - rows, rows - lower)
            return np.asarray(rows + owed * room / room.sum(axis=1, keepdims=True))

        return discarding(propose, region, count)

    def guesses(self, sample: Sample, rng: np.random.Generator) -> list[float]:
        floors = np.where(sample.region.lower != 0, sample.region.lower, np.inf)
        share = max(sample.share_on(_binding_caps(sample.region)), sample.share_on(floors))
        return [share] if share else []

    def explain(self, region: Region, parameter: float) -> LikelyCause:
        return LikelyCause(
            name=self.name,
            description=f"About {100 * parameter:.3g}% of the draws lie right on a bound, as if clipped to it.",
            advice="Discard a draw that breaks a bound and draw again, or use simplexcheck.draw_uniform.",
            parameter=parameter,
        )
