"""The gate. It tries each proposed reading on the first draws, and takes the one that fits or refuses.

A reading that the input or the user spells out is taken even if its draws miss the total: that is the sampler's
fault. A guess must fit, and a flag is offered only if the draws fit with it.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ...regions.arrays import Array
from .found import Found
from .messages import Refusal
from .table import Job, Table
from .ticks import step_of

# Misses of the total, as shares of it.
CLOSE = 0.03  # allows for draws of two digits; a wrong reading is usually off by far more
_TIGHT = 1e-3  # beyond the rounding, so that chance seldom confirms a guess
_NOISE = 1e-6  # single precision is within this
FAR = 20  # sums this many times the total, or this small a part of it, come from a misreading
_CLEARLY = 4  # times smaller, for one miss to be better than another
_FEWEST_DRAWS = 3
_SOME, _NEARLY_ALL = 0.2, 0.9
_EQUAL_NEIGHBOURS = 0.4  # two generators that take turns give a half


class Sample:
    """The first draws of a reading, laid end to end, and how well they fit what is known of the region."""

    def __init__(
        self, values: Array, starts: Array, job: Job, totals: Array | None = None, ticks: Array | None = None
    ) -> None:
        self.values, self.starts, self.ticks = values, starts, ticks
        self.lengths = np.diff(starts, append=len(values))
        self.has_total = totals is not None or not math.isnan(job.total)
        self.totals = job.total if totals is None else totals
        self.sums = np.add.reduceat(values, starts)
        self._sizes = np.fmax(np.add.reduceat(np.abs(values), starts), np.fmax(np.abs(self.totals), 1e-300))
        self._misses = np.abs(self.sums - self.totals) / self._sizes
        self._have_size = (self.lengths == job.n) | (job.n == 0)
        self._finite = np.isfinite(self.sums)

    @classmethod
    def of_rows(cls, rows: Array, job: Job, totals: Array | None = None) -> "Sample":
        return cls(rows.ravel(), np.arange(len(rows)) * rows.shape[1], job, totals)

    def _share(self, are_right: Array) -> float:
        return float((are_right & self._have_size)[self._finite].mean()) if self._finite.any() else 0.0

    def _median(self, values: Array) -> float:
        return float(np.median(values[self._finite])) if self._finite.any() else math.nan

    def _rounding(self, power: int) -> Array:
        """Return how far rounding may move each sum: at most, with a power of 1, and typically, with 2."""
        steps = step_of(self.values) if self.ticks is None else self.ticks
        moves = np.add.reduceat(steps**power, self.starts) ** (1 / power) / self._sizes
        return np.asarray(moves if self.ticks is not None and power == 1 else np.minimum(moves, CLOSE))

    @cached_property
    def share(self) -> float:
        """Of the draws that have the right size and roughly the total, if there is one."""
        return self._share(~(self._misses > CLOSE + (0 if self.ticks is None else self._rounding(1))))

    @property
    def fits(self) -> bool:
        return self.share > 0.5

    @cached_property
    def miss(self) -> float:
        return self._median(self._misses)

    @cached_property
    def exact_share(self) -> float:
        return self.share and self._share(self._misses <= _TIGHT + self._rounding(1))

    @cached_property
    def is_explained(self) -> bool:
        """Whether the draws miss their total by no more than their rounding."""
        return self.fits and (self.miss <= _NOISE or self._median(self._misses - self._rounding(1)) <= _NOISE)

    @cached_property
    def agrees(self) -> bool:
        """Whether the draws share a sum, whatever it is, or a few sums as in a sweep."""
        if len(self.sums) <= _FEWEST_DRAWS:
            return False
        earlier = np.arange(len(self.values)) - np.repeat(np.diff(self.starts, prepend=0), self.lengths)
        moves = np.add.reduceat(np.abs(self.values - self.values[earlier]), self.starts)[1:]
        steps = np.abs(np.diff(self.sums))
        # Ids and settings have sums as steady as they are. In draws, the values move and their changes cancel.
        are_equal = (steps / self._sizes[1:] <= _TIGHT + self._rounding(2)[1:]) & (2 * steps <= moves)
        telling = (moves > 0) | (not (moves > 0).any())
        return bool((are_equal & self._have_size[1:])[telling].mean() >= _EQUAL_NEIGHBOURS)

    @property
    def confirms_a_guess(self) -> bool:
        hits = self.exact_share * len(self.sums)
        return self.exact_share == 1 or (self.exact_share >= _SOME and hits >= _FEWEST_DRAWS) or self.agrees

    @property
    def typical_sum(self) -> float:
        return self._median(self.sums)

    @property
    def times_the_total(self) -> float:
        return self._median(self.sums / self.totals)

    def misses_less(self, other: "Sample") -> bool:
        return _CLEARLY * self.miss + _NOISE < other.miss

    def shown(self) -> str:
        first = self.values[: self.lengths[0]]
        more = f", ... ({len(first):,} values)" if len(first) > 6 else ""
        return f"{', '.join(f'{value:.4g}' for value in first[:6])}{more}, with the sum {self.sums[0]:.4g}"


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to take draws from a table."""

    sample: Sample
    how: str
    found: Callable[[], Found]
    guess: str = ""
    """If the reader had to choose this, the sentence that names the flag to settle it."""


