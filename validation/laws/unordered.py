"""Vectors whose order means nothing, such as task sets that are listed by criticality or by core.

Each is sorted, and judged as sorted draws are, so that the findings are about values that the user can recompute.
Values that have bounds of their own must keep them, and are shuffled together with those instead.
"""

from dataclasses import replace

import numpy as np

from ...samplers.vectors import Vectors
from ..options import Options
from ..statistics import tails
from .limits import rearranged

_CLEAR_PVALUE = (
    1e-4  # The positions are taken to differ under this p-value, which right draws give once in 10,000 times.
)


def have_own_bounds(first: Vectors | None) -> bool:
    return first is not None and (first.lower is not None or first.upper is not None)


def are_judged_sorted(options: Options, first: Vectors | None) -> bool:
    return options.sorted or (options.unordered and not have_own_bounds(first))


def without_order(vectors: Vectors, rng: np.random.Generator) -> Vectors:
    """Return the draws sorted or shuffled, with any padding last. Only `places` shows the order that they had."""
    numbered = replace(vectors, places=np.broadcast_to(np.arange(vectors.rows.shape[1]), vectors.rows.shape))
    return rearranged(numbered, rng.random(vectors.rows.shape) if have_own_bounds(vectors) else vectors.rows)


def positions_differ(vectors: Vectors) -> bool:
    """Whether sign tests show that values tend to rise or fall from place to place, or to lead in some place."""
    rows = vectors.rows
    steps = np.nan_to_num(np.sign(np.diff(rows, axis=1)))
    leads = np.nan_to_num(np.sign(rows - np.nanmedian(rows, axis=1, keepdims=True)))
    signs = np.column_stack([steps, leads, np.sign(steps.sum(axis=1))])
    return tails.least(tails.binomial((signs > 0).sum(axis=0), (signs != 0).sum(axis=0), 0.5)) < _CLEAR_PVALUE
