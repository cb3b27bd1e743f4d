"""What is added to a conclusion: a cause that spans its cells, files that disagree, and flags that were tried."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ...regions import InputError
from ..causes import CAUSES
from ..combine.rules import Conclusion
from ..execution.workers import Workers
from ..judge.record import Judged
from ..laws.refusals import refuse_unless_judgeable
from ..plan.cell import Cell, Plan
from ..records import LikelyCause
from ..resolve.opening import Opened
from ..resolve.reference import Reference
from ..results import FAULTS
from ..sources.saved import in_memory
from .bounds import unstated_bound
from .disagreement import disagreement
from .order import passes_as_sets
from .trial import Subject


@dataclass(frozen=True)
class Suggestions:
    cause: LikelyCause | None = None  # This replaces any cause of the cells that are non-uniform.
    disagreement: str = ""  # This says how the files that were joined differ.
    right_as_sets: int = 0  # So many draws were tried with --unordered, and passed.
    offers_unordered: bool = False  # If so, all the draws of this sampler or input pass with that flag.


def advise(
    conclusions: Mapping[Plan, Conclusion], judged: Mapping[Cell, Judged], reference: Reference | None, workers: Workers
) -> dict[Plan, Suggestions]:
    found = {plan: _for_plan(plan, conclusions[plan], judged, reference, workers) for plan in conclusions}
    for plan in conclusions:
        if found[plan].right_as_sets:
            siblings = [other for other in conclusions if other.sampler == plan.sampler]
            holds = all(found[other].right_as_sets or _is_unharmed(other, conclusions[other]) for other in siblings)
            found[plan] = replace(found[plan], offers_unordered=holds)
    return found


def _for_plan(
    plan: Plan, conclusion: Conclusion, judged: Mapping[Cell, Judged], reference: Reference | None, workers: Workers
) -> Suggestions:
    options = plan.options
    if options.verdict_only:
        return Suggestions()
    files = disagreement(plan.opened, options.alpha) if plan.opened and not plan.lists_levels else ""
    opened = plan.opened or _first_draws(plan, judged)
    if conclusion.verdict not in FAULTS or opened is None:
        return Suggestions(disagreement=files)
    subject = Subject(opened, options, plan.share, reference, workers, are_saved=plan.opened is not None)
    cause = None
    if conclusion.verdict == "non-uniform" and not _is_explained(conclusion):
        cause = unstated_bound(subject, conclusion)
    right_as_sets = opened.draws.count if not cause and passes_as_sets(subject, conclusion) else 0
    return Suggestions(cause, files, right_as_sets)


def _first_draws(plan: Plan, judged: Mapping[Cell, Judged]) -> Opened | None:
    vectors = judged[plan.cell].first_draws if plan.cell else None
    return None if vectors is None else Opened(in_memory(vectors, plan.sampler), plan.scenario, (), "")


def _is_explained(conclusion: Conclusion) -> bool:
    """A cause that was tuned to the draws can bend towards a cap, so a cap that passes its trial comes before it."""
    pooled = conclusion.sweep.pooled if conclusion.sweep else None
    causes = [each.record.measures.cause for each in (conclusion, pooled) if each]
    return any(cause and not (cause.name in CAUSES and CAUSES[cause.name].fitted) for cause in causes)


def _is_unharmed(plan: Plan, conclusion: Conclusion) -> bool:
    """Whether a result that has no fault would stand with --unordered. Right draws are right as sets too."""
    if conclusion.verdict != "pass":
        return conclusion.verdict == "unsupported"
    try:
        refuse_unless_judgeable(plan.scenario.region, replace(plan.options, unordered=True))
    except InputError:
        return False
    return True
