"""The law of draws that each have a region of their own: their own total, bounds or length.

Each draw gets a partner from its own region. The checks see neither, but *views* of both: the scores of their
coordinates within that region, taken by position and by the rank of their width. Draws of any length thus give
columns of one height.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.uniform.reference import worst_excess
from ...regions.uniform.row_boxes import RowBoxes
from ...samplers.vectors import Vectors
from ..results import TruthSource
from ..rounding.base import Rounding
from .base import CELLS_SHOWN, CHECKS_COST, CellScores, Condition, Law, Paired
from .limits import in_rising_order, limits_of
from .views import Views
from .walked import Walking

_PILOT = 4096
_TIE_CHANCE = 1e-12  # of two unrounded draws with at least two degrees of freedom
_MOST_REDRAWS = 1000  # of a partner that breaks a constraint


@dataclass(frozen=True)
class Variation:
    """What differs from draw to draw."""

    lengths: bool
    widths: bool
    is_sorted: bool


class OwnRegionsLaw(Law):
    source: TruthSource = "reference"
    description = "uniform on each draw's own region"
    why_unpaired = "the regions of the rest are single points"
    noun = "score"
    alike = False

    def __init__(self, region: Region, variation: Variation) -> None:
        self.region, self.variation = region, variation
        self.undoes_rounding_roughly = region.total == "own"
        # A partner that cannot meet the constraints is replaced with its draw.
        self.independent_partners = self.source != "walk" and not region.constraints
        self.views = Views(
            region, lengths_vary=variation.lengths, widths_vary=variation.widths, is_sorted=variation.is_sorted
        )
        height = len(self.views.names)
        super().__init__(
            pilot=np.random.default_rng(0).random((height, _PILOT)),
            live=np.arange(height),
            names=self.views.names,
            dimension=height,
            cost=4 * CHECKS_COST * height,
        )

    def scores(self, columns: Array) -> Array:
        return columns

    def quantiles(self, row: int, levels: Array) -> Array:
        return levels

    def vectors(self, columns: Array) -> None:
        return None

    @property
    def coordinates(self) -> Array:
        return self.views.coordinates

    def trends(self) -> list[Array]:
        return self.views.trends

    def tie_chance(self, steps: Array) -> float:
        return 1.0 if steps.any() else _TIE_CHANCE

    def caveats(self) -> list[str]:
        return ["A coordinate's score is roughly its percentile, from 0 to 1, within its draw's own region."]

    def prepare(self, vectors: Vectors, rounding: Rounding | None, pairs: int, rng: np.random.Generator) -> Paired:
        if self.variation.is_sorted:
            vectors = in_rising_order(vectors)
            rounding = rounding and rounding.for_block(vectors)
        rows, boxes = np.nan_to_num(vectors.rows), self._boxes(vectors, rounding, rng)
        if rounding and self._totals_are_known(vectors):
            partners = rounding.blur(self._partners(rows, boxes, rng).T, rows.T, rng).T
            rows = rounding.dither(rows.T, rng).T
            # Scores must not depend on where the bounds were placed, since only the partner was drawn under that.
            boxes = self._boxes(vectors, rounding, rng)
        else:
            if rounding:
                rows = _unround_with_its_total(rows, boxes, rounding, rng)
                boxes = RowBoxes(boxes.lower_given, boxes.upper_given, rows.sum(axis=1))
            partners = self._partners(rows, boxes, rng)
        return self._viewed(vectors, rows, partners, boxes, rounding, rng)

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

    def _partners(self, rows: Array, boxes: RowBoxes, rng: np.random.Generator) -> Array:
        """Draw by rejection. Keeping the draw itself after too many tries leaves the pair exchangeable."""
        partners = boxes.draw(rng)
        if self.region.constraints:
            waiting = np.flatnonzero(~self._allowed(partners))
            for _ in range(_MOST_REDRAWS):
                if not len(waiting):
                    break
                partners[waiting] = boxes[waiting].draw(rng)
                waiting = waiting[~self._allowed(partners[waiting])]
            partners[waiting] = rows[waiting]
        return self._in_order(partners, boxes)

    def _allowed(self, rows: Array) -> Array:
        return np.asarray(self.region.linear.holds(rows.T) & (worst_excess(self.region.nonlinear, rows.T) <= 0))

    def _in_order(self, rows: Array, boxes: RowBoxes) -> Array:
        if not self.variation.is_sorted:
            return rows
        padding = boxes.upper_given == boxes.lower_given
        return np.where(padding, rows, np.sort(np.where(padding, np.inf, rows), axis=1))

    def _viewed(
        self,
        vectors: Vectors,
        rows: Array,
        partners: Array,
        boxes: RowBoxes,
        rounding: Rounding | None,
        rng: np.random.Generator,
    ) -> Paired:
        free = (boxes.widths > 0).sum(axis=1)
        view = self.views.of_regions(boxes, vectors.lengths)
        draws, others = (view(boxes.scores(self._in_order(each, boxes)), rng) for each in (rows, partners))
        lengths = np.full(len(rows), rows.shape[1]) if vectors.lengths is None else vectors.lengths
        if self._totals_are_known(vectors):
            conditions = {"the total": Condition(boxes.totals)}
        else:
            conditions = {"the total": Condition(np.nansum(vectors.rows, axis=1), exact=not rounding)}
        if self.variation.lengths:
            conditions["the number of coordinates"] = Condition(lengths)
        if self.variation.widths:
            widest = np.maximum(boxes.widths.max(axis=1), 1e-300)
            share = widest / np.maximum(boxes.widths.sum(axis=1), widest)
            conditions["the share of the widest range in all ranges"] = Condition(share, exact=not rounding)
        # A region that is a point says nothing, and one that is a point or a segment may well give a draw twice.
        kept: Array | slice = slice(None) if free.min() > 1 else free > 1
        identities = np.nan_to_num(vectors.columns)
        identities[0, free < 3] = rng.random(np.count_nonzero(free < 3))
        padding = np.isnan(vectors.rows)
        return Paired(
            draws[:, kept],
            others[:, kept],
            conditions={name: Condition(values[kept], exact) for name, (values, exact) in conditions.items()},
            original=(np.where(padding, np.nan, rows)[kept], np.where(padding, np.nan, partners)[kept]),
            cells=self._cells(vectors, boxes, rounding, rng) if rounding else None,
            identities=identities,
        )

    def _cells(self, vectors: Vectors, boxes: RowBoxes, rounding: Rounding, rng: np.random.Generator) -> CellScores:
        shown = slice(CELLS_SHOWN)
        vectors, boxes = vectors[shown], boxes[shown]
        low, high = (boxes.scores(ends.T) for ends in rounding.among(shown).cells(np.nan_to_num(vectors.columns)))
        free = boxes.widths > 0
        typical = np.abs(high - low).sum(axis=1) / np.maximum(free.sum(axis=1), 1)
        view, seed = self.views.of_regions(boxes, vectors.lengths), rng.integers(2**53)
        low, high = (view(each, np.random.default_rng(seed)) for each in (low, high))  # with the same noise
        return CellScores(low, high, np.broadcast_to(typical, (len(self.live), len(typical))))


class WalkedOwnRegions(Walking, OwnRegionsLaw):
    source = "walk"

    def _partners(self, rows: Array, boxes: RowBoxes, rng: np.random.Generator) -> Array:
        return boxes.walk(rows, rng)

    def caveats(self) -> list[str]:
        return Walking.caveats(self) + OwnRegionsLaw.caveats(self)


def _unround_bounds(bounds: Array | None, rounding: Rounding, rng: np.random.Generator) -> Array | None:
    """Return a draw's own bounds, each placed at random in its cell if all lie on the grid of the draws."""
    if bounds is None or not np.isfinite(columns := np.nan_to_num(bounds.T, posinf=np.inf, neginf=-np.inf)).all():
        return bounds
    nearest = replace(rounding, mode="nearest")
    if (np.abs(nearest.apply(columns) - columns) > 1e-3 * rounding.steps(columns)).any():
        return bounds
    return np.where(columns == 0, 0.0, rounding.dither(columns, rng)).T


