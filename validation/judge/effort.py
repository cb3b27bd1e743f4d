"""How many draws a cell may use."""

import itertools

from ..decision.guarantee import draws_for
from ..laws.law import Law
from ..plan.cell import Cell
from ..sources.sampled import SamplerSource
from ..sources.schedule import FIRST_LOOK, call_ends, power_of_two_below
from .progress import Progress

_MOST_PLANNED = 10**10  # A tolerance that would take more draws than this is out of reach.
_WORK_PER_SECOND = 5e7  # One core does about this much in a second, in the units of `Law.cost`.
_LEAST_PACE = 1e-12  # This many seconds for a draw stands in for a pace of zero.
# A program may be started this often however slow it is, which is enough for the quick suite's draws.
_LEAST_STARTS = 16


def planned_draws(cell: Cell, law: Law) -> int:
    """Return the draws that the cell uses if the sampler is quick and shows no fault."""
    if not len(law.rows) or cell.source is None or cell.source.saved:
        return cell.draws
    if cell.share.stops_on_a_pass and cell.sized_by_tolerance and cell.seconds:
        return max(_within_the_work_budget(cell.seconds, law), cell.draws)
    tolerance = None if cell.share.stops_on_a_pass else cell.options.tolerance
    needed = tolerance and draws_for(tolerance, law, cell.share.for_cell)
    if needed and needed <= _MOST_PLANNED:
        return needed if cell.sized_by_tolerance else min(needed, cell.draws)
    return min(cell.draws, _within_the_work_budget(cell.seconds, law)) if cell.seconds else cell.draws


def _within_the_work_budget(seconds: float, law: Law) -> int:
    """The checks keep to the time budget too. Their work is counted and not timed, so that runs agree."""
    return max(int(round(seconds * _WORK_PER_SECOND / law.cost, -3)), FIRST_LOOK)


def affordable_draws(cell: Cell, progress: Progress, planned: int, look: int) -> int:
    """Return the cell's limit, now that its pace up to this look is known."""
    count = progress.evidence.count
    if not cell.seconds or count >= progress.limit or progress.evidence.outside:
        return progress.limit
    if count < look:  # The time ran out within the first block.
        return count
    if cell.source and (sampled := cell.source.sampled) and sampled.start_seconds:
        affordable = _affordable_from_program(sampled, cell.seconds, progress, planned)
    else:
        affordable = _draws_within(cell.seconds, progress.pace)
    return min(planned, max(affordable, count))


def _draws_within(seconds: float, pace: float) -> int:
    return power_of_two_below(seconds / max(pace, _LEAST_PACE))


def _affordable_from_program(source: SamplerSource, seconds: float, progress: Progress, planned: int) -> int:
    """A program's start-up says nothing of its pace, so it has an allowance of its own."""
    count = progress.evidence.count
    starts = sum(1 for _ in call_ends(source.region, source.batch, count))
    working = progress.cost["seconds"] - starts * source.start_seconds
    allowed = max(int(seconds / source.start_seconds), _LEAST_STARTS)
    reached = max(itertools.islice(call_ends(source.region, source.batch, planned), allowed))
    return min(_draws_within(seconds, working / count), reached)


def budget_notes(cell: Cell, progress: Progress) -> list[str]:
    if cell.seconds and cell.sized_by_tolerance and 0 < progress.evidence.count == progress.limit:
        return [f"The time budget allowed {progress.limit:,} draws. Set --draws to lift it."]
    if cell.seconds and 0 < progress.evidence.count == progress.limit < cell.draws:
        return [f"The time budget allowed {progress.limit:,} of {cell.draws:,} draws. Set --draws to lift it."]
    return []
