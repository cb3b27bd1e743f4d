"""A fixed number of views of draws whose regions differ. Each view is a number from 0 to 1."""

from collections.abc import Callable

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...regions.uniform.row_boxes import RowBoxes
from .ordered import rank_names

# Where lengths differ, coordinates are taken at these shares of the way along.
_PLACES = {"first": 0.0, "first-quartile": 0.25, "middle": 0.5, "third-quartile": 0.75, "last": 1.0}
_WIDTH_RANKS = {"narrowest": 0.0, "lower-quartile": 0.25, "median": 0.5, "upper-quartile": 0.75, "widest": 1.0}
_OVERALL = ["the level of a draw's scores", "the spread of a draw's scores"]

_JITTER = 1e-5

View = Callable[[Array, np.random.Generator], Array]


class Views:
    def __init__(self, region: Region, *, lengths_vary: bool, widths_vary: bool, is_sorted: bool) -> None:
        self.widths_vary, self.lengths_vary = widths_vary, lengths_vary
        if lengths_vary:
            self.names = [f"the score of the {place} coordinate" for place in _PLACES]
            self.positions = np.empty(0, np.intp)
        else:
            self.positions = np.flatnonzero(region.lower < region.upper)
            names = rank_names(region.n) if is_sorted else region.names
            self.names = [f"the score of {names[i]}" for i in self.positions]
        self.coordinates = np.arange(len(self.positions))
        self.trends = [np.linspace(-1, 1, len(self.names))]
        if widths_vary:
            self.trends.append(np.append(np.zeros(len(self.names)), np.linspace(-1, 1, len(_WIDTH_RANKS))))
            self.names += [f"the score of the coordinate of {rank} range" for rank in _WIDTH_RANKS]
        if lengths_vary:  # these hold what the coordinates between the places show
            self.names += _OVERALL
        self.trends = [np.pad(trend, (0, len(self.names) - len(trend))) for trend in self.trends]

    def of_regions(self, boxes: RowBoxes, lengths: Array | None) -> View:
        """Return what takes rows of scores in these regions to columns of views."""
        free = boxes.widths > 0
        count, n = free.shape
        sizes = np.maximum(free.sum(axis=1), 1)
        if self.lengths_vary:
            lengths = np.full(count, n) if lengths is None else lengths
            picks = [_at_shares(list(_PLACES.values()), lengths)]
        else:
            picks = [np.broadcast_to(self.positions[:, None], (len(self.positions), count))]
        if self.widths_vary:
            # Tight widths often tie, at the span. Those that were given tell the coordinates apart.
            given = np.where(free, boxes.upper_given - boxes.lower_given, -1.0)
            ranks = n - sizes + _at_shares(list(_WIDTH_RANKS.values()), sizes)
            picks.append(np.argsort(given, axis=1).take(ranks + n * np.arange(count)))
        places = np.vstack(picks) + n * np.arange(count)

        def view(scores: Array, rng: np.random.Generator) -> Array:
            if not free.all():  # a fixed coordinate's score is noise, so that it is like the others
                scores = np.where(free, scores, rng.random(scores.shape))
            views = [np.ascontiguousarray(scores).take(places)]
            if self.lengths_vary:
                centred = np.where(free, scores - 0.5, 0.0)
                sums = [12**0.5 * centred.sum(axis=1), 180**0.5 * ((centred**2).sum(axis=1) - sizes / 12)]
                views.append((1 + np.tanh(np.array(sums) / np.sqrt(sizes))) / 2)
            # Where a view is the same for every point of a region, its last bits would tell draw from partner.
            stacked = np.vstack(views)
            return np.asarray(stacked * (1 - _JITTER) + _JITTER * rng.random(stacked.shape))

        return view


def _at_shares(shares: list[float], sizes: Array) -> Array:
    return np.asarray(np.rint(np.outer(shares, np.maximum(sizes - 1, 0))).astype(np.intp))