class Advice(NamedTuple):
    """A reading that needs a flag, and the refusal that offers it."""

    sample: Sample
    refusal: Refusal
    overrules: bool = False
    """Whether it holds even where there is no total and the sums of the reading at hand agree too."""


class Search(Protocol):
    def readings(self) -> Iterable[Reading]:
        """Yield the readings, the likeliest first."""

    def advice(self, taken: Reading | None) -> Iterable[Advice]:
        """Yield the readings that flags would give."""

    def object_to(self, taken: Reading | None) -> None:
        """Refuse a reading that no total confirms, or the lack of any, if the table shows a cause."""


def settle(search: Search, table: Table, job: Job) -> Found:
    tried = []
    for reading in search.readings():
        tried.append(reading)
        if not reading.guess and reading.sample.share == 1 and (reading.sample.is_explained or not job.has_total):
            break
    taken = _likeliest(tried)
    if not (taken and taken.sample.is_explained):
        if advice := best_advice(search.advice(taken), taken.sample if taken else None):
            raise advice.refusal
        if not (taken and job.has_total and taken.sample.fits):
            search.object_to(taken)
    if taken is None:
        raise next(iter(table.faults.values()), None) or _unfit(tried[0], table.doubt or tried[0].guess)
    found = taken.found()
    is_spelt_out = job.options.columns or (found.are_sets and table.header)
    if table.doubt and not (taken.sample.fits if job.has_total else taken.sample.agrees or is_spelt_out):
        raise _unfit(taken, table.doubt)
    return found


def _likeliest(tried: list[Reading]) -> Reading | None:
    credible = [each for each in tried if not each.guess or each.sample.confirms_a_guess]
    plain_first = sorted(credible, key=lambda each: bool(each.guess))
    fitting = [each for each in plain_first if each.sample.fits]
    best = next(iter(fitting or plain_first), None)
    for rival in fitting[1:]:
        assert best
        if _is_better(rival.sample, best.sample):
            best = rival
        elif best.guess and rival.guess == best.guess and _are_tied(best.sample, rival.sample):
            raise Refusal(
                f"two readings fit: the first draw is {best.sample.shown()}, or {rival.sample.shown()}", best.guess
            )
    return best


def _is_better(sample: Sample, other: Sample) -> bool:
    if sample.misses_less(other) and not (other.is_explained and other.share > sample.share):
        return True
    return sample.share > other.share and not other.misses_less(sample)


def _are_tied(best: Sample, rival: Sample) -> bool:
    is_as_full = best.values.shape == rival.values.shape
    return is_as_full and not _is_better(best, rival) and not np.array_equal(best.values, rival.values)


def best_advice(offers: Iterable[Advice], taken: Sample | None = None) -> Advice | None:
    """Return the advice under which the draws fit best, if they fit clearly better than as they were taken."""

    def holds(advice: Advice) -> bool:
        sample = advice.sample
        if not sample.has_total:
            return sample.agrees and (advice.overrules or not (taken and taken.agrees))
        is_better = not (taken and taken.has_total and taken.fits) or sample.misses_less(taken)
        return len(sample.sums) >= _FEWEST_DRAWS and is_better and sample.exact_share >= _NEARLY_ALL

    return min(filter(holds, offers), key=lambda advice: max(_NOISE, advice.sample.miss), default=None)


def _unfit(reading: Reading, remedy: str) -> Refusal:
    problem = "too few draws fit" if reading.sample.has_total else "nothing shows that this is right"
    return Refusal(f"read with {reading.how}, {problem}: the first is {reading.sample.shown()}", remedy)


def reach_total(rows: Array, job: Job) -> bool:
    """Tell whether most rows, of whatever length, have roughly the total."""
    return bool(rows.size) and Sample.of_rows(rows, job).miss <= CLOSE
