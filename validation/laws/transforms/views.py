"""A fixed number of *views* of draws whose regions differ. Each is a number from 0 to 1.

A coordinate's view is roughly its probability integral transform within its draw's own region. Coordinates are taken
by position, and by the rank of their width, so that draws of any length give columns of one height.
"""

from dataclasses import dataclass, replace

import numpy as np

from ....regions.arrays import Array
from ..pairs import OwnRegions, Pairs
from .base import Layout

# Where lengths differ, coordinates are also taken at these shares of the way along, since a fault may sit at the end.
_PLACES = {"first-quartile": 0.25, "middle": 0.5, "third-quartile": 0.75, "last": 1.0}
_WIDTH_RANKS = {"narrowest": 0.0, "lower-quartile": 0.25, "median": 0.5, "upper-quartile": 0.75, "widest": 1.0}
_OVERALL = ["an index of how alike the coordinates are", "an index of how extreme the coordinates are"]

_JITTER = 1e-5  # Noise of this width hides arithmetic errors in a view, and is far too small to hide a fault.


@dataclass(frozen=True, eq=False)
class Views:
    positions: Array  # These are the indices of the coordinates that can vary.
    lengths_vary: bool
    widths_vary: bool

    def layout(self, before: Layout) -> Layout:
        names = [f"the quantile of {before.names[i]}" for i in self.positions]
        trends = [np.linspace(-1, 1, len(names))]
        if self.lengths_vary:
            trends = [np.append(np.zeros(len(names)), np.linspace(-1, 1, len(_PLACES)))]
            names += [f"the quantile of the {place} coordinate" for place in _PLACES]
        if self.widths_vary:
            trends.append(np.append(np.zeros(len(names)), np.linspace(-1, 1, len(_WIDTH_RANKS))))
            names += [f"the quantile of the coordinate of {rank} range" for rank in _WIDTH_RANKS]
        if self.lengths_vary:  # Two more views pool all of a draw's coordinates, however many it has.
            names += _OVERALL
        padded = tuple(np.pad(trend, (0, len(names) - len(trend))) for trend in trends)
        return replace(
            before,
            names=tuple(names),
            coordinates=len(self.positions),
            noun="quantile",
            trends=padded,
            is_relative=True,
        )

    def apply(self, pairs: Pairs, rng: np.random.Generator | None) -> Pairs:
        regions = pairs.regions
        assert regions
        places = self._places(regions)
        draws, partners = (self._viewed(points, regions, places, rng) for points in (pairs.draws, pairs.partners))
        if self.lengths_vary:  # Where a draw lacks a position, it and its partner get the same noise.
            count = len(self.positions)
            absent = self.positions[:, None] >= _lengths(regions)
            filler = rng.random(absent.shape) * (1 - _JITTER) if rng else 0.5
            for views in (draws, partners):
                jitter = _JITTER * rng.random(absent.shape) if rng else 0
                views[:count] = np.where(absent, filler + jitter, views[:count])
        return Pairs(draws[:, regions.informative], partners[:, regions.informative], regions)

    def undo(self, columns: Array) -> Array:
        raise TypeError("the points cannot be recovered from their views")

    def _places(self, regions: OwnRegions) -> Array:
        """Return where each view's coordinate is, in the flattened rows."""
        boxes, sizes = regions.boxes, np.maximum(regions.free, 1)
        count, n = boxes.widths.shape
        picks = [np.broadcast_to(np.minimum(self.positions, n - 1)[:, None], (len(self.positions), count))]
        if self.lengths_vary:
            picks.append(_at_shares(list(_PLACES.values()), _lengths(regions)))
        if self.widths_vary:
            # Widths that the total has tightened are often equal, so coordinates are ranked by the widths as given.
            given = np.where(boxes.widths > 0, boxes.upper_given - boxes.lower_given, -1.0)
            ranks = n - sizes + _at_shares(list(_WIDTH_RANKS.values()), sizes)
            picks.append(np.argsort(given, axis=1).take(ranks + n * np.arange(count)))
        return np.asarray(np.vstack(picks) + n * np.arange(count))

    def _viewed(self, points: Array, regions: OwnRegions, places: Array, rng: np.random.Generator | None) -> Array:
        pit, free = regions.boxes.scores(points.T), regions.boxes.widths > 0
        if rng and not free.all():  # A fixed coordinate has no quantile, so it is given a uniform one.
            pit = np.where(free, pit, rng.random(pit.shape))
        views = [np.ascontiguousarray(pit).take(places)]
        if self.lengths_vary:
            centred, sizes = np.where(free, pit - 0.5, 0.0), np.maximum(regions.free, 1)
            sums = [12**0.5 * centred.sum(axis=1), 180**0.5 * ((centred**2).sum(axis=1) - sizes / 12)]
            views.append((1 + np.tanh(np.array(sums) / np.sqrt(sizes))) / 2)
        stacked = np.vstack(views)
        # Where a view is the same for every point of a region, its last bits would tell draw from partner.
        return np.asarray(stacked * (1 - _JITTER) + _JITTER * rng.random(stacked.shape)) if rng else stacked


def _lengths(regions: OwnRegions) -> Array:
    return np.full(len(regions.boxes), regions.boxes.n) if regions.lengths is None else regions.lengths


def _at_shares(shares: list[float], sizes: Array) -> Array:
    return np.asarray(np.rint(np.outer(shares, np.maximum(sizes - 1, 0))).astype(np.intp))
