"""A learned two-sample test: a tree is fitted to half of the pairs, and tested on the other half.

It sees joint structure when every marginal is right, since its features include sums and differences of the
coordinates that vary together most unusually in the first half.
"""

import itertools

import numpy as np

from ...regions.arrays import Array
from ..evidence import Evidence
from ..truth import Truth
from . import tails, tree
from .base import Check, Outcome
from .smooth import legendre
from .wording import between, shares

_LEAST_PAIRS = 200
_DEPTHS = (2, 4, 7)
_MOST_SINGLE, _MOST_PAIRS, _MOST_SEARCHED = 12, 6, 1024


def _choose_features(truth: Truth, draws: Array, partners: Array) -> list[dict[int, float]]:
    """Return linear forms in the live coordinates, as coefficients by row."""
    live = len(truth.live)
    singles, couples = list(range(live)), list(itertools.combinations(range(min(live, 5)), 2))
    if len(couples) > _MOST_PAIRS:
        own, other = (legendre(truth.scores(part), 2) for part in (draws, partners))
        ranked = np.argsort(-((own.sum(axis=2) - other.sum(axis=2)) ** 2).sum(axis=0))
        singles, searched = list(ranked[:_MOST_SINGLE]), np.sort(ranked[:_MOST_SEARCHED])
        own, other = own[:, searched], other[:, searched]
        unusual = np.triu(((own @ own.swapaxes(1, 2) - other @ other.swapaxes(1, 2)) ** 2).sum(axis=0), 1)
        best = np.argpartition(-unusual.ravel(), _MOST_PAIRS)[:_MOST_PAIRS]
        couples = [(searched[i], searched[j]) for i, j in zip(*np.divmod(best, len(searched)), strict=True) if i < j]
    forms = [{int(i): 1.0} for i in sorted({*singles, *itertools.chain(*couples)})]
    for (i, j), sign in itertools.product(couples, (1, -1)):
        ratio = truth.spreads[i] / truth.spreads[j]
        form = {int(i): 1.0, int(j): sign * (1.0 if 0.8 < ratio < 1.25 else float(f"{ratio:.2g}"))}
        if _evaluate(truth, form, truth.pilot).std() > 1e-2 * truth.spreads[i]:  # an equality makes it constant
            forms.append(form)
    return forms


def _evaluate(truth: Truth, form: dict[int, float], columns: Array) -> Array:
    return np.asarray(sum(weight * columns[truth.live[row]] for row, weight in form.items()))


def _name(truth: Truth, form: dict[int, float]) -> str:
    terms = [
        f"{'-' if weight < 0 else '+'} {f'{abs(weight):g}*' * (abs(weight) != 1)}{truth.names[row]}"
        for row, weight in form.items()
    ]
    return " ".join(terms).removeprefix("+ ")


def judge(evidence: Evidence, truth: Truth) -> Outcome | str:
    draws, partners = evidence.kept["draws"], evidence.kept["partners"]
    if draws.shape[1] < _LEAST_PAIRS:
        return f"it needs {_LEAST_PAIRS} draws"
    half = draws.shape[1] // 2
    forms = _choose_features(truth, draws[:, :half], partners[:, :half])
    both = np.hstack([draws[:, :half], partners[:, :half], draws[:, half:], partners[:, half:]])
    values = np.array([_evaluate(truth, form, both) for form in forms])
    edges = np.quantile(values[:, : 2 * half : half // 1024 + 1], np.arange(1, tree.BINS) / tree.BINS, axis=1).T
    bins = np.zeros(values.shape, np.int8)
    for edge in edges.T:
        bins += values > edge[:, None]
    levels = tree.grow(bins[:, : 2 * half], np.repeat([0, 1], half), _DEPTHS[-1])
    deepest = tree.leaves(levels, bins)
    tests: list[tuple[float, int, float, Array, Array]] = []
    for depth in _DEPTHS:
        groups = np.split(deepest >> (_DEPTHS[-1] - depth), [half, 2 * half, 2 * half + draws.shape[1] - half])
        fitted, fitted_partners, seen, due = (np.bincount(group, minlength=2**depth) for group in groups)
        leanings = (fitted - fitted_partners) / (fitted + fitted_partners + 20)
        differences = leanings[groups[2]] - leanings[groups[3]]
        z, pvalue = tails.paired_sum(differences.sum(), differences @ differences)
        tests.append((-float(z), depth, float(pvalue), seen / len(groups[2]), due / len(groups[2])))
    least_z, depth, _, observed, expected = min(tests, key=lambda test: test[:2])
    leaf = int(np.argmax(np.abs(tails.residuals(observed, expected))))
    ends = np.pad(edges, ((0, 0), (1, 1)), constant_values=((0, 0), (-np.inf, np.inf)))
    ranges = tree.conditions(levels[:depth], leaf)
    events = [
        between(_name(truth, forms[f]), ends[f, low], ends[f, high], values[f].std())
        for f, (low, high) in ranges.items()
    ]
    finding = f"{' and '.join(events)} {shares(truth, observed[leaf], expected[leaf], exact=False)}" if events else ""
    focus = tuple(dict.fromkeys(row for feature in ranges for row in forms[feature]))
    return Outcome(-least_z, tails.least([test[2] for test in tests]), finding, focus)


CHECK = Check("learned", 0.05, judge)
