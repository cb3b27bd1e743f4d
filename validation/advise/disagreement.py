"""Whether the files that were joined hold draws of one law.

Welch's t test on batch means, which allows for dependence within a file, with Bonferroni's bound over the pairs of
files and the quantities.
"""

from collections.abc import Sequence
from itertools import combinations, pairwise, takewhile
from pathlib import Path

import numpy as np

from ...regions.arrays import Array
from ...samplers.saved import SavedDraws
from ...samplers.shell import as_operand, join_words
from ..resolve.opening import Opened

_MOST_GROUPS = 12  # More files or folders than this are taken for the parts of one run.
_BATCHES = 24
_MOST_VALUES = 1 << 14  # No more values than this are read of each batch.
_MOST_COORDINATES = 50
_LEAST_GAP = 0.02  # Rounding alone may move a mean by up to this share of itself.


def disagreement(opened: Opened, alpha: float) -> str:
    """Return a sentence on the two files or folders that differ most, if any do."""
    groups = {name: draws for name, draws in _groups(opened.draws).items() if draws.count >= _BATCHES}
    if len(groups) < 2 or opened.draws.shortest < opened.draws.n:
        return ""
    region = opened.scenario.region
    quantities = ["sum", "largest share", "smallest share", *(f"share of {name}" for name in region.labels)]
    means = {name: _batch_means(draws) for name, draws in groups.items()}
    tests = []
    for first, second in combinations(means, 2):
        one, other = means[first].mean(axis=0), means[second].mean(axis=0)
        is_wide = np.abs(one - other) > _LEAST_GAP * np.maximum(np.abs(one), np.abs(other))
        if is_wide[0] and region.total == "own":
            continue  # The two files are levels of a sweep.
        for k in np.flatnonzero(is_wide):
            pvalue = _welch(means[first][:, k], means[second][:, k])
            tests.append((pvalue, first, second, quantities[k], one[k], other[k]))
    count = len(means) * (len(means) - 1) / 2 * min(len(quantities), 3 + _MOST_COORDINATES)
    if not tests or min(tests)[0] * count > alpha:
        return ""
    _, first, second, quantity, one, other = min(tests)
    return (
        f"The files were joined, but they disagree: the {quantity} averages {one:.3g} in {first} and {other:.3g} in "
        f"{second}. To judge each alone, run 'simplexcheck compare' on {join_words(map(as_operand, groups))}. "
        "To test one against the other, give it as --reference."
    )


def _groups(draws: SavedDraws) -> dict[str, SavedDraws]:
    """Return the draws of each file, or of each folder if the files are many."""
    files = draws.tag("file")
    names = draws.paths if len(draws.paths) <= _MOST_GROUPS else _top_folders(draws.paths)
    distinct, places = np.unique(names, return_inverse=True)
    if files is None or not 1 < len(distinct) <= _MOST_GROUPS:
        return {}
    parts = draws.split(lambda start, stop: places[files(start, stop).astype(int)])
    return {str(distinct[int(place)]): part for place, part in parts.items()}


def _top_folders(paths: Sequence[str]) -> list[str]:
    """Return the folder of each path, at the depth where the paths part."""
    parents = [Path(path).parent.parts for path in paths]
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, zip(*parents, strict=False))))
    return [str(Path(*parts[: shared + 1])) for parts in parents]


def _batch_means(draws: SavedDraws) -> Array:
    edges = np.linspace(0, draws.count, _BATCHES + 1).astype(int).tolist()
    means = []
    for start, stop in pairwise(edges):
        rows = draws.rows(start, min(stop, start + max(1, _MOST_VALUES // draws.n)))
        shares = rows / np.maximum(np.abs(rows).sum(axis=1, keepdims=True), np.finfo(float).tiny)
        columns = [rows.sum(axis=1), shares.max(axis=1), shares.min(axis=1), shares[:, :_MOST_COORDINATES]]
        means.append(np.column_stack(columns).mean(axis=0))
    return np.array(means)


def _welch(one: Array, other: Array) -> float:
    """The degrees of freedom are those of one sample, the fewest that they can be."""
    from scipy.special import stdtr

    error = np.sqrt((one.var(ddof=1) + other.var(ddof=1)) / _BATCHES)
    return float(2 * stdtr(_BATCHES - 1, -abs(one.mean() - other.mean()) / error)) if error else 0.0
