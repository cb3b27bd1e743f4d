"""A box for each draw: every row has bounds and a total of its own."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Array
from ..geometry.exponentials import centring_rates
from .tilted import BLOCK_VALUES, draw_columns

_ROUNDING = 1e-15  # a total that misses a corner by this much of the bounds' size is at that corner
_LEAST_ROUNDS = 6


class RowBoxes:
    """The regions ``lower[k] <= x <= upper[k]`` with ``sum(x) == totals[k]``, worked on all at once.

    Bounds have shape ``(count, n)``. Lower ones are finite, and upper ones may be infinite. A shorter vector is
    padded with coordinates whose bounds are both 0.

    `lower` and `upper` are tightened until each is attained, and `lower_given` and `upper_given` are as given. A row
    that is not `feasible` shrinks to the corner that comes nearest to its total.

    As in `SumBox`, a point is ``origin + signs * y``, where the offsets y lie within `widths` and sum to `spans`.
    """

    def __init__(self, lower: Array, upper: Array, totals: Array) -> None:
        self.lower_given, self.upper_given = np.broadcast_arrays(np.asarray(lower, float), np.asarray(upper, float))
        self.totals = np.asarray(totals, float)
        self.n = self.lower_given.shape[1]
        low, high = self.lower_given.T.copy(), self.upper_given.T.copy()  # sums run faster down columns
        with np.errstate(invalid="ignore"):  # a row with NaN or infinity in it is infeasible
            room = self.totals - low.sum(axis=0)
            ordered = (low <= high).all(axis=0) & np.isfinite(room)
            room = np.where(ordered, room, 0.0)
            widths = np.fmax(np.minimum(high - low, room), 0)
            spare = widths.sum(axis=0) - room
            noise = _ROUNDING * (np.abs(low).sum(axis=0) + np.abs(room))
            self.feasible = ordered & (room >= -noise) & (spare >= -noise)
        high = np.minimum(high, low + widths)
        # A coordinate must take whatever the others cannot.
        forced = np.maximum(widths - np.maximum(spare, 0), 0)
        low = np.minimum(low + forced, high)
        from_below = room - forced.sum(axis=0)
        spans = np.minimum(from_below, spare)
        spans[~(spans > noise)] = 0.0
        widths = np.minimum(widths, spans)
        self.signs = np.where(from_below <= spare, 1.0, -1.0)
        self.spans = np.minimum(spans, widths.sum(axis=0) / 2)
        origin = np.where(self.signs > 0, low, high)
        self.origin, self.widths = origin.T, widths.T
        self.lower, self.upper = np.where(widths > 0, low, origin).T, np.where(widths > 0, high, origin).T

    def __len__(self) -> int:
        return len(self.totals)

    def __getitem__(self, rows: slice | Array) -> RowBoxes:
        return RowBoxes(self.lower_given[rows], self.upper_given[rows], self.totals[rows])

    def offsets(self, rows: Array) -> Array:
        """Return the offsets of points, moved into range where they lie outside."""
        return np.asarray(np.clip((rows - self.origin) * self.signs[:, None], 0, self.widths))

    def points(self, offsets: Array) -> Array:
        return np.asarray(np.clip(self.origin + self.signs[:, None] * offsets, self.lower, self.upper))

    @cached_property
    def _unit_widths(self) -> Array:
        """Columns of widths for a span of 1. A single point borrows a segment's, which its span of 0 undoes."""
        widths = self.widths.T / np.where(self.spans > 0, self.spans, 1.0)
        widths[:2, self.spans == 0] = 1.0
        return np.asarray(widths)

    @cached_property
    def _slices(self) -> list[slice]:
        size = max(BLOCK_VALUES // self.n, 256)
        return [slice(start, start + size) for start in range(0, len(self), size)]

    @cached_property
    def _rates(self) -> Array:
        return np.concatenate([np.empty(0)] + [centring_rates(self._unit_widths[:, part]) for part in self._slices])

    @cached_property
    def _ranked(self) -> tuple[Array, Array]:
        """Each column's coordinates from the thinnest to the widest, and their widths."""
        order = np.argsort(self._unit_widths, axis=0)
        return order, np.take_along_axis(self._unit_widths, order, axis=0)

    def draw(self, rng: np.random.Generator) -> Array:
        """Return one exact uniform point of each row's region, by tilted rejection with a tilt for each row."""
        if self.n < 2:
            return np.array(self.origin)
        order, widths = self._ranked
        offsets = np.empty(widths.shape)
        for part in self._slices:
            rates = self._rates[part]
            ranked = draw_columns(widths[:, part], np.ones(len(rates)), rates, rng)
            np.put_along_axis(offsets[:, part], order[:, part], ranked, axis=0)
        return self.points((offsets * self.spans).T)

    def scores(self, rows: Array) -> Array:
        """Return roughly each coordinate's CDF within its row's region; 0.5 for a fixed coordinate.

        With m free coordinates and no caps, ``y / span`` is Beta(1, m - 1). Caps lower the tilt, and with it the
        exponent, and the law is cut off at the width.
        """
        if self.n < 2:
            return np.full(rows.shape, 0.5)
        widths = self._unit_widths
        free = (widths > 0).sum(axis=0)
        uncapped = widths.sum(axis=0) > free * (1 - 1e-9)
        exponent = np.where(uncapped, free - 1, 1 + self._rates * (free - 2) / free)
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = np.minimum(self.offsets(rows).T / self.spans, 1)
            scores = np.expm1(exponent * np.log1p(-shares)) / np.expm1(exponent * np.log1p(-np.minimum(widths, 1)))
        scores = np.where(self.signs > 0, scores, 1 - scores)
        return np.where(self.widths.T > 0, np.clip(scores, 0, 1), 0.5).T

    def walk(self, rows: Array, rng: np.random.Generator) -> Array:
        """Return where a walk takes each row. If the rows are uniform, start and end are exchangeable.

        Each round pairs off a row's free coordinates at random, and splits each pair's sum anew. A round is
        reversible, and the rounds are alike and independent, so the walk is reversible too.
        """
        offsets, widths = self.offsets(rows).ravel(), self.widths.ravel()
        starts = self.n * np.arange(len(self))[:, None]
        pairs = self.n // 2
        for _ in range(_LEAST_ROUNDS + self.n.bit_length()):
            # Half the rows pair like widths, or else a few wide coordinates among many thin ones would seldom meet.
            weights = np.where(rng.random((len(self), 1)) < 0.5, self.widths, self.widths > 0)
            order = starts + np.argsort(-weights * rng.random(weights.shape), axis=1)
            first, second = order[:, 0 : 2 * pairs : 2], order[:, 1 : 2 * pairs : 2]
            shared = offsets[first] + offsets[second]
            least, most = np.maximum(shared - widths[second], 0), np.minimum(shared, widths[first])
            share = least + (most - least) * rng.random(shared.shape)
            offsets[first], offsets[second] = share, shared - share
        return self.points(offsets.reshape(self.widths.shape))