def _unround_with_its_total(rows: Array, boxes: RowBoxes, rounding: Rounding, rng: np.random.Generator) -> Array:
    """Place each draw in its cell, when its total is known only from the rounded values.

    If all totals are about equally likely, the density is 1 over the volume of the draw's region. With m free
    coordinates that falls by a factor e as the sum rises by ``span / (m - 1)``, and more slowly near half-full.
    """
    low, high = (np.clip(ends.T, boxes.lower_given, boxes.upper_given) for ends in rounding.cells(rows.T))
    middle = RowBoxes(boxes.lower_given, boxes.upper_given, (low + high).sum(axis=1) / 2)
    slack = np.maximum(1 - 2 * middle.spans / np.maximum(middle.widths.sum(axis=1), 1e-300), 0)
    free = (middle.widths > 0).sum(axis=1)
    evenness = np.minimum(slack * free / np.maximum(free - 2, 1), 1) if rows.shape[1] > 2 else 1.0
    rates = middle.signs * evenness * (free - 1) / np.where(middle.spans > 0, middle.spans, np.inf)
    tilts = np.clip(rates[:, None] * (high - low), -30, 30)
    tilts[np.abs(tilts) < 1e-9] = 1e-9
    return np.asarray(low - (high - low) * np.log1p(rng.random(rows.shape) * np.expm1(-tilts)) / tilts)
