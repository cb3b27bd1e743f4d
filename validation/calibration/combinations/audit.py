"""Setting the figures of a result against ones that are worked out again from its input."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....regions.arrays import Array
from ...results import CellResult, Results
from .drawing import Fault
from .experiment import Experiment, Level
from .storing import Stored

_LARGE = 8000  # Samples of this size stand in for a law.
_KS_NOISE = 0.048  # Two such samples of one law differ by this much in some of 64 CDFs once in 500,000 times.
_STANDARD_ERRORS = 5
_MOST_ROUNDS = 100_000  # Rejection takes more rounds to fill a large sample than it did for the input.

Part = tuple[Level, Stored]


def cdf_gaps(first: Array, second: Array, *, as_sets: bool) -> Array:
    """Return the two-sample Kolmogorov-Smirnov statistic of each coordinate."""
    gaps = []
    for own, other in zip(*(np.sort(x, axis=1).T if as_sets else x.T for x in (first, second)), strict=True):
        # In single precision a value of a lattice is the same number however it was stored.
        own, other = np.sort(own.astype(np.float32)), np.sort(other.astype(np.float32))
        both = np.append(own, other)
        gaps.append(
            np.abs(own.searchsorted(both, "right") / len(own) - other.searchsorted(both, "right") / len(other)).max()
        )
    return np.array(gaps)


def _cells_with_their_draws(results: Results, parts: list[Part]) -> Iterator[tuple[CellResult, list[Part]]]:
    for cell in [*results.cells, *results.pooled]:
        own = [
            part
            for part in parts
            if part[0].label == cell.sampler or (cell.level and cell.level.label == part[0].label)
        ]
        if cell.level and cell.level.field == "total":
            own = [part for part in parts if part[0].total == cell.level.value]
        yield cell, own or parts


def miscounts(experiment: Experiment, results: Results, lots: list[Stored]) -> Iterator[str]:
    """Yield each count or mean that differs from that of the input, and each metric that is missing."""
    for cell, parts in _cells_with_their_draws(results, list(zip(experiment.levels, lots, strict=True))):
        # A pool may leave out levels, and beside a reference it has only as many draws as that does.
        if (cell.pooled and not cell.levels) or cell.verdict in ("infeasible", "error", "unsupported"):
            continue
        values = np.concatenate([experiment.metric_values(stored.values) for _, stored in parts])
        if cell.draws != len(values):
            yield f"{cell.scenario}: {cell.draws} draws, and not {len(values)}"
        if experiment.case.metric != "none" and cell.passed and not cell.metrics:
            yield f"{cell.scenario}: no metric"
        for metric in cell.metrics:
            if abs(metric.sampler - values.mean()) > 1e-6:
                yield f"{cell.scenario}: the metric's mean is {metric.sampler}, and not {values.mean()}"


def misses(experiment: Experiment, results: Results, lots: list[Stored]) -> Iterator[str]:
    """Yield each interval or bound that misses its true value. All of a run's hold but with the chance alpha."""
    rng = np.random.default_rng([experiment.seed, 3])
    experiment = replace(experiment, shape=replace(experiment.shape, most_rounds=_MOST_ROUNDS))
    errors = {level: _true_error(experiment, level, rng) for level in experiment.levels}
    differences = {level: _true_difference(experiment, level, rng) for level in experiment.levels}
    for cell, parts in _cells_with_their_draws(results, list(zip(experiment.levels, lots, strict=True))):
        least, most = min(errors[level] for level, _ in parts), max(errors[level] for level, _ in parts)
        noise = _KS_NOISE if most else 0.0
        # Where several levels are measured together, their errors may cancel.
        if cell.bias and cell.bias.cdf_error.low > most + noise:
            yield f"{cell.scenario}: the CDF error is {most:.3f}, which is under its interval"
        bounds = [cell.bias and cell.bias.cdf_error.high, cell.guarantee and cell.guarantee.cdf_error]
        if (
            len(parts) == 1
            and experiment.shape.kind != "caps by where()"
            and any(b and b < least - noise for b in bounds)
        ):
            yield f"{cell.scenario}: the CDF error is {least:.3f}, which is over its bound"
        truth, error = np.mean([differences[level] for level, _ in parts], axis=0)
        for gap in (metric.difference for metric in cell.metrics if not cell.pooled or cell.levels):
            if gap and not gap.low - error <= truth <= gap.high + error:
                yield f"{cell.scenario}: the metric differs by {truth:.4f}, outside {gap.low:.4f} to {gap.high:.4f}"


def _true_error(experiment: Experiment, level: Level, rng: np.random.Generator) -> float:
    if level.fault == Fault():
        return 0.0
    faulty, right = (
        experiment.shape.draw(level.n, level.total, _LARGE, each, rng)[0] for each in (level.fault, Fault())
    )
    return float(cdf_gaps(faulty, right, as_sets=experiment.case.order != "as drawn").max())


def _true_difference(experiment: Experiment, level: Level, rng: np.random.Generator) -> tuple[float, float]:
    """Return the difference between the metric's mean and that of the law or the reference, and a margin for noise."""
    case = experiment.case
    storage = experiment.reference_storage
    if case.reference == "sampler":
        storage = storage._replace(kind="full")
    if case.metric == "none" or (level.fault == Fault() and case.reference in ("none", "other size")):
        return 0.0, 0.0
    # A reference sampler lists its values as they were drawn.
    other = experiment.as_drawn() if case.reference == "sampler" and case.order == "unordered" else experiment
    own = experiment.metric_values(experiment.stored(level, _LARGE, experiment.storage, rng).values)
    right = experiment.metric_values(other.stored(level._replace(fault=Fault()), _LARGE, storage, rng).values)
    return float(own.mean() - right.mean()), _STANDARD_ERRORS * float((own.var() + right.var()) / _LARGE) ** 0.5
