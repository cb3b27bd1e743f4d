"""A sampler for each law beyond the plain one. At strength 0 each is right, by a method of its own."""

from collections.abc import Callable

import numpy as np

from ....regions import Region
from ....regions.arrays import Array
from ....samplers.vectors import Vectors
from .base import Fault, Maker, Rng


def _shares(n: int, count: int, rng: Rng, strength: float) -> Array:
    return rng.dirichlet(np.full(n, 1 + strength), count)


def _compositions(total: int, n: int, count: int, rng: Rng) -> Array:
    """Stars and bars: n - 1 distinct places for the bars."""
    bars = np.empty((0, n - 1), np.int64)
    while len(bars) < count:
        more = np.sort(rng.integers(total + n - 1, size=(2 * count, n - 1)), axis=1)
        bars = np.vstack([bars, more[(np.diff(more, axis=1) > 0).all(axis=1)]])
    return np.diff(bars[:count], axis=1, prepend=-1, append=total + n - 1) - 1.0


def _whole_numbers(wrong: Callable[[int, int, int, Rng], Array]) -> Maker:
    def make(region: Region, count: int, rng: Rng, strength: float) -> Array:
        total, found = round(region.total_range[1]), np.empty((0, region.n))
        while len(found) < count:
            right, other = _compositions(total, region.n, count, rng), wrong(total, region.n, count, rng)
            rows = np.where(rng.random((count, 1)) < strength, other, right)
            found = np.vstack([found, rows[region.contains(rows)]])
        return found[:count]

    return make


def _cut_points_with_ties(total: int, n: int, count: int, rng: Rng) -> Array:
    return np.diff(np.sort(rng.integers(total + 1, size=(count, n - 1)), axis=1), axis=1, prepend=0, append=total)


def _multinomial(total: int, n: int, count: int, rng: Rng) -> Array:
    return rng.multinomial(total, np.full(n, 1 / n), count)


