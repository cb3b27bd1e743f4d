"""Planning and judging the whole of an input again, with a change."""

from dataclasses import dataclass, replace

from ...regions import InputError
from ..combine.rules import Conclusion, combine
from ..execution.workers import Workers
from ..judge.runner import run_cell
from ..options import Options
from ..plan.saved import Planner
from ..profile.dataset import Examiner
from ..profile.profile import Profiler
from ..resolve.opening import Opened
from ..resolve.reference import Reference
from ..sources.schedule import FIRST_LOOK

_WORTH_A_GLANCE = 4 * FIRST_LOOK  # With more draws than this, the first ones are tried alone before all are.


@dataclass(frozen=True)
class Subject:
    """Draws with a fault: saved ones, or the first ones of a sampler."""

    opened: Opened
    options: Options
    share: float  # Their plan had this share of the run's alpha.
    reference: Reference | None
    workers: Workers
    are_saved: bool

    def retried(self, opened: Opened, options: Options, share: float) -> Conclusion | None:
        """Return the conclusion on the same draws in this region and with these options, unless it has a bias."""
        options = replace(options, metrics=(), task_metrics=(), verdict_only=True)
        are_many = min(opened.draws.count, options.draws or opened.draws.count) > _WORTH_A_GLANCE
        if are_many and not self._concluded(opened, replace(options, draws=FIRST_LOOK), share):
            return None
        return self._concluded(opened, options, share)

    def _concluded(self, opened: Opened, options: Options, share: float) -> Conclusion | None:
        try:
            dataset = Examiner(Profiler(options), self.reference, finds_levels=self.are_saved).dataset(opened)
            plan = Planner("", options, self.reference).plan(dataset, share)
        except InputError:
            return None
        records = {}
        for cell in reversed(list(plan.cells())):  # All levels together are the likeliest to reject.
            records[cell] = run_cell(cell, self.workers).record
            if records[cell].verdict in ("infeasible", "non-uniform", "different", "error"):
                return None
        return combine(plan, records)
