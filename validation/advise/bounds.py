"""A cap or a floor that the draws keep to, but the region does not have.

It is guessed from the most extreme value, and named only if the draws show no fault when they are judged under it.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...regions import InputError
from ...regions.arrays import Array
from ...regions.uniform.row_boxes import RowBoxes
from ...samplers.saved.table import spans
from ...samplers.vectors import Vectors
from ..judge.runner import run_cell
from ..laws.candidates import roundings_of
from ..laws.limits import limits_of
from ..options import Options
from ..plan.saved import Plan, Planner
from ..records import LikelyCause
from ..sources.schedule import FIRST_LOOK

_CLEARLY_MISSING = 15  # draws that should have gone beyond the most extreme value
_HARDLY_MISSING = 5  # draws that should have been between that value and a round number
_MOST_VALUES = 1 << 17  # of the right draws that show how many those are
_FITS = 0.03  # the alpha of the trial: a bound that was fitted to the draws must fit them well
_SIGNS = {"lower": -1.0, "upper": 1.0}


def unstated_bound(plan: Plan) -> LikelyCause | None:
    """Return the simplest bound, the same for all coordinates, under which the plan's draws fit."""
    assert plan.whole and plan.opened
    region, options = plan.whole.scenario.region, plan.whole.options
    if region.is_constrained or region.step is not None or region.upper_sum or np.isinf(region.lower).any():
        return None
    if not isinstance(region.total, float) and region.total != "own":
        return None
    guesses = _guesses(plan, options)
    for keys in [*({key: bound} for key, bound in guesses.items()), *[guesses] * (len(guesses) > 1)]:
        tightened = {key: _tightened(getattr(region, key), bound, _SIGNS[key]) for key, bound in keys.items()}
        if _fits(plan, options, tightened):
            return _explained(keys)
    return None


def _tightened(bounds: Array, bound: float, sign: float) -> Any:
    """Return one number if it holds for all coordinates, since their count may vary."""
    tight = sign * np.minimum(sign * bounds, sign * bound)
    return np.asarray(tight if np.ptp(tight) else tight[0]).tolist()


def _guesses(plan: Plan, options: Options) -> dict[str, float]:
    assert plan.whole and plan.opened
    draws, region = plan.opened.draws, plan.whole.scenario.region
    rounding = next(iter(roundings_of(draws.vectors(0, FIRST_LOOK), region, options)), None)
    stride = math.ceil(draws.count * draws.n / _MOST_VALUES)
    extremes, pieces = dict.fromkeys(_SIGNS, -np.inf), []
    for span in spans(draws.count, draws.n):
        block = draws.vectors(*span)
        columns = np.nan_to_num(block.columns)
        steps = rounding.for_block(block).steps(columns).T if rounding else 0.0
        for key, sign in _SIGNS.items():  # rounding may have taken a value a step past its bound
            extremes[key] = max(extremes[key], float(np.nanmax(sign * block.rows - steps)))
        pieces.append(block[np.arange(0, len(block), stride)])
    some = Vectors.joined(pieces)
    limits, shape = limits_of(region, some), some.rows.shape
    lower, upper = np.broadcast_to(limits.lower.T, shape), np.broadcast_to(limits.upper.T, shape)
    boxes = RowBoxes(lower, upper, np.nansum(some.rows, axis=1))
    right = np.where(np.isnan(some.rows), np.nan, boxes.draw(np.random.default_rng(options.seed)))
    guesses = {}
    for key, sign in _SIGNS.items():
        tops = np.nanmax(sign * right, axis=1)
        if draws.count * (tops > np.nanmax(sign * some.rows)).mean() >= _CLEARLY_MISSING:
            guesses[key] = sign * _round_limit(extremes[key], np.nanmax(sign * some.rows), tops, draws.count)
    return guesses


def _round_limit(least: float, seen: float, tops: Array, count: int) -> float:
    """Return the roundest number, from `least` up, that the largest value `seen` could have stopped short of."""
    for digits in range(1, 16):
        unit = 10.0 ** (math.floor(math.log10(abs(least) or 1)) + 1 - digits)
        limit = float(f"{math.ceil(least / unit - 1e-9) * unit:.15g}")
        if count * ((tops > seen) & (tops <= limit)).mean() <= _HARDLY_MISSING:
            break
    return limit


def _fits(plan: Plan, options: Options, keys: dict[str, Any]) -> bool:
    assert plan.opened
    strict = replace(options, alpha=_FITS, tolerance=None, metrics=(), verdict_only=True)
    with suppress(InputError):  # the bound leaves some total no room
        trial = Planner("", strict).plan(plan.opened.with_keys(**keys))
        cells = [cell for cell in trial.cells() if not (trial.independence.share_seeds and cell is trial.whole)]
        results = map(run_cell, reversed(cells))  # all levels together are the likeliest to reject
        return all(
            each.verdict in ("pass", "inconclusive") and not any(check.rejected for check in each.checks)
            for each in results
        )
    return False


def _explained(keys: dict[str, float]) -> LikelyCause:
    kind = " and ".join({"lower": "floor", "upper": "cap"}[key] for key in keys)
    limits = " or ".join(f"{'below' if key == 'lower' else 'above'} {bound:.12g}" for key, bound in keys.items())
    flags = " ".join(f"--{key}{'=' if bound < 0 else ' '}{bound:.12g}" for key, bound in keys.items())
    return LikelyCause(
        name="hidden-cap" if "upper" in keys else "hidden-floor",
        description=f"The draws are like uniform ones with a {kind} that the region does not have: none has a "
        f"coordinate {limits}.",
        advice=f"If that is meant, give {flags}. If not, stop keeping draws from going beyond it.",
        parameter=keys.get("upper", keys.get("lower")),
    )
