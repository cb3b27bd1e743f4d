"""report.html: what its template needs, gathered from a run."""

import math

from ...validation.results import FAULTS, CellResult, Results
from .. import wording
from ..pages import render
from . import marginal_chart, residual_chart
from .marginal_chart import MarginalChart
from .residual_chart import ResidualChart

_FEW_CELLS = 8
_MOST_UNFOLDED = 24


def run_page(results: Results) -> str:
    """Return one HTML page that needs no script and no other file."""
    cells = wording.by_gravity(results.cells)
    # Anchors are numbers, so that no name has to be made safe for a URL.
    anchors = {id(cell): f"cell-{number}" for number, cell in enumerate(results.cells, 1)}
    matrix: dict[str, dict[str, list[CellResult]]] = {}
    for cell in results.cells:
        matrix.setdefault(cell.scenario, {}).setdefault(cell.sampler, []).append(cell)
    return render(
        "run.html",
        results=results,
        cells=cells,
        matrix=matrix,
        tallies=wording.tallies(results),
        faults=[cell for cell in cells if cell.verdict in FAULTS],
        unfolded=len(cells) if len(cells) <= _FEW_CELLS else _anomalies_unfolded(cells),
        anchor=lambda cell: anchors[id(cell)],
        drawings=_drawings,
        speed_bar=_speed_bar,
        wording=wording,
        marginal_chart=marginal_chart,
        residual_chart=residual_chart,
    )


def _anomalies_unfolded(cells: list[CellResult]) -> int:
    return min(sum(map(wording.is_anomaly, cells)), _MOST_UNFOLDED)


def _drawings(cell: CellResult) -> tuple[list[MarginalChart], ResidualChart | None]:
    marginals = [chart for chart in map(marginal_chart.marginal_chart, cell.marginals) if chart]
    return marginals, residual_chart.residual_chart(cell.residuals) if cell.residuals else None


def _speed_bar(draws_per_second: float) -> int:
    """Return a length in percent, on a logarithmic scale from 1 to 100 million draws a second."""
    return round(100 * math.log10(min(draws_per_second, 1e8)) / 8) if draws_per_second > 1 else 0
