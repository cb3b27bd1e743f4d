"""report.html, and its shorter form for a notebook: what their templates need, gathered from a run."""

import math
from typing import Any

from ...validation.measures.ranking import Standing, ranking
from ...validation.results import FAULTS, CellResult, Results
from .. import wording
from ..pages import render
from . import identity, line_chart, marginal_chart, residual_chart, sizes, speed_chart
from .level_chart import level_chart
from .sweep import sweeps_in

_FEW_CELLS = 8
_MOST_UNFOLDED = 24
_MOST_IN_A_NOTEBOOK = 6
_FASTEST = 1e8  # draws a second, at the end of a speed's bar


def run_page(results: Results) -> str:
    """Return one HTML page that needs no script and no other file."""
    return render("run.html", **_values(results), linked=True)


def run_fragment(results: Results) -> str:
    """Return the verdicts and the gravest few cells, as HTML whose style leaves the rest of a page alone."""
    return render("notebook.html", **_values(results), linked=False, most_shown=_MOST_IN_A_NOTEBOOK, whole_run=True)


def cell_fragment(cell: CellResult) -> str:
    """Return one cell in the same form."""
    alone = Results(alpha=math.nan, seed=0, cells=[cell])
    return render("notebook.html", **_values(alone), linked=False, most_shown=1, whole_run=False)


def _values(results: Results) -> dict[str, Any]:
    cells = wording.by_gravity(results.cells)
    # Anchors are numbers, so that no name has to be made safe for a URL.
    anchors = {id(cell): f"cell-{number}" for number, cell in enumerate(results.cells, 1)}
    matrix: dict[str, dict[str, list[CellResult]]] = {}
    for cell in results.cells:
        matrix.setdefault(cell.scenario, {}).setdefault(cell.sampler, []).append(cell)
    tallies = wording.tallies(results)
    anomalies = sum(map(wording.is_anomaly, cells))
    rankings = {scenario: ranking(results, scenario) for scenario in matrix}
    compared = [scenario for scenario, standings in rankings.items() if len(standings) > 1]
    return {
        "results": results,
        "cells": cells,
        "matrix": matrix,
        "tallies": tallies,
        "faults": [cell for cell in cells if cell.verdict in FAULTS],
        "unfolded": len(cells) if len(cells) <= _FEW_CELLS else min(anomalies, _MOST_UNFOLDED),
        "standings": ranking(results),
        "rankings": rankings,
        "charted": _worth_charting(compared, rankings),
        "sampler_numbers": {sampler: number for number, sampler in enumerate(tallies)},
        "check_names": {check.name for cell in cells for check in cell.checks},
        "anchor": lambda cell: anchors.get(id(cell)),
        "sweeps": sweeps_in(results.cells),
        "only_levels": len(tallies) == 1 < len(cells) and all(cell.level for cell in cells),
        "level_chart": level_chart,
        "speed_bar": _speed_bar,
        "wording": wording,
        "sizes": sizes,
        "identity": identity,
        "line_chart": line_chart,
        "marginal_chart": marginal_chart,
        "residual_chart": residual_chart,
        "speed_chart": speed_chart,
    }


def _worth_charting(scenarios: list[str], rankings: dict[str, list[Standing]]) -> list[str]:
    """Return all of a few scenarios, or those among many that show a bias. The largest comes first."""
    shown = {scenario: max(each.bias.cdf_error.low for each in rankings[scenario]) for scenario in scenarios}
    chosen = [scenario for scenario in scenarios if shown[scenario] > 0 or len(scenarios) <= _FEW_CELLS]
    return sorted(chosen, key=lambda scenario: -shown[scenario])


def _speed_bar(draws_per_second: float) -> int:
    """Return a length in percent, on a logarithmic scale that starts at one draw a second."""
    return round(100 * math.log(min(draws_per_second, _FASTEST), _FASTEST)) if draws_per_second > 1 else 0
