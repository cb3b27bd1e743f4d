"""Measure the table of power in docs/error-rates.md: the battery beside textbook tests, on the catalogue of faults.

Run ``python benchmarks/rivals.py``, with the names of some faults to run only those. It needs scikit-learn. Each rival
gets all of alpha. ``--level`` shows how often each rival rejects right draws instead.
"""

import itertools
import sys
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import spatial, stats
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import pairwise_distances, pairwise_distances_chunked
from sklearn.neighbors import NearestNeighbors
from threadpoolctl import threadpool_limits

from simplexcheck import Region
from simplexcheck.regions.geometry.marginals import FEW_COORDINATES, Rosenblatt
from simplexcheck.samplers import get_sampler
from simplexcheck.validation.calibration.faults import FAULTY
from simplexcheck.validation.calibration.faults.other_laws import OTHER_LAWS
from simplexcheck.validation.calibration.power import ALPHA, POWER, ladder, measure_power

SEEDS, MOST_DRAWS, MOST_DOUBLINGS = 10, 200_000, 3
REFERENCE_TIMES = 30  # Where no CDF is known, so many right draws for each draw stand in for it.
TABLE = (
    "drs, drs-10d, drs-simplified, overlapping-corners, normalised, uunifast-exponent, clipped, sorted, concentrated, "
    "missing-corner, hole, shy-polytope, coupled, parity, island, fallback, lump, tie, ripple, steady-ripple, gap, "
    "planes-4d, planes-5d, number-twice, number-tripled, groups, shared-seed, drift, lattice, ticks, sorted vectors, "
    "reference"
)


class Draws:
    """Draws as rows, with the forms of them that the tests take."""

    def __init__(self, x: np.ndarray, region: Region, rng: np.random.Generator) -> None:
        self.x, self.region, self.rng = x, region, rng

    def right(self, count: int) -> np.ndarray:
        return get_sampler("exact").sample(self.region, count, rng=self.rng)

    @cached_property
    def pit(self) -> np.ndarray:
        solid = self.region.solid
        if solid.marginals:
            return solid.marginals.scores(solid.box.offsets(self.x.T)).T
        right = np.sort(self.right(REFERENCE_TIMES * len(self.x)), axis=0)
        levels = np.linspace(0, 1, len(right))
        return np.column_stack([np.interp(x, known, levels) for x, known in zip(self.x.T, right.T, strict=True)])

    @cached_property
    def cube(self) -> np.ndarray | None:
        """Rosenblatt's transform, where it is known."""
        solid = self.region.solid
        if not solid.is_box or self.region.n > FEW_COORDINATES:
            return None
        return Rosenblatt(solid.box)(solid.box.offsets(self.x.T)).T % 1

    @cached_property
    def two_samples(self) -> tuple[np.ndarray, np.ndarray]:
        """The draws and as many right ones, in standard deviations."""
        right = self.right(len(self.x))
        return self.x / right.std(axis=0), right / right.std(axis=0)


def bonferroni(pvalues: object) -> float:
    return float(np.min(pvalues) * np.size(pvalues))


def equal_bins(bins: np.ndarray, size: int) -> float:
    return stats.chisquare(np.bincount(bins, minlength=size)).pvalue if len(bins) >= 5 * size else 1.0


def slices(draws: Draws) -> float:
    """Pearson's test on ten equally likely bins of each coordinate, as Griffin and Davis make it."""
    return bonferroni([equal_bins(row, 10) for row in np.minimum(10 * draws.pit.T, 9).astype(int)])


def fine_bins(draws: Draws) -> float:
    """Pearson's test on 256 equally likely bins of each coordinate."""
    return bonferroni([equal_bins(row, 256) for row in np.minimum(256 * draws.pit.T, 255).astype(int)])


