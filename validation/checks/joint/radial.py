"""The radial test, with which polytope samplers, such as MATLAB's PolytopeSampler, check themselves.

Scale the polytope about a point inside until it just holds a draw. The share of the volume that is left is uniform on
[0, 1]. The statistic is the largest gap in its CDF, and ever thinner layers at both ends get exact binomial tests.
Where rounding blurs the share, draws and partners are compared by McNemar's exact test at each level.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....regions.arrays import Array
from ...evidence.base import Evidence, Summary
from ...laws.batch import Batch
from ...laws.law import Law
from ...statistics import tails
from ...statistics.binning import moves
from ..base import Check, Outcome
from ..comparing import most_extreme
from ..wording import percent, shares

_BINS = 256
_LAYERS = 2.0 ** -np.arange(3, 25)
_EVEN = np.arange(1, _BINS) / _BINS
_LEVELS = np.unique(np.concatenate([_LAYERS, _EVEN, 1 - _LAYERS]))
_PAIRED_LEVELS = np.concatenate([4.0 ** -np.arange(4, 0, -1), [0.5], 1 - 2.0 ** -np.arange(2, 12)])
CHAIN_LAYERS = 2.0 ** -np.arange(1, 11)  # the outer shares of the volume in which a chain's draws are counted
_LEAST_EXPECTED = 0.01  # draws in a layer: a thinner one would add nothing


def _is_exact(law: Law) -> bool:
    return bool(law.support.gauge and law.support.gauge.is_exact and not law.rounding)


@dataclass
class RadialCounts(Summary):
    counts: Array  # of the draws between the levels; or, of the pairs, a table by the draw and by the partner

    @classmethod
    def of(cls, batch: Batch) -> Self:
        gauge, transform = batch.law.support.gauge, batch.law.transform
        assert gauge

        def radial(columns: Array) -> Array:
            return gauge(transform.points(columns))

        if _is_exact(batch.law):
            below = np.searchsorted(np.sort(radial(batch.draws)), _LEVELS)
            return cls(np.diff(below, prepend=0, append=batch.draws.shape[1]))
        own, partners = (np.searchsorted(_PAIRED_LEVELS, radial(x))[None] for x in (batch.paired_draws, batch.partners))
        return cls(moves(own, partners, len(_PAIRED_LEVELS) + 1)[0])


def _finding(law: Law, level: float, seen: float, due: float, *, exact: bool) -> str:
    """`seen` and `due` are the shares below the level."""
    lead = "The draws keep away from the boundary" if seen > due else "The draws lean towards the boundary"
    side, part = ("outer", 1 - level) if level >= 0.5 else ("inner", level)
    if side == "outer":
        seen, due = 1 - seen, 1 - due
    gauge = law.support.gauge
    place = f"the {side} {percent(part, 0)} of its volume" if gauge and gauge.is_exact else f"an {side} layer"
    return f"{lead} of the region. A draw is in {place} {shares(law, seen, due, exact=exact)}"


def _judge_exact(counts: Array, law: Law) -> Outcome:
    assert law.support.gauge
    count, below, blur = int(counts.sum()), np.cumsum(counts)[:-1], law.support.gauge.blur
    gaps = below / count - _LEVELS
    pvalues = tails.binomial(below, count, np.clip(below / count, _LEVELS - blur, _LEVELS + blur))
    depths = np.minimum(_LEVELS, 1 - _LEVELS)
    layers = np.isin(depths, _LAYERS) & (depths * count > _LEAST_EXPECTED)
    gap, clearest = float(np.abs(gaps).max()), int(np.lexsort((-np.abs(gaps), pvalues))[0])
    finding = _finding(law, _LEVELS[clearest], below[clearest] / count, _LEVELS[clearest], exact=True)
    whole = min(2 * np.exp(-2 * count * max(gap - blur, 0) ** 2), 1.0)  # Dvoretzky, Kiefer and Wolfowitz
    return most_extreme([Outcome(gap, whole, finding), Outcome(gap, tails.least(pvalues[layers]), finding)])


def _judge_paired(table: Array, law: Law) -> Outcome:
    pvalues = tails.paired_cuts(table)
    cut = int(pvalues.argmin())
    seen, due = (float(table.sum(axis=axis)[: cut + 1].sum() / table.sum()) for axis in (1, 0))
    return Outcome(abs(seen - due), tails.least(pvalues), _finding(law, _PAIRED_LEVELS[cut], seen, due, exact=False))


def judge(evidence: Evidence, law: Law) -> Outcome:
    counts = evidence[RadialCounts].counts
    return _judge_exact(counts, law) if _is_exact(law) else _judge_paired(counts, law)


def judge_chain(evidence: Evidence, law: Law, time: float, layer_times: Array, *, in_step: bool) -> Outcome | None:
    """Test draws of which `time` are worth one, or `layer_times` for the counts in the `CHAIN_LAYERS`.

    A chain that enters a thin layer may stay long, so there only too few draws are evidence. Partners that are
    `in_step` with the chain, as the ends of walks are, have its times too.
    """
    if RadialCounts not in evidence:
        return None
    assert law.support.gauge
    counts, exact, blur = evidence[RadialCounts].counts, _is_exact(law), law.support.gauge.blur
    count, levels = counts.sum(), _LEVELS if exact else _PAIRED_LEVELS
    outer = np.searchsorted(levels, 1 - CHAIN_LAYERS)
    if exact:
        seen, due, both = np.cumsum(counts)[:-1] / count, _LEVELS, time
        trials, chance = count / layer_times, np.maximum(CHAIN_LAYERS - blur, 0)
        hits = (1 - seen[outer]) * trials
    else:  # of the effective draws and partners in a layer, the share that are draws is binomial
        seen, due = (np.cumsum(counts.sum(axis=axis))[:-1] / count for axis in (1, 0))
        both, others = (2 * time, layer_times) if in_step else (time + 1, 1.0)
        hits, chance = (1 - seen[outer]) * count / layer_times, others / (others + layer_times)
        trials = hits + (1 - due[outer]) * count / others
    gaps = np.maximum(np.abs(seen - due) - blur, 0)
    is_short = (seen[outer] > due[outer]) & (gaps[outer] > 0)
    pvalues = np.where(is_short, tails.binomial(hits, trials, chance) / 2, 1.0)
    tests = [
        (int(gaps.argmax()), min(2 * np.exp(-2 * count / both * gaps.max() ** 2), 1.0)),
        (int(outer[pvalues.argmin()]), tails.least(pvalues)),
    ]
    return most_extreme(
        [Outcome(float(gaps[k]), p, _finding(law, levels[k], seen[k], due[k], exact=exact)) for k, p in tests]
    )


def unmet_need(law: Law) -> str:
    if law.support.gauge is None:
        return "the law is not known to be uniform on a polytope"
    return "" if law.support.gauge.has_sides else "the region is too thin for the size of its numbers"


CHECK = Check("radial", 0.05, judge, (RadialCounts,), unmet_need=unmet_need)
