"""The means of the user's metrics, under the sampler and under the law."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ...regions import InputError, Region, arguments
from ...regions.arrays import Array
from ..evidence.base import Summary
from ..laws.batch import Batch
from ..laws.law import Law
from ..laws.limits import bounds_differ_by_position
from ..records import MetricResult
from .intervals import mean_difference, share_difference
from .quantities import Metric
from .sample import affordable

_STREAM = 0x3E791C
_PROBED = 256  # So many draws show whether a metric depends on their order.
_ARITHMETIC = 1e-12
_LARGEST = 1e100  # whose squares can still be added up


class Moments(NamedTuple):
    size: float
    mean: float
    squares: float  # about the mean, which keeps the digits of a quantity that hardly varies
    fractional: float  # how many values are neither 0 nor 1
    least: float
    most: float

    @classmethod
    def of(cls, values: Array) -> Self:
        mean = float(values.mean()) if len(values) else 0.0
        return cls(
            size=len(values),
            mean=mean,
            squares=float(np.square(values - mean).sum()),
            fractional=int(np.count_nonzero((values != 0) & (values != 1))),
            least=float(values.min(initial=np.inf)),
            most=float(values.max(initial=-np.inf)),
        )

    def merged(self, other: "Moments") -> "Moments":
        size, shift = self.size + other.size, other.mean - self.mean
        weight = other.size / max(size, 1)
        return Moments(
            size=size,
            mean=self.mean + shift * weight,
            squares=self.squares + other.squares + shift**2 * self.size * weight,
            fractional=self.fractional + other.fractional,
            least=min(self.least, other.least),
            most=max(self.most, other.most),
        )

    @property
    def variance_of_mean(self) -> float:
        return self.squares / max(self.size - 1, 1) / self.size


def _values(metric: Metric, rows: Array, region: Region) -> Array:
    """Return the metric of each row. Rows of differing lengths are padded with NaN."""
    values, lengths = np.empty(len(rows)), (~np.isnan(rows)).sum(axis=1)
    for length in np.unique(lengths).tolist():
        chosen = lengths == length
        names = region.names[:length] if length <= len(region.names) else arguments.numbered_names(length)
        values[chosen] = metric.values(rows[chosen][:, :length], names)
    if not (finite := np.abs(values) < _LARGEST).all():
        vector = ", ".join(f"{value:.4g}" for value in rows[finite.argmin(), : lengths[finite.argmin()]])
        raise InputError(f"it is {values[finite.argmin()]:g} at ({vector:.80}), so it has no mean.")
    return values


def _depends_on_order(metric: Metric, rows: Array, region: Region) -> bool:
    rising, falling = np.sort(rows, axis=1), -np.sort(-rows, axis=1)
    return not np.allclose(_values(metric, rising, region), _values(metric, falling, region))


@dataclass
class MetricSums(Summary):
    """For each metric, the moments of the draws' values, of their partners', and of the differences.

    Differences are kept only where each draw has a region of its own, so that it can be set only against its partner.
    """

    needs_pairs = False
    moments: Array
    problems: Array  # for each metric, why it could not be worked out
    positional: Array  # for each metric, whether it changes with the order of draws that are said to be unordered

    @classmethod
    def of(cls, batch: Batch) -> None:
        """A batch alone is not enough: see `MetricSummariser`."""

    def absorb(self, later: Self) -> None:
        for index in np.ndindex(self.moments.shape[:2]):
            self.moments[index] = Moments(*self.moments[index]).merged(Moments(*later.moments[index]))
        self.problems = np.where(self.problems == "", later.problems, self.problems)
        self.positional = self.positional | later.positional


@dataclass(frozen=True)
class MetricSummariser:
    """Metrics see the draws as they were stored, and right draws that were stored likewise."""

    metrics: tuple[Metric, ...]
    region: Region
    key: int  # This fixes a stream apart from the checks', so that a metric cannot change a verdict.

    def __call__(self, batch: Batch) -> MetricSums | None:
        draws, partners = batch.stored
        partners = np.hstack([partners, *self._further_partners(batch)])
        moments, problems = np.zeros((len(self.metrics), 3, len(Moments._fields))), [""] * len(self.metrics)
        positional = np.zeros(len(self.metrics), bool)
        for place, metric in enumerate(self.metrics):
            try:
                values, right_values = _values(metric, draws.T, self.region), _values(metric, partners.T, self.region)
                if batch.as_given.places is not None and batch.vectors.partners is None and not batch.start:
                    positional[place] = _depends_on_order(metric, draws.T[:_PROBED], self.region)
            except InputError as error:  # The verdict is worth having without the metric.
                problems[place] = str(error)
                continue
            differences = values - right_values if batch.points.regions else np.empty(0)
            moments[place] = [Moments.of(each) for each in (values, right_values, differences)]
        return MetricSums(moments, np.array(problems), positional)

    def _further_partners(self, batch: Batch) -> list[Array]:
        """Where few draws needed partners, make more, so that the law's mean is not what widens the interval."""
        law, (draws, partners) = batch.law, batch.stored
        missing = min(draws.shape[1] - partners.shape[1], affordable(law) - batch.start)
        if missing <= 0 or not law.marginals.exact:
            return []
        rng = np.random.default_rng(np.random.SeedSequence(self.key, spawn_key=(_STREAM, batch.start)))
        further = law.partners.draw(missing, rng)
        return [] if further is None else [batch.stored_like(draws, further)]

    def results(
        self, sums: MetricSums, law: Law, efficiency: float, alpha: float
    ) -> tuple[list[MetricResult], list[str]]:
        """Return the metrics that could be worked out, and a note for each of the others."""
        results, notes = [], []
        for place, metric in enumerate(self.metrics):
            if problem := sums.problems[place]:
                notes.append(f"The metric {metric.name} was left out: {problem}")
                continue
            seen, right, differences = (Moments(*each) for each in sums.moments[place].tolist())
            result = _result(metric.name, seen, right, differences, law, efficiency, alpha / len(self.metrics))
            if sums.positional[place]:
                note = f"The metric {metric.name} depends on the order within a vector, which the law leaves open"
                if _treats_positions_alike(law):
                    notes.append(f"{note}. Right draws were listed in the same order of size as these.")
                else:
                    notes.append(f"{note}. The bounds differ by position, so it has no value under the law.")
                    result = replace(result, law=None, difference=None)
            results.append(result)
        return results, notes


