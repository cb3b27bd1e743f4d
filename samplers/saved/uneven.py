"""Vectors of differing length, laid end to end in one column."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from .messages import Refusal
from .options import asks_for_records
from .sums import fits
from .table import NEW_BLOCK, Job, Table, TableWriter

_BLOCK_VECTORS = 4096
_EXAMPLES = 50


def _look_like_tasks(vectors: Sequence[Sequence[float]]) -> bool:
    """Tell whether rows always have their largest number, a whole one, in the same place, as tasks and counts do."""
    rows = np.array(vectors)
    largest = rows.max(axis=1, keepdims=True)
    in_one_place = (rows == largest).all(axis=0).any()
    return bool(len(rows) > 1 and in_one_place and (largest == np.round(largest)).all() and largest.max() > 1)


def uneven_table(vectors: Iterable[Sequence[float]], job: Job, refusal: Refusal) -> Table:
    """Take vectors of any length, or raise `refusal` if an odd length is more likely to be damage."""
    if job.n or asks_for_records(job.options) or job.options.columns:
        raise refusal
    writer = TableWriter(job, 1)
    examples: dict[int, list[Sequence[float]]] = defaultdict(list)
    remaining = iter(vectors)
    while block := list(islice(remaining, _BLOCK_VECTORS)):
        for vector in block:
            if len(examples[len(vector)]) < _EXAMPLES:
                examples[len(vector)].append(vector)
        if 0 in examples:
            raise refusal
        lengths = np.array([len(vector) for vector in block])
        breaks = np.zeros(lengths.sum())
        breaks[lengths.cumsum() - lengths] = NEW_BLOCK
        writer.add(np.array(list(chain.from_iterable(block)), np.float64), breaks)
    most = max(map(len, examples.values()), default=0)
    if len(examples) < 2 or any(_look_like_tasks(rows) for rows in examples.values() if 2 * len(rows) > most):
        raise refusal
    if not math.isnan(job.total) and not all(fits(np.array(rows), job.total) for rows in examples.values()):
        raise Refusal(refusal.cause, f"{refusal.remedy} If lengths and sums are meant to differ, pass --total own.")
    return replace(writer.table(), holds_values=True)
