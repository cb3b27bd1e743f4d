"""The law of a reference that the user gave: whatever it draws. Its draws are the partners."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..rounding.balancing import BALANCINGS
from ..rounding.base import Rounding
from ..rounding.inference import possible_roundings, sums_are_exact
from ..statistics.hashing import row_hashes
from .base import Law, Paired
from .claim import Claim
from .one_region import OneRegionLaw, with_sum
from .ordered import rank_names
from .pilot_scores import PilotScored

_MOST_PILOT_VALUES, _LEAST_PILOT = 1 << 16, 128  # of each sample
# Values get this much noise, relative to their spread. It breaks ties at random, and hides the last bits of arithmetic.
_JITTER = 1e-6


@dataclass(frozen=True)
class Comparison:
    """What the first draws of both samples settle. Equal ones share their law."""

    region: Region
    claim: Claim
    digest: str  # of those draws
    balancing: str  # the way of keeping the sum that one sample is taken to have been rounded in, if any
    # Draws and partners together, in an order that does not show which were which. Swapping a draw with its partner
    # leaves it the same, so bins that are fitted to it keep the tests exact.
    pool: Array = field(compare=False)
    own: Rounding | None = field(compare=False)  # of the draws
    other: Rounding | None = field(compare=False)  # of the reference
    common: Rounding | None = field(compare=False)  # that both are brought to
    needs_ticks: bool = field(compare=False)  # whether the draws are in whole ticks, and the reference is not rounded

    def law(self) -> Law:
        return _remembered(self)


def comparisons_with_reference(head: Vectors, region: Region, claim: Claim) -> list[Comparison]:
    """Return the ways to compare the samples: one, unless a grid with exact sums may be rounding in one of them."""
    assert head.partners is not None
    references = Vectors(head.partners[~np.isnan(head.partners[:, 0])])
    own, other = (_rounding(sample, region, claim) for sample in (head, references))
    most = max(_MOST_PILOT_VALUES // region.n, _LEAST_PILOT)
    rows = np.vstack([head.rows[:most], references.rows[:most]])
    digest = hashlib.sha256(rows.tobytes()).hexdigest()
    pool = np.ascontiguousarray(rows[(np.abs(rows) < 1e100).all(axis=1)].T)
    pool = pool[:, np.argsort(row_hashes(pool), kind="stable")]
    regular = [rounding if rounding and rounding.varies_by == "columns" else None for rounding in (own, other)]
    sizes = [rounding.steps(references.columns).mean() if rounding else 0.0 for rounding in regular]
    coarser = int(np.argmax(sizes))
    needs_ticks = bool(own and own.varies_by == "ticks" and not other and sums_are_exact(references, region))
    as_they_are = Comparison(region, claim, digest, "", pool, own, other, None, needs_ticks)
    if not (common := regular[coarser]) or math.isclose(sizes[0], sizes[1], rel_tol=1e-6):
        return [as_they_are]
    if region.n == 2 or not sums_are_exact((head, references)[coarser], region):
        return [replace(as_they_are, common=common)]
    ways = BALANCINGS if common.grid.all() and not np.ptp(common.grid) else ()
    return [as_they_are, *(replace(as_they_are, balancing=way, common=replace(common, mode=way)) for way in ways)]


def _rounding(sample: Vectors, region: Region, claim: Claim) -> Rounding | None:
    roundings = [] if region.lattice else possible_roundings(sample, region, claim.resolution, claim.rounding)
    return roundings[0] if roundings else None


class GivenLaw(OneRegionLaw, PilotScored):
    source = "given"
    description = "that of the reference"
    title = "the reference"
    why_unpaired = "the reference has no more, and a larger one would show smaller differences"
    rejection = "different"
    independent_partners = True

    def __init__(self, comparison: Comparison) -> None:
        self.comparison, self.region, self.is_sorted = comparison, comparison.region, comparison.claim.sorted
        region, pilot = self.region, self.lift(comparison.pool)
        # A row that is constant so far stays live, in case one of the samples later varies in it.
        spreads = np.maximum(pilot.std(axis=1), 1e-6 * np.abs(pilot).max(axis=1))
        self._jitter = _JITTER * np.where(spreads > 0, spreads, 1.0) + 1e-13 * np.abs(pilot).max()
        pilot = self._jittered(pilot, np.random.default_rng(0))
        names = rank_names(region.n) if self.is_sorted else None
        super().__init__(region, pilot=pilot, live=np.arange(len(pilot)), partner_cost=0, names=names)

    def lift(self, columns: Array) -> Array:
        return with_sum(self.region, np.sort(columns, axis=0) if self.is_sorted else columns)

    def _jittered(self, columns: Array, rng: np.random.Generator) -> Array:
        return np.asarray(columns + self._jitter[:, None] * rng.random(columns.shape))

    def prepare(self, vectors: Vectors, rounding: Rounding | None, pairs: int, rng: np.random.Generator) -> Paired:
        assert vectors.partners is not None
        common, references = self.comparison.common, vectors.partners[~np.isnan(vectors.partners[:, 0])].T
        draws, partners, samples = vectors.columns, references, []
        if rounding and self.comparison.needs_ticks:  # each partner gets the periods of its draw
            paired = slice(references.shape[1])
            partners = rounding.among(paired).blur(references, draws[:, paired], rng)
            draws = rounding.dither(draws, rng)
        for columns, own in ((draws, self.comparison.own), (partners, self.comparison.other)):
            if common and common.keeps_the_sum:  # it leaves the sample that is on its grid as it is
                columns = common.apply(columns)
            elif common:  # rounding twice would leave a pattern, unless the first is undone
                undone = own.dither(columns, rng) if own and own.varies_by == "columns" else columns
                columns = common.dither(common.apply(undone), rng)
            samples.append(self._jittered(self.lift(columns), rng))
        return Paired(*samples, references=np.ascontiguousarray(references))

    def caveats(self) -> list[str]:
        if not (common := self.comparison.common):
            return []
        how = f"{common.describe()} {self.comparison.balancing}".strip()
        return [f"One of the samples is taken to be {how}, so the other was treated likewise."]

    def contrast(self, share: str, *, exact: bool) -> str:
        return f", but in {share} of the reference's."


_remembered = lru_cache(maxsize=1 + len(BALANCINGS))(GivenLaw)
