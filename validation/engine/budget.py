"""How many draws a cell may use."""

from ..decision.guarantee import draws_for
from ..laws.base import Law
from .cell import Cell, Progress
from .schedule import FIRST_LOOK, power_of_two_below

_MOST_PLANNED = 10**10
_WORK_PER_SECOND = 5e7


def planned_draws(cell: Cell, law: Law | None) -> int:
    """Return the draws that the cell uses if the sampler is quick and shows no fault."""
    if law is None or cell.source is None or cell.source.saved:
        return cell.draws
    needed = cell.tolerance and draws_for(cell.tolerance, law, cell.level.alpha * cell.level.cell)
    if needed and needed <= _MOST_PLANNED:
        return needed if cell.sized_by_tolerance else min(needed, cell.draws)
    if cell.seconds:  # the checks keep to the budget too, by counted work so that runs agree
        return min(cell.draws, max(int(round(cell.seconds * _WORK_PER_SECOND / law.cost, -3)), FIRST_LOOK))
    return cell.draws


def affordable_draws(cell: Cell, progress: Progress, planned: int, look: int) -> int:
    """Return the cell's limit, now that its pace up to this look is known."""
    count = progress.evidence.count
    if not cell.seconds or count >= progress.limit or progress.evidence.outside:
        return progress.limit
    if count < look:  # the time ran out within the first block
        return count
    return min(planned, max(power_of_two_below(cell.seconds / max(progress.pace, 1e-12)), count))


def budget_notes(cell: Cell, progress: Progress) -> list[str]:
    if cell.seconds and progress.evidence.count == progress.limit < cell.draws:
        return [f"The time budget allowed {progress.limit:,} of {cell.draws:,} draws. Set --draws to lift it."]
    return []
