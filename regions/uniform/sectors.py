"""Exact draws under limits on the sums of disjoint groups of coordinates, such as sectors or the rows of a table.

The k offsets of a group can share a sum s in a volume proportional to ``s**(k - 1)``. Each group but one draws its sum
from that density times ``exp(-t s)``, splits it flatly, and is rejected on its own if it breaks a bound. The last takes
what is left, and is accepted in proportion to the same density. The tilts multiply to a constant, so that is exact for
every t, and the groups' costs add where they would multiply.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.polytope import Polytope
from .tilted import flat_dirichlet

_STEPS = np.linspace(-24, 24, 257)  # of the staircase over a sum's density, in units of its spread
_EQUAL = 1e-12  # a relative difference between coefficients that is rounding error


class SectorSums:
    """`groups` partition the offsets, and each group's sum lies from `least` to `most`."""

    def __init__(self, polytope: Polytope, groups: list[Array], least: Array, most: Array) -> None:
        self.box, self.groups = polytope.box, groups
        self.least, self.most = least[:, None], most[:, None]
        self.powers = np.array([[len(group) - 1.0] for group in groups])
        self.rate = self._centring_rate()
        self.edges, self.heights, self.chances = self._staircases(self.rate)
        # The group whose sum has the most room takes what the others leave.
        self.last = int(np.argmax(np.where(least < most, self._moments(self.rate)[1], -1)))
        others = np.arange(len(groups)) != self.last
        reach = self.box.span - most[others].sum(), self.box.span - least[others].sum()
        self.peak = self._log_density(np.clip(self._modes(self.rate), *reach), self.rate)[self.last]

    @classmethod
    def within(cls, polytope: Polytope) -> SectorSums | None:
        """Return None unless each row, beside the total, is the plain sum of offsets that no other row names."""
        rows, box = polytope.rows, polytope.box
        named = rows.matrix[1:] != 0
        if (named.sum(axis=0) > 1).any():
            return None
        groups, limits = [], []
        for row, low, high in zip(rows.matrix[1:] / box.widths, rows.low[1:], rows.high[1:], strict=True):
            groups.append(group := np.flatnonzero(row))
            if np.ptp(row[group]) > _EQUAL * abs(row[group[0]]):
                return None
            limits.append(sorted([low / row[group[0]], high / row[group[0]]]))
        if len(rest := np.flatnonzero(~named.any(axis=0))):
            groups.append(rest)
            limits.append([0.0, box.widths[rest].sum()])
        least, most = np.maximum(limits, 0).T
        return cls(polytope, groups, least, most) if len(groups) > 1 else None

    def _log_density(self, sums: Array, rate: float, group: int | slice = slice(None)) -> Array:
        return np.asarray(self.powers[group] * np.log(np.maximum(sums, 1e-300)) - rate * sums)

    def _modes(self, rate: float) -> Array:
        return np.clip(self.powers / rate, self.least, self.most) if rate > 0 else self.most

    def _staircases(self, rate: float) -> tuple[Array, Array, Array]:
        """Return for each group the edges, log heights and probabilities of steps that lie above its density."""
        modes = self._modes(rate)
        with np.errstate(divide="ignore", invalid="ignore"):
            steepness = np.nan_to_num(np.abs(self.powers / modes - rate) + np.sqrt(self.powers) / modes, nan=abs(rate))
            spreads = np.minimum(1 / steepness, self.most - self.least)
        edges = np.hstack([self.least, np.clip(modes + spreads * _STEPS, self.least, self.most), self.most])
        heights = self._log_density(np.clip(modes, edges[:, :-1], edges[:, 1:]), rate)
        lengths = np.where(self.least < self.most, np.diff(edges), 1.0)
        masses = lengths * np.exp(heights - heights.max(axis=1, keepdims=True))
        return edges, heights, masses / np.maximum(masses.sum(axis=1, keepdims=True), 1e-300)

    def _moments(self, rate: float) -> tuple[Array, Array]:
        """Return about the mean and the variance of each sum."""
        edges, _, chances = self._staircases(rate)
        middles = (edges[:, :-1] + edges[:, 1:]) / 2
        means = (chances * middles).sum(axis=1)
        return means, (chances * (middles - means[:, None]) ** 2).sum(axis=1)

    def _centring_rate(self) -> float:
        """Return the tilt at which the sums add up to about the span, by bisection over many orders of magnitude."""
        low, high = -20.0, 20.0
        for _ in range(20):
            middle = (low + high) / 2
            rate = float(np.sinh(middle) / self.box.span)
            low, high = (middle, high) if self._moments(rate)[0].sum() > self.box.span else (low, middle)
        return rate

    def _sums(self, group: int, count: int, rng: np.random.Generator) -> Array:
        """Return those of `count` candidates for a group's sum that fall under its density."""
        edges = self.edges[group]
        steps = rng.choice(len(edges) - 1, count, p=self.chances[group])
        sums = edges[steps] + np.diff(edges)[steps] * rng.random(count)
        return np.asarray(sums[self._accepted(sums, group, self.heights[group, steps], rng)])

    def _accepted(self, sums: Array, group: int, heights: Array, rng: np.random.Generator) -> Array:
        return np.asarray(rng.standard_exponential(len(sums)) >= heights - self._log_density(sums, self.rate, group))

    def _split(self, group: int, sums: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return offsets with these sums, and whether each column is within the bounds."""
        offsets = flat_dirichlet(len(self.groups[group]), len(sums), rng) * sums
        return offsets, np.asarray((offsets <= self.box.widths[self.groups[group], None]).all(axis=0))

    def propose(self, count: int, rng: np.random.Generator) -> Array:
        parts = {}
        for group in range(len(self.groups)):
            if group != self.last:
                offsets, fits = self._split(group, self._sums(group, count, rng), rng)
                parts[group] = offsets.compress(fits, axis=1)
        # How many survive says nothing of their values, so the surplus can be dropped.
        joined = min(part.shape[1] for part in parts.values())
        left = self.box.span - np.sum([part[:, :joined].sum(axis=0) for part in parts.values()], axis=0)
        in_range = (self.least[self.last] <= left) & (left <= self.most[self.last])
        kept = np.flatnonzero(in_range & self._accepted(left, self.last, self.peak, rng))
        last, fits = self._split(self.last, left[kept], rng)
        offsets = np.empty((len(self.box.free), fits.sum()))
        offsets[self.groups[self.last]] = last[:, fits]
        for group, part in parts.items():
            offsets[self.groups[group]] = part[:, kept[fits]]
        return self.box.points(offsets)