def _treats_positions_alike(law: Law) -> bool:
    """Whether a draw's order of size is independent of its values, so that a right draw can be given the same order."""
    return law.transform.layout.is_sorted and not bounds_differ_by_position(law.region)


def _result(
    name: str, seen: Moments, right: Moments, differences: Moments, law: Law, efficiency: float, alpha: float
) -> MetricResult:
    rate = not (seen.fractional or right.fractional)
    if not law.partners.independent or not right.size:
        return MetricResult(name=name, sampler=seen.mean, rate=rate)
    reach = 1.0 if rate else max(seen.most, right.most) - min(seen.least, right.least)
    count = min(efficiency * seen.size, right.size)
    if differences.size:
        difference = mean_difference(differences.mean, differences.variance_of_mean / efficiency, reach, count, alpha)
    elif rate:
        difference = share_difference((seen.mean, right.mean), (efficiency * seen.size, right.size), alpha)
    else:
        # The last term keeps a quantity that is constant but for arithmetic, such as the sum, from seeming to differ.
        variance = seen.variance_of_mean / efficiency + right.variance_of_mean + (_ARITHMETIC * seen.mean) ** 2
        difference = mean_difference(seen.mean - right.mean, variance, reach, count, alpha)
    return MetricResult(
        name=name, sampler=seen.mean, law=seen.mean - difference.estimate, difference=difference, rate=rate
    )
