"""What the study of combinations holds the product to, as rates that must stay within their levels."""

from collections.abc import Callable, Sequence

from ...results import BIASED, FAULTS
from ..rates import Rate, rate_of
from .experiment import ALPHA
from .trials import Outcome

_NEVER = 0.0
_MOST_UNDECIDED = 0.2  # Four in five right runs with enough draws must pass.
_MOST_UNCONVICTED = 0.05  # A plain fault must be convicted nearly always.
_REPORTED = 1.0  # Such a rate is shown, and held to no level.


def _is_unconvicted(outcome: Outcome) -> bool:
    return outcome.verdict not in BIASED


def demands(outcomes: Sequence[Outcome]) -> list[Rate]:
    right = [each for each in outcomes if not each.is_faulty]
    faulty = [each for each in outcomes if each.is_faulty]
    # KS takes its draws to be independent. A short chain that is far off may only not have left its start.
    short_chains = [each for each in faulty if each.case.dependence == "chain" and not each.has_enough_draws]
    provable = [each for each in faulty if each not in short_chains]
    ample = [each for each in right if each.has_enough_draws]
    measured = [each for each in outcomes if each.metric_changed_it is not None]
    rows: list[tuple[str, float, Sequence[Outcome], Callable[[Outcome], bool]]] = [
        ("right draws were convicted", ALPHA, right, lambda each: each.verdict in FAULTS),
        ("right draws were inconclusive", _REPORTED, right, lambda each: each.verdict == "inconclusive"),
        ("enough right draws did not pass", _MOST_UNDECIDED, ample, lambda each: each.verdict != "pass"),
        ("a plain fault passed", _NEVER, faulty, lambda each: each.verdict == "pass"),
        ("a plain fault was not convicted of bias", _MOST_UNCONVICTED, provable, _is_unconvicted),
        ("the same, in a chain of under 1,000 draws", _REPORTED, short_chains, _is_unconvicted),
        ("a run failed or was refused", _NEVER, outcomes, lambda each: each.verdict in ("error", "unsupported")),
        ("a count or a mean was not that of the input", _NEVER, outcomes, lambda each: bool(each.miscounts)),
        ("an interval or a bound missed its true value", ALPHA, outcomes, lambda each: bool(each.misses)),
        ("a metric changed a verdict or a p-value", _NEVER, measured, lambda each: bool(each.metric_changed_it)),
    ]
    return [rate_of(subject, level, map(happened, runs)) for subject, level, runs, happened in rows if runs]