def anderson_darling(draws: Draws) -> float:
    """The tail is the leading term of the limit, which is close for small p-values."""
    u, count = np.sort(draws.pit.clip(1e-300, 1 - 1e-16), axis=0), len(draws.x)
    statistics = -count - (2 * np.arange(count) + 1) @ (np.log(u) + np.log1p(-u[::-1])) / count
    return bonferroni(3**0.5 * stats.chi2.sf(2 * statistics, 1))


def spacings(draws: Draws) -> float:
    """Fisher's test of the largest spacing of each coordinate, and Moran's of the sum of their logarithms."""
    if not draws.region.solid.marginals:  # An estimated CDF is too rough between neighbouring draws.
        return 1.0
    gaps = np.diff(np.sort(draws.pit, axis=0), axis=0, prepend=0, append=1).clip(1e-300)
    count = len(gaps)
    z = (-np.log(count * gaps).sum(axis=0) - np.euler_gamma * count) / (count * (np.pi**2 / 6 - 1)) ** 0.5
    return bonferroni([count * (1 - gaps.max(axis=0)) ** (count - 1), stats.norm.sf(z)])


def periodogram(draws: Draws) -> float:
    """Rayleigh's test of each coordinate's PIT, at the first 1,000 frequencies."""
    counts = [np.bincount(row, minlength=4096) for row in np.minimum(4096 * draws.pit.T, 4095).astype(int)]
    return bonferroni(np.exp(-(np.abs(np.fft.rfft(counts)[:, 1:1001]) ** 2) / len(draws.x)))


def serial(draws: Draws) -> float:
    """Knuth's serial test, on 16 by 16 bins of each two axes of the cube."""
    if draws.cube is None:
        return 1.0
    bins = (16 * draws.cube.T).astype(int)
    return bonferroni([equal_bins(16 * first + second, 256) for first, second in itertools.combinations(bins, 2)])


def close_pairs(draws: Draws) -> float:
    """The number of couples within a distance, on the torus, at which there should be about one for each draw."""
    if draws.cube is None:
        return 1.0
    count, dimension = draws.cube.shape
    seen = len(spatial.KDTree(draws.cube, boxsize=1).query_pairs((2 / count) ** (1 / dimension) / 2, np.inf))
    return 2 * min(stats.poisson.cdf(seen, count - 1), stats.poisson.sf(seen - 1, count - 1))


def all_correlations(draws: Draws) -> float:
    """Schott's sum of squares, about their mean, of the rank correlations of many coordinates that are alike."""
    region = draws.region
    if region.n < FEW_COORDINATES or region.is_constrained or len(set(region.upper)) > 1:
        return 1.0
    correlations = np.corrcoef(draws.pit.T)[np.triu_indices(region.n, 1)]
    return stats.chi2.sf(len(draws.x) * len(correlations) * correlations.var(), len(correlations) - 1)


def energy(draws: Draws) -> float:
    """Székely and Rizzo's test. Its limit is simulated from the spectrum of the distances among right draws."""
    x, y = (each.astype(np.float32) for each in draws.two_samples)

    def mean_distance(a: np.ndarray, b: np.ndarray) -> float:
        return sum(part.sum(dtype=float) for part in pairwise_distances_chunked(a, b, working_memory=32)) / len(a) ** 2

    statistic = len(x) / 2 * (2 * mean_distance(x, y) - mean_distance(x, x) - mean_distance(y, y))
    distances = pairwise_distances(y[:500]).astype(float)
    centred = distances.mean(axis=0) + distances.mean(axis=1)[:, None] - distances.mean() - distances
    spectrum = np.linalg.eigvalsh(centred) / len(centred)
    simulated = draws.rng.standard_normal((20_000, 50)) ** 2 @ spectrum[-50:] + spectrum[:-50].sum()
    return float(np.mean(simulated >= statistic))