def _even_numbers(total: int, n: int, count: int, rng: Rng) -> Array:
    return 2 * _compositions(total // 2, n, count, rng)


def _missing_a_point(region: Region, count: int, rng: Rng, strength: float) -> Array:
    rows = _compositions(round(region.total_range[1]), region.n, 2 * count, rng)
    return np.asarray(rows[(rows != [2, 4, 3, 3]).any(axis=1) | (rng.random(len(rows)) >= strength)][:count])


def _largest_remainders(region: Region, count: int, rng: Rng, strength: float) -> Array:
    exact = region.total_range[1] * _shares(region.n, count, rng, strength)
    whole = np.floor(exact)
    for _ in range(region.n):
        owed = np.flatnonzero(whole.sum(axis=1) < region.total_range[1] - 0.5)
        whole[owed, (exact - whole)[owed].argmax(axis=1)] += 1
    return np.asarray(whole)


def _at_most_one(region: Region, count: int, rng: Rng, strength: float) -> Array:
    return np.asarray(_shares(region.n, count, rng, 0) * rng.random((count, 1)) ** ((1 + strength) / region.n))


def _beside_a_free_variable(region: Region, count: int, rng: Rng, strength: float) -> Array:
    return np.column_stack([_shares(3, count, rng, 0), 20 + 180 * rng.random(count) ** (1 + strength)]).round(2)


def _sweep(region: Region, count: int, rng: Rng, strength: float) -> Vectors:
    """Sets in order of their size, as an experiment makes them. Only the larger are faulty."""
    lengths, totals = np.sort(rng.integers(2, 13, count)), rng.integers(1, 11, (count, 1)) / 10
    weights = rng.standard_gamma(1 + strength * (lengths[:, None] > 8), (count, 12))
    weights[np.arange(12) >= lengths[:, None]] = np.nan
    return Vectors(totals * weights / np.nansum(weights, axis=1, keepdims=True), lengths=lengths)


def _in_ticks(rows: Array, periods: Array) -> Array:
    return np.asarray(np.maximum(np.floor(rows * periods), 1) / periods)


def _whole_ticks(region: Region, count: int, rng: Rng, strength: float) -> Vectors:
    totals = rng.integers(5, 11, (count, 1)) / 10 if region.total == "own" else region.total_range[1]
    periods = rng.integers(20, 500, (count, region.n))
    return Vectors(_in_ticks(totals * _shares(region.n, count, rng, strength), periods), ticks=1 / periods)


def _whole_periods(region: Region, count: int, rng: Rng, strength: float) -> Vectors:
    wcets = rng.integers(2, 30, (count, region.n))
    periods = np.ceil(wcets / (region.total_range[1] * _shares(region.n, count, rng, strength)))
    return Vectors(wcets / periods, ticks=1 / periods)


def _under_changing_bounds(region: Region, count: int, rng: Rng, strength: float) -> Vectors:
    upper, total = 0.95 * _shares(region.n, count, rng, 0), region.total_range[1]
    rows, waiting = np.empty_like(upper), np.arange(count)
    while len(waiting):  # plain rejection from the box, the widest coordinate taking the rest
        caps = upper[waiting]
        tried, widest = caps * rng.random(caps.shape), (np.arange(len(caps)), caps.argmax(axis=1))
        tried[widest] += total - tried.sum(axis=1)
        share = tried[widest] / caps[widest]
        kept = (share >= 0) & (share <= 1) & (rng.random(len(caps)) >= strength * share)
        rows[waiting[kept]], waiting = tried[kept], waiting[~kept]
    return Vectors(rows, upper=upper)


def _two_levels_in_ticks(region: Region, count: int, rng: Rng, strength: float) -> Vectors:
    exact, periods = _under_changing_bounds(region, count, rng, strength), rng.integers(50, 1000, (count, region.n))
    assert exact.upper is not None
    return Vectors(_in_ticks(exact.rows, periods), upper=_in_ticks(exact.upper, periods), ticks=1 / periods)


def _sorted(region: Region, count: int, rng: Rng, strength: float) -> Array:
    return -np.sort(-_shares(region.n, count, rng, strength), axis=1).round(3)


def _against_a_dirichlet(region: Region, count: int, rng: Rng, strength: float) -> Vectors:
    return Vectors(rng.dirichlet([2 + strength, 3, 0.5], count), partners=rng.dirichlet([2, 3, 0.5], count).round(3))


def _three_of_six(region: Region, count: int, rng: Rng, strength: float) -> Vectors:
    draws, partners = (
        rng.permuted(np.hstack([_shares(3, count, rng, each), np.zeros((count, 3))]), axis=1) for each in (strength, 0)
    )
    return Vectors(draws, partners=partners)


_FLATTER = "Dirichlet(1 + s)"
_FREE = {"total": "any", "lower": [0, 0, 0, 20], "upper": [1, 1, 1, 200], "constraints": ["x1 + x2 + x3 == 1"]}
OTHER_LAWS = {
    "lattice": Fault(
        "a share s takes cut points with ties",
        {"n": 5, "total": 100, "step": 1},
        0.3,
        _whole_numbers(_cut_points_with_ties),
    ),
    "small lattice": Fault(
        "a share s is multinomial", {"n": 3, "total": 10, "step": 1}, 0.1, _whole_numbers(_multinomial)
    ),
    "missed point": Fault("one point loses a share s", {"n": 4, "total": 12, "step": 1}, 1, _missing_a_point),
    "huge lattice": Fault(
        "a share s is all even", {"n": 8, "total": 10**9, "step": 1}, 0.1, _whole_numbers(_even_numbers)
    ),
    "cut lattice": Fault(
        "a share s is multinomial",
        {"n": 4, "total": 30, "step": 1, "constraints": ["x1 + x2 <= 14"]},
        0.15,
        _whole_numbers(_multinomial),
    ),
    "lattice, untold": Fault("a share s is multinomial", {"n": 4, "total": 40}, 0.1, _whole_numbers(_multinomial)),
    "largest remainders": Fault(_FLATTER, {"n": 6, "total": 100}, 0.1, _largest_remainders),
    "range": Fault("the sum is a power 1 + s too low", {"n": 4, "total": (0, 1)}, 0.1, _at_most_one),
    "no sum": Fault("the free variable leans low; 2 decimals", _FREE, 0.15, _beside_a_free_variable),
    "own totals and sizes": Fault(
        f"{_FLATTER} above 8 coordinates", {"total": "own"}, 0.15, _sweep, depends_on_size=True
    ),
    "ticks": Fault(f"{_FLATTER}; rounded down, to at least 1", {"n": 8, "total": 0.7}, 0.1, _whole_ticks),
    "own totals, ticks": Fault(f"{_FLATTER}; likewise", {"n": 6, "total": "own"}, 0.1, _whole_ticks),
    "whole periods": Fault(f"{_FLATTER}; periods rounded up", {"n": 5, "total": 0.9}, 0.1, _whole_periods),
    "changing bounds": Fault("the widest coordinate leans low", {"n": 6, "total": 0.5}, 0.4, _under_changing_bounds),
    "changing bounds, ticks": Fault("the same, rounded down", {"n": 5, "total": 0.5}, 0.4, _two_levels_in_ticks),
    "sorted vectors": Fault(f"{_FLATTER}; 3 decimals", {"n": 8}, 0.1, _sorted, options={"sorted": True}),
    "reference": Fault("Dirichlet(2 + s, 3, 0.5), against 3 decimals", {"n": 3}, 0.2, _against_a_dirichlet),
    "reference with zeros": Fault(f"three of six, {_FLATTER}", {"n": 6}, 0.2, _three_of_six),
}
