"""The loop that both forms of DRS share: rescale each point until it meets its bounds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...regions.arrays import Array
from ...regions.uniform.collect import guard_progress
from ..draws import Draws
from .standard_form import TRY_EXACT

_POOL_VALUES = 1 << 15
_TURN_COST = 3000  # a turn of the loop takes as long as this many values, however few points are left


class Rule(NamedTuple):
    """`step(ratios, broken, corner)` moves points in place, and returns those that must start again.

    Points are held as ratios ``x / limits``. `broken` is 1 where a ratio is over 1 and 0 elsewhere, and
    `corner` is the sum of the broken limits.
    """

    step: Callable[[Array, Array, Array], Array | None]
    most_steps: int


def rescale_all(limits: Array, count: int, starts: Callable[[int], Array], rule: Rule) -> Draws:
    """Follow `count` starting points to their ends, which are returned in the order of the starts.

    Every path is followed to its end: keeping the first to finish would favour short ones.
    """
    n = len(limits)
    pool = max(_POOL_VALUES // n, 64)
    ends = np.empty((count, n))
    ratios, slots, births = np.empty((n, 0)), np.empty(0, np.intp), np.empty(0, np.int32)
    started = rescales = restarts = work = turn = 0
    while started < count or len(slots):
        if started < count and len(slots) <= pool // 2:
            fresh = min(pool - len(slots), count - started)
            ratios = np.hstack([ratios, starts(fresh) / limits[:, None]])
            slots = np.append(slots, np.arange(started, started + fresh))
            births = np.append(births, np.full(fresh, turn, np.int32))
            started += fresh
        work += max(len(slots), _TURN_COST // n)
        over = (ratios > 1).any(axis=0)
        done, going = np.flatnonzero(~over), np.flatnonzero(over)
        ends[slots.take(done)] = ratios.take(done, axis=1).T
        ratios, slots, births = ratios.take(going, axis=1), slots.take(going), births.take(going)
        if not len(slots):
            continue
        broken = (ratios > 1).astype(float)
        lost = rule.step(ratios, broken, limits @ broken)
        turn, rescales = turn + 1, rescales + len(slots)
        if turn >= rule.most_steps:
            lost = (turn - births >= rule.most_steps) | (False if lost is None else lost)
        if lost is not None and (again := int(lost.sum())):
            ratios[:, lost], births[lost] = starts(again) / limits[:, None], turn
            restarts += again
        guard_progress(started - len(slots), work, n, TRY_EXACT)
    ends *= limits
    return Draws(ends, candidates=count + rescales + restarts, rescales=rescales, restarts=restarts)