def nearest_neighbours(draws: Draws) -> float:
    """Schilling's count of the five nearest neighbours that are of a point's own sample, scaled by permutations."""
    neighbours = NearestNeighbors(n_neighbors=5).fit(np.vstack(draws.two_samples)).kneighbors(return_distance=False)
    labels = np.repeat([True, False], len(draws.x))
    shuffled = (draws.rng.permutation(labels) for _ in range(200))
    seen, *permuted = (np.count_nonzero(each[neighbours] == each[:, None]) for each in (labels, *shuffled))
    return stats.t.sf((seen - np.mean(permuted)) / np.std(permuted), len(permuted) - 1)


def boosted_trees(draws: Draws) -> float:
    """Gradient boosting is fitted to half of each sample, and its scores of the rest get the Mann-Whitney test."""
    (x, y), half = draws.two_samples, len(draws.x) // 2
    model = HistGradientBoostingClassifier(max_iter=50, max_leaf_nodes=15, early_stopping=False)
    model.fit(np.vstack([x[:half], y[:half]]), np.repeat([1, 0], half))
    scores = (model.decision_function(each[half:]) for each in (x, y))
    return stats.mannwhitneyu(*scores, alternative="greater").pvalue


# Each rival, with the most draws that it is given. The time of some grows as the square of the draws.
RIVALS: dict[Callable[[Draws], float], int] = {
    **dict.fromkeys((slices, fine_bins, anderson_darling, spacings, periodogram, serial, all_correlations), MOST_DRAWS),
    close_pairs: 32_000,
    boosted_trees: 32_000,
    nearest_neighbours: 8000,
    energy: 8000,
}


def pvalue(rival: Callable[[Draws], float], name: str, size: int, seed: int, scale: float = 1.0) -> float:
    fault, rng = FAULTY[name], np.random.default_rng([seed, size, *name.encode()])
    region = fault.region
    return rival(Draws(np.asarray(fault.make(region, size, rng, scale * fault.strength)), region, rng))


def catches(rival: Callable[[Draws], float], name: str, size: int, seeds: int) -> bool:
    allowed = round(seeds * (1 - POWER))
    misses = (seed for seed in range(seeds) if pvalue(rival, name, size, seed) > ALPHA)
    return size <= RIVALS[rival] and len(list(itertools.islice(misses, allowed + 1))) <= allowed


def best_rival(name: str, start: int, seeds: int = SEEDS) -> tuple[str, int | None]:
    """Double the draws from `start` until some rival catches the fault, then step down while one still does."""
    sizes = ladder(MOST_DRAWS)
    for place in range(sizes.index(start), len(sizes), 4)[: MOST_DOUBLINGS + 1]:
        if winners := [rival for rival in RIVALS if catches(rival, name, sizes[place], seeds)]:
            break
    else:
        return "", None
    while place and (better := [rival for rival in winners if catches(rival, name, sizes[place - 1], seeds)]):
        place, winners = place - 1, better
    return winners[0].__name__.replace("_", " "), sizes[place]


def print_power(names: list[str]) -> None:
    print("| fault | n | battery | best rival | its draws |\n|---|---|---|---|---|")
    for name in names:
        fault, own = FAULTY[name], measure_power(name, 1.0, SEEDS, MOST_DRAWS, 1, ("battery",)).needed["battery"]
        is_plain = name not in OTHER_LAWS and not fault.is_dependence
        rival, draws = best_rival(name, own or MOST_DRAWS) if is_plain else ("", None)
        shown = [f"{each:,}" if each else "-" for each in (own, draws)]
        print(f"| `{name}` | {fault.region.n} | {shown[0]} | {rival or '-'} | {shown[1]} |", flush=True)


def print_levels() -> None:
    for rival in RIVALS:
        pvalues = [pvalue(rival, name, 1500, seed, 0.0) for name in ("drs", "drs-10d") for seed in range(50)]
        print(f"{rival.__name__}: p < 0.05 in {np.mean(np.less(pvalues, 0.05)):.0%} of {len(pvalues)} runs", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        print_levels() if sys.argv[1:] == ["--level"] else print_power(sys.argv[1:] or TABLE.split(", "))
