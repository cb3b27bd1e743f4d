"""Running the cases of the study, with right draws and with faults that a plain test sees."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....regions import InputError
from ....regions.arrays import Array
from ...decision.blind_spots import LEAST_DRAWS
from ...results import Results
from . import audit
from .drawing import Fault, TooRareError
from .experiment import Experiment
from .factors import Case
from .storing import with_their_sums_kept

_PLAINLY_SEEN = 1e-8  # A fault is used at the least strength at which plain KS gives it this p-value.
_INDEPENDENT_STRIDE = 5  # The draws of the study's chains have a correlation of 3% when they are this far apart.
_REPEATED = 3  # One run with a metric in so many is repeated without it.
_WEIGHTS = (1.2, 1.4, 1.7, 2, 2.5, 3, 4, 6, 10, 30)
_ENOUGH_OF_A_CHAIN = 1000  # The chains are worth a third of their draws, and R-hat needs several hundred.


@dataclass(frozen=True)
class Outcome:
    case: Case
    seed: int
    is_faulty: bool
    verdict: str  # A request that was refused, or that raised an error, has the verdict "error".
    finding: str
    has_enough_draws: bool
    miscounts: str = ""
    misses: str = ""
    metric_changed_it: bool | None = None  # This is None unless the run was repeated without its metric.


def with_a_plain_fault(experiment: Experiment) -> Experiment | None:
    """Return the experiment with the weakest of a random kind of fault that KS sees, if it sees any."""
    rng = np.random.default_rng([experiment.seed, 4])
    on_all, is_inverted = rng.random(2) < (0.6, 0.25)
    place = int(rng.integers(len(experiment.levels))) if rng.random() < 0.5 else None
    for weight in _WEIGHTS:
        faulty = experiment.with_fault(Fault(1 / weight if is_inverted else weight, bool(on_all)), place)
        try:
            if _ks_pvalue(faulty) < _PLAINLY_SEEN:
                return faulty
        except TooRareError:
            break
    return None


def _ks_pvalue(experiment: Experiment) -> float:
    """Return the least p-value of any coordinate of any level, against right draws that were stored likewise."""
    from scipy.stats import kstwo

    case, rng, least = experiment.case, np.random.default_rng([experiment.seed, 5]), 1.0
    count = experiment.count if case.reference in ("none", "sampler") else experiment.reference_count
    stride = _INDEPENDENT_STRIDE if case.dependence == "chain" else 1
    if case.structure == "lengths":
        return _ks_pvalue_of_mixed_lengths(experiment, stride, rng)
    for level, stored in zip(experiment.levels, experiment.saved(), strict=True):
        if level.fault != Fault():
            own = stored.values[::stride]
            rights = [experiment.stored(level._replace(fault=Fault()), count, experiment.storage, rng).values]
            if case.region == "unstated lattice":  # With no step stated, rounding that keeps the sum is right too.
                continuous = level.total * rng.dirichlet(np.ones(level.n), count)
                rights += list(with_their_sums_kept(continuous, experiment.shape.step))
            gap = min(audit.cdf_gaps(own, right, as_sets=case.order != "as drawn").max() for right in rights)
            least = min(least, kstwo.sf(gap, round(1 / (1 / len(own) + 1 / count))))
    return least


def _ks_pvalue_of_mixed_lengths(experiment: Experiment, stride: int, rng: np.random.Generator) -> float:
    """Mixed lengths are one sample, and no levels, so KS compares the coordinates that all their draws have."""
    from scipy.stats import kstwo

    def joined(lots: list[Array]) -> Array:
        as_judged = lots if experiment.case.order == "as drawn" else [np.sort(values) for values in lots]
        return np.vstack([values[:, : experiment.levels[0].n] for values in as_judged])

    levels = [level._replace(fault=Fault()) for level in experiment.levels]
    own = joined([stored.values[::stride] for stored in experiment.saved()])
    right = joined([experiment.stored(level, experiment.count, experiment.storage, rng).values for level in levels])
    return float(kstwo.sf(audit.cdf_gaps(own, right, as_sets=False).max(), round(1 / (1 / len(own) + 1 / len(right)))))


def run_case(case: Case, seed: int, is_faulty: bool) -> Outcome | None:
    """Return the outcome, or None if the case has too few draws for KS to see a fault."""
    right = Experiment.of(case, seed)
    if (experiment := with_a_plain_fault(right) if is_faulty else right) is None:
        return None
    enough = experiment.count >= (_ENOUGH_OF_A_CHAIN if case.dependence == "chain" else LEAST_DRAWS)
    try:
        results, lots = experiment.judged()
    except InputError as error:
        return Outcome(case, seed, is_faulty, "error", f"Refused: {error}", enough)
    except Exception as error:
        return Outcome(case, seed, is_faulty, "error", repr(error), enough)
    changed = None
    if case.metric != "none" and seed % _REPEATED == 0:
        changed = _decisions(experiment.judged(with_metric=False)[0]) != _decisions(results)
    finding = next(cell.finding for cell in results.cells if cell.verdict == results.verdict)
    if results.verdict == "error":
        return Outcome(case, seed, is_faulty, results.verdict, finding, enough)
    miscounts, misses = ("; ".join(each(experiment, results, lots)) for each in (audit.miscounts, audit.misses))
    return Outcome(case, seed, is_faulty, results.verdict, finding, enough, miscounts, misses, changed)


def _decisions(results: Results) -> list[object]:
    return [(cell.verdict, cell.checks) for cell in [*results.cells, *results.pooled]]


def run_cases(count: int, cases: Sequence[tuple[Case, int]], is_faulty: bool) -> list[Outcome]:
    """Run the first `count` of the cases that can be run, each with its seed."""
    return list(itertools.islice(filter(None, (run_case(case, seed, is_faulty) for case, seed in cases)), count))
