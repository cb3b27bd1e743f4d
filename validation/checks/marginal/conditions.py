"""A stratified paired test, for draws that have regions of their own. It finds the totals or sizes that are biased.

The statistic is the largest self-normalised sum (Efron, 1969) of a smooth feature, less its partner's, in any stratum.
A fault in some regions only is diluted by the rest, or cancelled by an opposite fault. The strata depend on the
regions alone, which a draw and its partner share.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...evidence.features import Features, followed
from ...laws.batch import Batch
from ...laws.law import Law
from ...statistics import tails
from ..base import Check, Outcome

_PER_OCTAVE, _OCTAVES = 8, 80  # fine bins on a logarithmic scale around 1, which are grouped afterwards
_BINS = _PER_OCTAVE * _OCTAVES
_GROUPINGS = (2, 4, 8)
_DESCRIBED_GROUPS, _CLEAR = 4, 0.01  # These choose only the words of a finding.


def _contrasts(law: Law) -> Array:
    """Return combinations of the features: the pooled ones, and the PIT along each of the law's trends."""
    features = law.design(Features)
    every = np.eye(len(features.directions), dtype=np.float32)
    return np.vstack([every[features.pooled][:3], np.array(law.trends, np.float32) @ every[: features.height]])


@dataclass
class ByCondition(Summary):
    names: Array
    exact: Array
    counts: Array  # by condition and bin
    ends: Array  # the least value in it, negated, and the greatest
    sums: Array  # by condition, bin and contrast: of the differences from the partners
    squares: Array

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        if not (regions := batch.working.regions):
            return None
        conditions = regions.covariates
        differences = batch.law.design(_contrasts) @ batch.shared(followed).excess
        counts, ends = np.zeros((len(conditions), _BINS), np.int64), np.full((len(conditions), 2, _BINS), -np.inf)
        sums, squares = np.zeros((2, len(conditions), _BINS, len(differences)))
        for k, covariate in enumerate(conditions.values()):
            values = covariate.values[regions.informative]
            octaves = np.log2(np.maximum(np.abs(values), 1e-300)) + _OCTAVES / 2
            bins = np.clip(octaves * _PER_OCTAVE + 0.5, 0, _BINS - 1).astype(np.intp)
            counts[k] = np.bincount(bins, minlength=_BINS)
            for side, sign in enumerate((-1.0, 1.0)):
                np.maximum.at(ends[k, side], bins, sign * values)
            for j, row in enumerate(differences.astype(float)):
                sums[k, :, j], squares[k, :, j] = np.bincount(bins, row, _BINS), np.bincount(bins, row * row, _BINS)
        return cls(
            np.array(list(conditions)),
            np.array([each.exact for each in conditions.values()]),
            counts,
            ends,
            sums,
            squares,
        )

    def absorb(self, later: Self) -> None:
        self.counts, self.ends = self.counts + later.counts, np.maximum(self.ends, later.ends)
        self.sums, self.squares = self.sums + later.sums, self.squares + later.squares


class _Group(NamedTuple):
    pvalue: float
    z: float
    least: float
    most: float


def _groups(summary: ByCondition, condition: int, parts: int) -> list[_Group]:
    counts = summary.counts[condition]
    numbers = (parts * (np.cumsum(counts) - counts / 2) / counts.sum()).astype(int)
    groups = []
    for number in np.unique(numbers[counts > 0]):
        bins = (numbers == number) & (counts > 0)
        sums, squares = (each[condition, bins].sum(axis=0) for each in (summary.sums, summary.squares))
        z, pvalues = tails.paired_sum(np.abs(sums), squares)
        least, most = summary.ends[condition][:, bins].max(axis=1)
        groups.append(_Group(tails.least(2 * pvalues), float(z.max()), -least, most))
    return groups


def _span(groups: list[_Group]) -> str:
    least, most = f"{min(group.least for group in groups):.3g}", f"{max(group.most for group in groups):.3g}"
    return least if least == most else f"from {least} to {most}"


def _where_it_shows(name: str, groups: list[_Group]) -> str:
    """Say in which groups a fault shows, joining neighbours."""
    runs: list[list[_Group]] = []
    for group, previous in zip(groups, [None, *groups], strict=False):
        if group.pvalue < _CLEAR:
            if previous is None or previous.pvalue >= _CLEAR:
                runs.append([])
            runs[-1].append(group)
    if not runs:
        return ""
    if sum(map(len, runs)) == len(groups):
        return f"whatever {name} is"
    return f"clearly only where {name} is {' or '.join(map(_span, runs))}"


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    if ByCondition not in evidence:
        return "draws that were kept for a second test no longer have their regions"
    summary = evidence[ByCondition]
    varying = [k for k, counts in enumerate(summary.counts) if np.count_nonzero(counts) > 1]
    places = [_where_it_shows(str(summary.names[k]), _groups(summary, k, _DESCRIBED_GROUPS)) for k in varying]
    aside = f"The bias shows {', and '.join(filter(None, places))}." if any(places) else ""
    tests = [(_groups(summary, k, parts), k) for k in varying if summary.exact[k] for parts in _GROUPINGS]
    if not tests:
        return (
            Outcome(0.0, 1.0, "", aside=aside)
            if aside
            else "the draws' regions differ too little, or are not known exactly"
        )
    pvalues = [tails.least([group.pvalue for group in groups]) for groups, _ in tests]
    groups, condition = tests[int(np.argmin(pvalues))]
    worst = min(groups)
    finding = f"The draws differ most from right ones where {summary.names[condition]} is {_span([worst])}."
    return Outcome(worst.z, tails.least(pvalues), finding, aside=aside)


def _unmet_need(law: Law) -> str:
    return "" if law.transform.layout.is_relative else "all draws have the same region"


CHECK = Check("conditions", 0.15, judge, (ByCondition,), unmet_need=_unmet_need)
