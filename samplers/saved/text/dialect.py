"""Detecting the separator, the decimal mark and the meaning of a per cent sign."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....regions.arrays import Array
from ..gate import reach_total
from ..messages import Refusal, quoted
from ..options import DECIMAL_NAMES, SEPARATOR_NAMES, asks_for_records
from ..table import Job
from ..task_fields import task_evidence
from .cells import Dialect

_SAMPLE_CHARACTERS = 600
_HEADER_LINES = 8
_BETWEEN_NAMES = re.compile(r'"?\s*[,;|\t]\s*"?|\s+(?![(\[])')
_NAME = re.compile(r"[^\W\d]")


def expects_tasks(lines: Sequence[str], job: Job) -> bool:
    """Tell whether the user has said that the rows are tasks, or one of the top lines names a task's fields."""
    if asks_for_records(job.options):
        return True
    for line in lines[:_HEADER_LINES]:
        by_mark = [re.split(r"[,;|\t]", line[:_SAMPLE_CHARACTERS]), _BETWEEN_NAMES.split(line[:_SAMPLE_CHARACTERS])]
        headers = (tuple(cell for cell in cells if _NAME.search(cell)) for cells in by_mark)
        if any(len(header) > 1 and task_evidence(header, None) > 1 for header in headers):
            return True
    return False


def detect_dialect(lines: Sequence[str], job: Job, delimiter: str | None) -> Dialect:
    """Return the dialect under which the most digits of these lines fall inside numbers."""
    for_tasks = expects_tasks(lines, job)
    lines = [*lines[:-24][:_HEADER_LINES], *lines[-24:]]
    starts = [line[:_SAMPLE_CHARACTERS] for line in lines]
    present = [mark for mark in SEPARATOR_NAMES if any(mark in line for line in starts)]
    if " " in present and 2 * sum(" | " in line for line in starts) > len(starts):
        present.remove(" ")  # it only pads the bars, though it would find the numbers in headings too
    scores = {}
    for mark in [delimiter] if delimiter else present or [","]:
        for decimal in job.options.decimal or DECIMAL_NAMES:
            dialect = Dialect(mark, decimal, has_labels=job.options.by is not None)
            cells = [cell for line in starts for cell in dialect.split(line)]
            dialect = replace(dialect, largest=math.inf if for_tasks else _largest(cells, dialect, job))
            digits = (sum(map(str.isdigit, cell)) for cell in cells if dialect.number(cell) is not None)
            scores[dialect] = sum(digits)
    best = max(scores, key=scores.__getitem__)
    rivals = [d for d in scores if d != best and d.delimiter == best.delimiter and scores[d] == scores[best]]
    if rivals:
        best = _settle_decimal(best, rivals[0], lines, job, for_tasks)
    return _settle_percent(best, lines, job) if any("%" in line for line in starts) else best


def _largest(cells: Sequence[str], dialect: Dialect, job: Job) -> float:
    if job.options.decimal:
        return math.inf
    values = [job.total, *map(dialect.number, cells)]
    return 10 * max((abs(value) for value in values if value and math.isfinite(value)), default=0.0)


def _values(lines: Sequence[str], dialect: Dialect, job: Job, unit: str = "") -> Array:
    """Return the numbers, ending in `unit`, of the lines that have the usual count of them."""
    most = 2 * job.n + 64
    rows = [
        [
            value
            for cell in dialect.split(line[: 64 * most])[:most]
            if cell.endswith(unit) and (value := dialect.number(cell)) is not None
        ]
        for line in lines
    ]
    widths = Counter(len(row) for row in rows if row).most_common(1)
    return np.array([row for row in rows if len(row) == widths[0][0]]) if widths else np.empty((0, 0))


def _reach_total(values: Array, job: Job) -> bool:
    # An index or a numeric header would come first, so count from the end.
    return reach_total(values[:, -job.n :], job) or reach_total(values[-job.n :].T, job)


def _keep_order(values: Array) -> bool:
    """Tell whether one column is the largest in every row, as a period is."""
    return bool(values.size and (values == values.max(axis=1, keepdims=True)).all(axis=0).any())


def _settle_decimal(point: Dialect, comma: Dialect, lines: Sequence[str], job: Job, for_tasks: bool) -> Dialect:
    """Choose between readings that both work, as they do when every mark has three digits after it."""
    cells = (cell for line in lines for cell in point.split(line[:_SAMPLE_CHARACTERS]))
    disputed = (c for c in cells if c.strip("0123456789") and repr(point.number(c)) != repr(comma.number(c)))
    example = next(disputed, None)
    if example is None:
        return point
    readings = {dialect: _values(lines, dialect, job) for dialect in (point, comma)}
    fitting = [d for d, values in readings.items() if (_keep_order(values) if for_tasks else _reach_total(values, job))]
    if len(fitting) == 1:
        return fitting[0]
    if "," not in example:
        return point
    raise Refusal(
        f"the comma in {quoted(example)} could be a decimal mark or a thousands separator",
        "Pass --decimal , or --decimal . to say which mark is the decimal one.",
    )


def _settle_percent(dialect: Dialect, lines: Sequence[str], job: Job) -> Dialect:
    as_written = replace(dialect, percent_exponent=0)
    for reading in (dialect, as_written):
        if _reach_total(_values(lines, reading, job, "%"), job):
            return reading
    # Neither sums to the total, which the engine will report: take the nearer of 1 and 100.
    return as_written if abs(job.total) > 10 else dialect
