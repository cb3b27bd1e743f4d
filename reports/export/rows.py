"""The rows that an export's tables list, and which figures each may claim."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...validation.records import MetricResult
from ...validation.results import BIASED, CellResult, Results


def rows_of(results: Results) -> list[CellResult]:
    """Return every cell, each followed by the levels within it, and then the tests of all levels together."""
    rows = []
    for cell in results.cells:
        # Results of earlier releases do not say whether their figures are pooled.
        is_pooled = cell.pooled or (bool(cell.levels) and source_level(cell) is None)
        rows.append(replace(cell, pooled=is_pooled))
        prefix = "" if len(results.cells) == 1 or cell.scenario == "region" else f"{cell.scenario}, "
        rows += [replace(level, sampler=cell.sampler, scenario=prefix + level.scenario) for level in cell.levels]
    return [*map(_with_due_figures, [*rows, *results.pooled])]


def source_level(cell: CellResult) -> CellResult | None:
    """Return the level within a cell whose size and bound the cell repeats, if there is one."""
    return next((level for level in cell.levels if (level.bias, level.guarantee) == (cell.bias, cell.guarantee)), None)


def _with_due_figures(cell: CellResult) -> CellResult:
    """Take away a size or a bound that is just one level's, or that stands beside draws whose law was not decided."""
    if is_decided(cell) and (cell.pooled or not cell.levels):
        return cell
    return replace(cell, bias=None, guarantee=None)


def is_decided(cell: CellResult) -> bool:
    """Whether the verdict is one on the law of the draws."""
    return cell.verdict in ("pass", *BIASED)


def metrics_by_name(rows: Sequence[CellResult]) -> Iterator[tuple[str, list[tuple[CellResult, MetricResult]]]]:
    """Yield each metric's name, and its result in every row that has one."""
    for name in dict.fromkeys(metric.name for row in rows for metric in row.metrics):
        yield name, [(row, metric) for row in rows for metric in row.metrics if metric.name == name]


def name_columns(rows: Sequence[CellResult]) -> dict[str, list[str]]:
    """Return the columns that name the rows. A sampler that several rows all share is named elsewhere."""
    heading = "Level" if all(row.level or row.pooled or row.levels for row in rows) else "Scenario"
    scenarios = ["all levels" if row.levels and row.scenario == "region" else row.scenario for row in rows]
    columns = {"Sampler": [row.sampler for row in rows], heading: scenarios}
    if len(rows) > 1 and len(set(columns["Sampler"])) == 1:
        del columns["Sampler"]
    return columns
