"""The tables of the reproduction. A CSV file gets the values in full, and the page gets them rounded."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ...validation.paper import Reproduction, published
from ...validation.results import CellResult
from ..wording import pvalue
from .text import describe

Row = dict[str, Any]


@dataclass(frozen=True)
class PaperTable:
    rows: list[Row]
    formats: dict[str, Callable[[Any], str]] = field(default_factory=dict)  # for the columns of numbers

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(key for row in self.rows for key in row))

    def show(self, row: Row, column: str) -> str:
        return "" if row.get(column) is None else self.formats.get(column, str)(row[column])


def tables(run: Reproduction) -> dict[str, PaperTable]:
    """Return each table by the name of its file."""
    examples = [
        {"constraint": describe(example.region)} | _verdict(example.cell) | {"beyond stated %": 100 * example.beyond}
        for example in run.examples
    ]
    drs = [{"sampler": cell.sampler, "scenario": cell.scenario} | _verdict(cell) for cell in run.drs_cells]
    return {
        "table-1": _table_one(run),
        "path": _path(run),
        "induced-simplices": _induced(run),
        "chi-square": _chi_square(run),
        "original-drs": PaperTable(drs, _VERDICT_FORMATS),
        "drsc-examples": PaperTable(examples, _VERDICT_FORMATS | {"beyond stated %": _TWO_DECIMALS}),
        "cost": _cost(run),
    }


def _rounded_up(bound: float) -> str:
    return f"{math.ceil(1e4 * bound) / 1e4:.4f}"


_WHOLE, _TWO_DECIMALS = "{:,}".format, "{:,.2f}".format
_VERDICT_FORMATS: dict[str, Callable[[Any], str]] = {"draws": _WHOLE, "adjusted p": pvalue, "CDF within": _rounded_up}


def _verdict(cell: CellResult) -> Row:
    return {
        "verdict": cell.verdict,
        "draws": cell.draws,
        "adjusted p": cell.strongest and cell.strongest.adjusted_pvalue,
        "CDF within": cell.guarantee.cdf_error if cell.guarantee and cell.verdict == "pass" else None,
    }


def _table_one(run: Reproduction) -> PaperTable:
    def pair(name: str, ours: Fraction, theirs: float) -> Row:
        return {f"{name} %": float(100 * ours), f"paper's {name} %": theirs}

    rows: list[Row] = [
        {"region": str(place)}
        | {f"x{i}": f"{low} to {high}" for i, (low, high) in enumerate(row.ranges, 1)}
        | pair("realised", ours.realised, row.realised)
        | pair("target", ours.target, row.target)
        | pair("difference", ours.difference, row.difference)
        for place, (ours, row) in enumerate(zip(run.table, published.TABLE, strict=True))
    ]
    tiling = run.tiling
    rows += [
        {"region": name} | pair("realised", ours, theirs) | pair("target", ours, theirs)
        for name, ours, theirs in (
            ("total", tiling.landed, published.LANDED),
            ("residual", tiling.residual, published.RESIDUAL),
        )
    ]
    rows += [{"region": "absolute sum"} | pair("difference", tiling.absolute_difference, published.ABSOLUTE_DIFFERENCE)]
    return PaperTable(rows, {column: _TWO_DECIMALS for column in rows[0] if "%" in column})


def _path(run: Reproduction) -> PaperTable:
    names = run.path.region.names
    rows = [
        {"point": place} | dict(zip(names, point, strict=True))
        for place, point in enumerate(run.path.points.tolist(), 1)
    ]
    return PaperTable(rows, {"point": str} | dict.fromkeys(names, "{:.4f}".format))


def _induced(run: Reproduction) -> PaperTable:
    rows = [
        {
            "region": f"n = {induced.scenario.region.n}: {describe(induced.scenario.region)}",
            "thresholds": ", ".join(f"{threshold:.6g}" for threshold in induced.thresholds),
            "simplex covered %": 100 * induced.share,
        }
        for induced in run.induced
    ]
    return PaperTable(rows, {"simplex covered %": "{:.1f}".format})


def _chi_square(run: Reproduction) -> PaperTable:
    columns = "source", "pilot", "draws", "bins", "chi-square", "p", "level", "rejected"
    theirs = published.PILOT_DRAWS, published.BINNED_DRAWS, published.BINS, published.CHI_SQUARE, published.PVALUE
    values = [("the paper", *theirs, published.LEVEL, published.PVALUE <= published.LEVEL)] + [
        (test.sampler, test.pilot_draws, test.draws, test.bins, test.statistic, test.pvalue, test.level, test.rejected)
        for test in run.binned.values()
    ]
    return PaperTable(
        [dict(zip(columns, row, strict=True)) for row in values],
        dict.fromkeys(("pilot", "draws", "bins"), _WHOLE)
        | {"chi-square": _TWO_DECIMALS, "p": lambda p: f"{p:.3g}" if p > 0.001 else pvalue(p), "level": pvalue}
        | {"rejected": lambda rejected: "yes" if rejected else "no"},
    )


def _cost(run: Reproduction) -> PaperTable:
    measures = {"candidates": "candidates", "fresh": "fresh draws", "microseconds": "CPU µs"}
    rows: list[Row] = [
        {"region": f"n = {cost.scenario.region.n}: {describe(cost.scenario.region)}"}
        | {
            f"{name} {heading}": getattr(effort, measure)
            for measure, heading in measures.items()
            for name, effort in (("DRSC", cost.drsc), ("rejection", cost.rejection))
        }
        for cost in run.costs
    ]
    return PaperTable(rows, {column: _TWO_DECIMALS for column in rows[0] if column != "region"})
