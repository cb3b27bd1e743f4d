"""A classifier two-sample test (Friedman, 2003): a tree is fitted to half of the pairs, and tested on the rest.

The statistic is the self-normalised sum of how much more each draw's leaf leans to the draws than its partner's.
It sees joint structure when every marginal is right, since its features include sums, differences and a
product of the coordinates that vary together most unusually in the first half.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence
from ...evidence.kept import FirstPairs
from ...laws.law import Law
from ...statistics import tails, tree
from ...statistics.binning import binned, open_ended, peak, residuals
from ...statistics.legendre import legendre
from ..base import Check, Outcome
from ..wording import between, shares, value

_LEAST_PAIRS = 200
_DEPTHS = (2, 4, 7)
_MOST_SINGLES, _MOST_COUPLES = 12, 6
_SEARCHED_FOR_COUPLES, _SEARCHED_FOR_TRIPLES = 1024, 40


class _Feature(NamedTuple):
    name: str
    rows: tuple[int, ...]
    values: Callable[[Array], Array]


def _single(law: Law, row: int) -> _Feature:
    return _Feature(law.names[row], (row,), lambda x: x[law.rows[row]])


def _couple(law: Law, i: int, j: int, sign: int) -> _Feature:
    ratio = law.spreads[i] / law.spreads[j]
    weight = 1.0 if 0.8 < ratio < 1.25 else float(f"{ratio:.2g}")
    name = f"{law.names[i]} {'+' if sign > 0 else '-'} {f'{weight:g}*' * (weight != 1)}{law.names[j]}"
    return _Feature(name, (i, j), lambda x: x[law.rows[i]] + sign * weight * x[law.rows[j]])


def _triple(law: Law, rows: tuple[int, ...]) -> _Feature:
    indices = law.rows[list(rows)]
    middles = [value(m, law.spreads[row]) for m, row in zip(np.median(law.pilot[indices], axis=1), rows, strict=True)]
    name = " * ".join(f"({law.names[row]} - {middle})" for row, middle in zip(rows, middles, strict=True))
    return _Feature(name, rows, lambda x: (x[indices] - np.array(middles, float)[:, None]).prod(axis=0))


def _features(law: Law, draws: Array, partners: Array) -> Iterator[_Feature]:
    own, other = (legendre(law.marginals.pit(part), 2) for part in (draws, partners))
    ranked = np.argsort(-((own.sum(axis=2) - other.sum(axis=2)) ** 2).sum(axis=0))
    searched = np.sort(ranked[:_SEARCHED_FOR_COUPLES])
    a, b = own[:, searched], other[:, searched]
    unusual = ((a @ a.swapaxes(1, 2) - b @ b.swapaxes(1, 2)) ** 2).sum(axis=0)
    first, second = np.triu_indices(len(searched), 1)
    best = np.argsort(-unusual[first, second])[:_MOST_COUPLES]
    couples = list(zip(searched[first[best]].tolist(), searched[second[best]].tolist(), strict=True))
    for row in sorted({*ranked[:_MOST_SINGLES].tolist(), *itertools.chain(*couples)}):
        yield _single(law, row)
    for (i, j), sign in itertools.product(couples, (1, -1)):
        if (feature := _couple(law, i, j, sign)).values(law.pilot).std() > 1e-2 * law.spreads[i]:
            yield feature  # otherwise an equality makes it constant
    if len(ranked) > 3:
        searched = np.sort(ranked[:_SEARCHED_FOR_TRIPLES])
        a, b = own[0, searched, :4096], other[0, searched, :4096]
        gaps = np.array([(a * x) @ a.T - (b * y) @ b.T for x, y in zip(a, b, strict=True)])
        i, j, k = np.indices(gaps.shape)
        yield _triple(law, tuple(searched[list(peak(np.abs(gaps) * ((i < j) & (j < k))))].tolist()))


class _Test(NamedTuple):
    z: float
    pvalue: float
    depth: int
    observed: Array
    expected: Array


def _test(leaves: Array, depth: int, half: int) -> _Test:
    """`leaves` are those of the first half's draws and partners, then the second half's."""
    groups = [*leaves[: 2 * half].reshape(2, -1), *leaves[2 * half :].reshape(2, -1)]
    fitted, fitted_partners, seen, due = (np.bincount(group, minlength=2**depth) for group in groups)
    leanings = (fitted - fitted_partners) / (fitted + fitted_partners + 20)
    differences = leanings[groups[2]] - leanings[groups[3]]
    z, pvalue = tails.paired_sum(differences.sum(), differences @ differences)
    return _Test(float(z), float(pvalue), depth, seen / len(differences), due / len(differences))


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    draws, partners = evidence[FirstPairs].draws, evidence[FirstPairs].partners
    if draws.shape[1] < _LEAST_PAIRS:
        return f"it needs {_LEAST_PAIRS} draws"
    half = draws.shape[1] // 2
    features = list(_features(law, draws[:, :half], partners[:, :half]))
    both = np.hstack([draws[:, :half], partners[:, :half], draws[:, half:], partners[:, half:]])
    values = np.array([feature.values(both) for feature in features])
    edges = np.quantile(values[:, : 2 * half : half // 1024 + 1], np.arange(1, tree.BINS) / tree.BINS, axis=1).T
    bins = binned(values, edges)
    levels = tree.grow(bins[:, : 2 * half], np.repeat([0, 1], half), _DEPTHS[-1])
    deepest = tree.leaves(levels, bins)
    tests = [_test(deepest >> (_DEPTHS[-1] - depth), depth, half) for depth in _DEPTHS]
    best = max(tests, key=lambda test: test.z)
    leaf = int(np.argmax(np.abs(residuals(best.observed, best.expected))))
    ends, ranges = open_ended(edges), tree.conditions(levels[: best.depth], leaf)
    events = [between(features[f].name, ends[f, a], ends[f, b], values[f].std()) for f, (a, b) in ranges.items()]
    share = shares(law, best.observed[leaf], best.expected[leaf])
    focus = tuple(dict.fromkeys(row for f in ranges for row in features[f].rows))
    finding = f"Among draws {half + 1:,} to {draws.shape[1]:,}, {' and '.join(events)} {share}" if events else ""
    return Outcome(best.z, tails.least([test.pvalue for test in tests]), finding, focus)


CHECK = Check("learned", 0.04, judge, (FirstPairs,))
