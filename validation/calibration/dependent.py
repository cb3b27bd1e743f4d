"""Right samplers whose draws are dependent: each draw on its own is uniform, so none may be called non-uniform.

Each maker returns several runs at once, with the shape (runs, draws, n), since chains are quickest side by side.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from ...regions.arrays import Array

Rng: TypeAlias = np.random.Generator
Move: TypeAlias = Callable[[Array, Rng], Array]


class DependentSampler(NamedTuple):
    n: int
    make: Callable[[int, int, int, Rng], Array]  # from runs, draws and n
    chains: int = 1
    is_labelled: bool = False  # whether the chains come one after another, so that a user could say which is which


def _flat(shape: tuple[int, ...], n: int, rng: Rng) -> Array:
    return rng.dirichlet(np.ones(n), shape)


def _gibbs(x: Array, rng: Rng) -> Array:
    """Split the sum of two coordinates anew."""
    rows, n = np.arange(len(x)), x.shape[1]
    first = rng.integers(n, size=len(x))
    second = (first + rng.integers(1, n, size=len(x))) % n
    moved, both = x.copy(), x[rows, first] + x[rows, second]
    moved[rows, first] = both * rng.random(len(x))
    moved[rows, second] = both - moved[rows, first]
    return moved


def _metropolis(x: Array, rng: Rng, reach: float) -> Array:
    steps = rng.standard_normal(x.shape)
    moved = x + reach * (steps - steps.mean(axis=1, keepdims=True))
    return np.where((moved >= 0).all(axis=1, keepdims=True), moved, x)


def _hit_and_run(x: Array, rng: Rng) -> Array:
    directions = rng.standard_normal(x.shape)
    directions -= directions.mean(axis=1, keepdims=True)
    to_faces = -x / directions
    least = np.where(directions > 0, to_faces, -np.inf).max(axis=1, keepdims=True)
    most = np.where(directions < 0, to_faces, np.inf).min(axis=1, keepdims=True)
    return np.asarray(np.maximum(x + rng.uniform(least, most) * directions, 0))


def _chains(move: Move, chains: int, order: str, start: str, runs: int, count: int, n: int, rng: Rng) -> Array:
    """Run chains, and merge them: "in turn", "in a row", "as they arrive" or "shuffled".

    They start in the "law", or else at the "centre" or near a "vertex".
    """
    steps = -(-count // chains)
    path = [_flat((runs * chains,), n, rng)]
    if start != "law":
        path[0] = 0.01 * path[0] + 0.99 * (np.eye(n)[0] if start == "vertex" else 1 / n)
    for _ in range(steps - 1):
        path.append(move(path[-1], rng))
    paths = np.reshape(path, (steps, runs, chains, n))
    if order == "in turn":
        return paths.swapaxes(0, 1).reshape(runs, -1, n)[:, :count]
    in_a_row = paths.transpose(1, 2, 0, 3).reshape(runs, -1, n)
    if order == "in a row":
        return in_a_row[:, :count]
    if order == "shuffled":
        return rng.permutation(in_a_row[:, :count], axis=1)
    times = rng.standard_exponential((runs, chains, steps)).cumsum(axis=2).reshape(runs, -1)
    return np.take_along_axis(in_a_row, times.argsort(axis=1)[:, :count, None], axis=1)


def _from_the_cube(cube: Array) -> Array:
    """UUniFast, which takes uniform points of a cube to uniform points of the simplex."""
    left = np.cumprod(cube ** (1 / np.arange(cube.shape[-1], 0, -1)), axis=-1)
    return -np.diff(left, axis=-1, prepend=1, append=0)


def _quasi_random(kind: str, runs: int, count: int, n: int, rng: Rng) -> Array:
    from scipy.stats import qmc

    with warnings.catch_warnings(action="ignore"):  # that the count is no power of two
        return _from_the_cube(np.array([getattr(qmc, kind)(n - 1, rng=rng).random(count) for _ in range(runs)]))


def _antithetic(runs: int, count: int, n: int, rng: Rng) -> Array:
    cube = rng.random((runs, -(-count // 2), n - 1))
    return _from_the_cube(np.stack([cube, 1 - cube], axis=2).reshape(runs, -1, n - 1)[:, :count])


def _shared_seed(runs: int, count: int, n: int, rng: Rng) -> Array:
    return np.tile(_flat((runs, -(-count // 3)), n, rng), (1, 3, 1))[:, :count]


def _resampled(runs: int, count: int, n: int, rng: Rng) -> Array:
    return _flat((runs, count // 2), n, rng)[:, rng.integers(count // 2, size=count)]


def _merged(n: int, move: Move, chains: int, order: str, start: str = "law") -> DependentSampler:
    return DependentSampler(n, partial(_chains, move, chains, order, start), chains, order == "in a row")


_SHORT_STEPS, _LONG_STEPS = partial(_metropolis, reach=0.03), partial(_metropolis, reach=0.12)
DEPENDENT = {
    "Metropolis": _merged(4, _LONG_STEPS, 1, "in turn"),
    "slow Metropolis": _merged(3, _SHORT_STEPS, 1, "in turn"),
    "Gibbs": _merged(12, _gibbs, 1, "in turn"),
    "hit-and-run": _merged(6, _hit_and_run, 1, "in turn"),
    "8 chains in a row": _merged(5, _hit_and_run, 8, "in a row"),
    "4 slow chains in a row": _merged(4, _SHORT_STEPS, 4, "in a row"),
    "20 chains in turn": _merged(4, _LONG_STEPS, 20, "in turn"),
    "200 chains in turn": _merged(5, _hit_and_run, 200, "in turn"),
    "8 hit-and-run chains as they arrive": _merged(5, _hit_and_run, 8, "as they arrive"),
    "32 hit-and-run chains as they arrive": _merged(4, _hit_and_run, 32, "as they arrive"),
    "64 Gibbs chains as they arrive": _merged(5, _gibbs, 64, "as they arrive"),
    "200 Metropolis chains as they arrive": _merged(4, _LONG_STEPS, 200, "as they arrive"),
    "shuffled Gibbs": _merged(8, _gibbs, 1, "shuffled"),
    "shuffled Metropolis": _merged(4, _LONG_STEPS, 1, "shuffled"),
    "shared seed": DependentSampler(5, _shared_seed),
    "resampled": DependentSampler(4, _resampled),
    "antithetic": DependentSampler(4, _antithetic),
    "Sobol": DependentSampler(6, partial(_quasi_random, "Sobol")),
    "Halton": DependentSampler(10, partial(_quasi_random, "Halton")),
}
# Declared chains may keep their burn-in, and may be far too slow for their length.
DECLARED = DEPENDENT | {
    "crawling Metropolis": _merged(4, partial(_metropolis, reach=0.01), 1, "in turn"),
    "hit-and-run from the centre": _merged(8, _hit_and_run, 1, "in turn", "centre"),
    "4 Gibbs chains from the centre, in 20 dimensions": _merged(21, _gibbs, 4, "in a row", "centre"),
    "4 Metropolis chains from a vertex": _merged(4, _LONG_STEPS, 4, "in a row", "vertex"),
    "32 Gibbs chains from a vertex": _merged(4, _gibbs, 32, "in a row", "vertex"),
    "32 Gibbs chains from a vertex, in turn": _merged(4, _gibbs, 32, "in turn", "vertex"),
}
