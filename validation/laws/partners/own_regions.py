"""Partners for draws that each have a region of their own: their own total, bounds or length."""

from dataclasses import replace

import numpy as np

from ....regions import Region
from ....regions.arrays import Array
from ....regions.uniform.reference import worst_excess
from ....regions.uniform.row_boxes import RowBoxes
from ....samplers.vectors import Vectors
from ...rounding.base import Rounding
from ..limits import limits_of
from ..pairs import Covariate, OwnRegions, Pairs
from ..transforms.sorting import in_order
from .base import WALKED, Terms

_MOST_REDRAWS = 1000  # A partner that breaks a constraint is redrawn so often at most. The limit costs only power.
_QUANTILES = "The draws' regions differ, so each value was judged by its quantile, from 0 to 1, in its own."


class FromOwnRegions:
    """Each partner is an exact draw from its draw's region, or else the end of a walk in it."""

    cost = 0.0

    def __init__(self, region: Region, *, is_sorted: bool, walked: bool) -> None:
        self.region, self.is_sorted, self.walked = region, is_sorted, walked
        # A partner that cannot meet the constraints is replaced with its draw.
        self.independent = not walked and not region.is_constrained
        terms = WALKED if walked else Terms()
        why_unpaired = "the regions of the rest are single points"
        self.terms = replace(terms, why_unpaired=why_unpaired, caveats=(*terms.caveats, _QUANTILES))

    def pair(self, vectors: Vectors, rounding: Rounding | None, wanted: int, rng: np.random.Generator) -> Pairs:
        rows, boxes = np.nan_to_num(vectors.rows), self._boxes(vectors, rounding, rng)
        if rounding and self._totals_are_known(vectors):
            partners = rounding.blur(self._partners(rows, boxes, vectors.lengths, rng), rows.T, rng)
            rows = rounding.dither(rows.T, rng).T
            # Rounded bounds were placed at random in their intervals, and only the partner was drawn under that
            # placing. So they are placed afresh for the quantiles, which then treat draw and partner alike.
            boxes = self._boxes(vectors, rounding, rng)
        else:
            if rounding:
                rows = _unround_with_its_total(rows, boxes, rounding, rng)
                boxes = RowBoxes(boxes.lower_given, boxes.upper_given, rows.sum(axis=1))
            partners = self._partners(rows, boxes, vectors.lengths, rng)
        covariates = self._covariates(vectors, boxes, rounded=rounding is not None)
        return Pairs(rows.T, partners, OwnRegions(boxes, vectors.lengths, covariates))

    def draw(self, count: int, rng: np.random.Generator) -> None:
        return None

    def _totals_are_known(self, vectors: Vectors) -> bool:
        return vectors.totals is not None or self.region.total != "own"

    def _boxes(self, vectors: Vectors, rounding: Rounding | None, rng: np.random.Generator) -> RowBoxes:
        if rounding:
            lower, upper = (_unround_bounds(own, rounding, rng) for own in (vectors.lower, vectors.upper))
            vectors = replace(vectors, lower=lower, upper=upper)
        limits, shape = limits_of(self.region, vectors), vectors.rows.shape
        totals = limits.least_total if self._totals_are_known(vectors) else np.nansum(vectors.rows, axis=1)
        lower, upper = (np.broadcast_to(bound.T, shape) for bound in (limits.lower, limits.upper))
        return RowBoxes(lower, upper, np.broadcast_to(totals, shape[:1]))

    def _partners(self, rows: Array, boxes: RowBoxes, lengths: Array | None, rng: np.random.Generator) -> Array:
        """Draw by rejection. Keeping the draw itself after too many tries leaves the pair exchangeable."""
        if self.walked:
            return boxes.walk(rows, rng).T
        partners = boxes.draw(rng)
        if self.region.is_constrained:
            waiting = np.flatnonzero(~self._allowed(partners))
            for _ in range(_MOST_REDRAWS):
                if not len(waiting):
                    break
                partners[waiting] = boxes[waiting].draw(rng)
                waiting = waiting[~self._allowed(partners[waiting])]
            partners[waiting] = rows[waiting]
        return in_order(partners.T, lengths) if self.is_sorted else partners.T

    def _allowed(self, rows: Array) -> Array:
        return np.asarray(self.region.linear.holds(rows.T) & (worst_excess(self.region.nonlinear, rows.T) <= 0))

    def _covariates(self, vectors: Vectors, boxes: RowBoxes, *, rounded: bool) -> dict[str, Covariate]:
        if self._totals_are_known(vectors):
            found = {"the total": Covariate(boxes.totals)}
        else:
            found = {"the total": Covariate(np.nansum(vectors.rows, axis=1), exact=not rounded)}
        if vectors.lengths is not None or not self.region.n:
            lengths = np.full(len(vectors), boxes.n) if vectors.lengths is None else vectors.lengths
            found["the number of coordinates"] = Covariate(lengths)
        if vectors.lower is not None or vectors.upper is not None:
            widest = np.maximum(boxes.widths.max(axis=1), 1e-300)
            share = widest / np.maximum(boxes.widths.sum(axis=1), widest)
            found["the widest coordinate's range over the sum of all ranges"] = Covariate(share, exact=not rounded)
        return found


def _unround_bounds(bounds: Array | None, rounding: Rounding, rng: np.random.Generator) -> Array | None:
    """Return a draw's own bounds, each placed at random in its interval if all lie on the grid of the draws."""
    if bounds is None or not np.isfinite(columns := np.nan_to_num(bounds.T, posinf=np.inf, neginf=-np.inf)).all():
        return bounds
    if (np.abs(rounding.to_nearest().apply(columns) - columns) > 1e-3 * rounding.steps(columns)).any():
        return bounds
    return np.where(columns == 0, 0.0, rounding.dither(columns, rng)).T


def _unround_with_its_total(rows: Array, boxes: RowBoxes, rounding: Rounding, rng: np.random.Generator) -> Array:
    """Place each draw in its interval, when its total is known only from the rounded values.

    If all totals are about equally likely, the density is 1 over the volume of the draw's region. With m free
    coordinates that falls by a factor e as the sum rises by ``span / (m - 1)``, and more slowly near half-full.
    """
    low, high = (np.clip(ends.T, boxes.lower_given, boxes.upper_given) for ends in rounding.intervals(rows.T))
    middle = RowBoxes(boxes.lower_given, boxes.upper_given, (low + high).sum(axis=1) / 2)
    slack = np.maximum(1 - 2 * middle.spans / np.maximum(middle.widths.sum(axis=1), 1e-300), 0)
    free = (middle.widths > 0).sum(axis=1)
    evenness = np.minimum(slack * free / np.maximum(free - 2, 1), 1) if rows.shape[1] > 2 else 1.0
    rates = middle.signs * evenness * (free - 1) / np.where(middle.spans > 0, middle.spans, np.inf)
    tilts = np.clip(rates[:, None] * (high - low), -30, 30)
    tilts[np.abs(tilts) < 1e-9] = 1e-9
    return np.asarray(low - (high - low) * np.log1p(rng.random(rows.shape) * np.expm1(-tilts)) / tilts)
