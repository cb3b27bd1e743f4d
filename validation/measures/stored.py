"""Statements about the values as the user stored them, beside right draws that were stored likewise."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...regions.arguments import numbered_names
from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..checks.wording import shares, value
from ..decision.battery import as_a_sentence
from ..evidence.base import Summary
from ..evidence.kept import most_kept
from ..laws.batch import Batch
from ..laws.law import Law
from ..statistics.correlation import spaced

_LEVELS = np.array([0.002, 0.01, *np.arange(1, 20) / 20, 0.99, 0.998])
_MOST_DESCRIBED, _MOST_PAIRED = 200, 10  # coordinates
_CLEAR = 4  # standard errors, which none of a few hundred shares is likely to reach by chance


@dataclass
class StoredSample(Summary):
    """The first draws and right ones, as rows that are padded with NaN."""

    draws: Array
    partners: Array

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        law = batch.law
        is_transformed = law.transform.layout.is_relative or law.spacing is not None
        is_as_tested = not (batch.rounding or is_transformed or batch.vectors.partners is not None)
        room = most_kept(len(batch.draws)) - batch.start
        if is_as_tested or not law.partners.independent or room <= 0:
            return None
        draws, partners = batch.stored
        return cls(draws.T[:room].copy(), partners.T[:room].copy())

    def absorb(self, later: Self) -> None:
        self.draws = Vectors.joined([Vectors(self.draws), Vectors(later.draws)]).rows
        self.partners = Vectors.joined([Vectors(self.partners), Vectors(later.partners)]).rows

    def cdf_bound(self, alpha: float) -> float:
        """Bound the error of every coordinate's CDF. The draws may differ in law (Bretagnolle, 1981)."""
        band = math.sqrt(math.log(4 * math.e * self.draws.shape[1] / alpha) / 2)
        bound = 0.0
        for own, other in zip(self.draws.T, self.partners.T, strict=True):
            # Single precision merges values that differ only by the arithmetic that stored them.
            own, other = (np.sort(each[~np.isnan(each)].astype(np.float32)) for each in (own, other))
            if len(own) and len(other):
                values = np.append(own, other)
                own_cdf, other_cdf = (np.searchsorted(each, values, "right") / len(each) for each in (own, other))
                bound = max(bound, np.abs(own_cdf - other_cdf).max() + band * (len(own) ** -0.5 + len(other) ** -0.5))
        return min(float(bound), 1.0)

    def clearest_departure(self, law: Law, count: int, *, unordered: bool = False) -> str:
        """Say which coordinate, extreme or pair is most clearly off, if one is, in figures that the file bears out."""
        if unordered:  # the file has no such thing as x1
            finding = self._clearest(law, _extremes)
        else:
            finding = self._clearest(law, _singles) or self._clearest(law, _pairs)
        if finding and len(self.draws) < count:
            return f"Among the first {len(self.draws):,} draws, {finding}"
        return as_a_sentence(finding)

    def _clearest(self, law: Law, quantities: Callable[[Array, Sequence[str]], Iterator[tuple[str, Array]]]) -> str:
        best, finding = float(_CLEAR), ""
        names, suffix = law.region.labels or numbered_names(max(self.draws.shape[1], self.partners.shape[1])), ""
        samples = [self.draws, self.partners]
        if law.region.total == "own":
            samples, suffix = list(map(_as_shares, samples)), ", as a share of its draw's sum,"
        for (name, own), (_, other) in zip(*(quantities(rows, names) for rows in samples), strict=True):
            is_in_all = not np.isnan(own).any()
            own, other = np.sort(own[~np.isnan(own)]), np.sort(other[~np.isnan(other)])
            if not len(own) or not len(other):
                continue
            both = np.append(own, other)
            texts = [value(each, float(both.std())) for each in np.quantile(both, _LEVELS, method="lower")]
            ends = np.array(texts, float)
            seen, due = (np.searchsorted(each, ends * (1 + 1e-12 * np.sign(ends)), "right") for each in (own, other))
            seen, due = seen / len(own), due / len(other)
            angles = np.abs(np.arcsin(np.sqrt(seen)) - np.arcsin(np.sqrt(due)))
            z = 2 * angles / math.sqrt(1 / len(own) + 1 / len(other))
            if z[place := int(z.argmax())] > best:
                share = shares(law, seen[place], due[place], of="draws" if is_in_all else "the draws that have one")
                best, finding = float(z[place]), f"{name}{suffix} is at most {texts[place]} {share}"
        return finding


def _as_shares(rows: Array) -> Array:
    sums = np.nansum(rows, axis=1, keepdims=True)
    return np.asarray(rows / np.where(sums == 0, np.nan, sums))


def _singles(rows: Array, names: Sequence[str]) -> Iterator[tuple[str, Array]]:
    for i in spaced(rows.shape[1], _MOST_DESCRIBED):
        yield names[i], rows[:, i]
    yield from _extremes(rows, names)


def _extremes(rows: Array, names: Sequence[str]) -> Iterator[tuple[str, Array]]:
    yield "the largest coordinate", np.fmax.reduce(rows, axis=1)
    yield "the smallest coordinate", np.fmin.reduce(rows, axis=1)


def _pairs(rows: Array, names: Sequence[str]) -> Iterator[tuple[str, Array]]:
    for i, j in itertools.combinations(range(min(rows.shape[1], _MOST_PAIRED)), 2):
        # Twelve decimals shed binary noise, which would part values that are equal as stored.
        yield f"{names[i]} + {names[j]}", (rows[:, i] + rows[:, j]).round(12)
        yield f"{names[i]} - {names[j]}", (rows[:, i] - rows[:, j]).round(12)
