"""The finished cells of a run that was begun by version 0.3 or earlier, which stored results in place of records."""

from ..decision.blind_spots import LEAST_DRAWS
from ..findings import Finding, Obstacle
from ..judge.record import Charts, Measures, Record
from ..results import CellResult


def record_of(result: CellResult) -> Record:
    """Return a record that gives this result again."""
    charts = Charts(
        marginals=result.marginals,
        cdf_differences=result.cdf_differences,
        residuals=result.residuals,
        timeline=result.timeline,
    )
    return Record(
        verdict=result.verdict,
        finding=Finding(result.finding),
        obstacle=_obstacle(result) if result.verdict == "inconclusive" else None,
        draws=result.draws,
        notes=result.notes,
        checks=result.checks,
        region=result.region,
        law=result.law,
        truth=result.truth,
        guarantee=result.guarantee,
        effective_draws=result.effective_draws,
        thinning=result.thinning,
        mixing=result.mixing,
        cost=result.cost,
        replay=result.replay,
        measures=Measures(bias=result.bias, metrics=result.metrics, cause=result.cause, charts=charts),
    )


def _obstacle(result: CellResult) -> Obstacle:
    """The reason was not stored, so any but a plain want of draws is taken to keep a sweep from passing."""
    is_short = result.draws < LEAST_DRAWS and not any(check.rejected for check in result.checks)
    return Obstacle.TOO_FEW if is_short else Obstacle.UNPROVED
