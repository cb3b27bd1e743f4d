"""A cap or a floor that the draws keep to, but the region does not have.

It is guessed from the most extreme values, and named only if the draws show no fault when they are judged under it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...regions import InputError, Region, TinyRegionError
from ...regions.arrays import Array
from ...regions.uniform.row_boxes import RowBoxes
from ...samplers.saved.table import spans
from ...samplers.vectors import Vectors
from ..combine.rules import Conclusion
from ..findings import Obstacle
from ..laws import building
from ..laws.limits import limits_of
from ..laws.refusals import have_own_regions
from ..measures.sample import affordable
from ..profile.profile import Profiler
from ..records import LikelyCause
from .trial import Subject

_CLEARLY_MISSING = 15  # So many draws should have gone beyond the most extreme value. None does once in 3,000,000.
_HARDLY_MISSING = 5  # So many draws may be missing between that value and a round limit, as they are once in 150.
_MOST_VALUES = 1 << 17  # Right draws with this many values show how many those should be.
_FITS = 0.03  # This is the alpha of the trial, since a bound that was fitted to the draws must fit them well.
_IN_A_STRIP = (30, 120)  # Strips under a bound that should hold so many draws show whether the draws thin out there.
_THIN = 0.005  # A bound is dropped if draws that keep to it would leave a strip so empty this seldom.
_MOST_SHOWN = 3
_SIGNS = {"lower": -1.0, "upper": 1.0}

Bounds = dict[str, Array]
"""For "lower" or "upper" or both: one bound for all coordinates, or one for each that is infinite if it has none."""


def unstated_bound(subject: Subject, conclusion: Conclusion) -> LikelyCause | None:
    """Return the simplest bounds under which the draws fit."""
    record = conclusion.record
    try:
        region = subject.opened.scenario.region
        guesses = (
            [] if region.upper_sum else list(_guesses(subject, (record.effective_draws or record.draws) / record.draws))
        )
    except (InputError, TinyRegionError):
        return None
    for bounds in guesses:
        tightened = {side: _tightened(getattr(region, side), bound, _SIGNS[side]) for side, bound in bounds.items()}
        strict = replace(subject.options, alpha=_FITS, tolerance=None)
        again = subject.retried(subject.opened.with_keys(**tightened), strict, 1.0)
        if again and again.verdict != "non-uniform" and again.obstacle not in (Obstacle.UNPROVED, Obstacle.UNJUDGED):
            return _explained(bounds, region)
    return None


def _tightened(stated: Array, bound: Array, sign: float) -> Any:
    """Return one number if it holds for all coordinates, since their count may vary."""
    tight = sign * np.minimum(sign * stated, sign * bound)
    return tight[0].item() if (tight == tight[0]).all() else tight.tolist()


def _guesses(subject: Subject, efficiency: float) -> Iterator[Bounds]:
    """Yield bounds that are the same for all coordinates first. `efficiency` is the worth of a dependent draw."""
    draws, options = subject.opened.draws, subject.options
    some, extremes, unrounded = _extremes(subject)
    step = float((extremes["upper"] - unrounded["upper"]).max())
    if (right := _right_draws(subject.opened.scenario.region, some, np.random.default_rng(options.seed))) is None:
        return
    count = draws.count * efficiency
    common, separate = Bounds(), Bounds()
    for side, sign in _SIGNS.items():
        limit = _limit(np.nanmax(sign * right, axis=1), extremes[side].max(), unrounded[side].max(), count)
        if math.isfinite(limit):
            common[side] = np.array([sign * limit])
        if draws.shortest == draws.n and not (options.sorted or options.unordered):
            columns = zip(sign * right.T, extremes[side], unrounded[side], strict=True)
            limits = np.array([_limit(values, seen, least, count) for values, seen, least in columns])
            if np.isfinite(limits).any() and (limits != limit).any():
                separate[side] = sign * limits
    for guess in (common, separate):
        simplest_first = [*({side: bound} for side, bound in guess.items()), *[guess] * (len(guess) > 1)]
        yield from (bounds for bounds in simplest_first if _fill_up_to(bounds, some.rows, right, step, efficiency))


def _fill_up_to(bounds: Bounds, draws: Array, right: Array, step: float, efficiency: float) -> bool:
    """Whether the draws reach the bounds and the corners as right ones would, and do not merely thin out before them.

    A bound can be fitted to any draws that thin out, and the trial alone has too little power to refute it.
    """
    from scipy.special import pdtr

    def room(rows: Array) -> Array:
        return np.asarray(np.nanmin([_SIGNS[side] * (bound - rows) for side, bound in bounds.items()], axis=(0, 2)))

    def radius(rows: Array) -> Array:
        return np.asarray(np.nanvar(rows / np.nansum(np.abs(rows), axis=1, keepdims=True), axis=1))

    if not len(right := right[room(right) >= 0]):
        return False
    count = efficiency / (1 / len(draws) + 1 / len(right))  # The right draws have noise of their own.
    for expected in _IN_A_STRIP:
        width = np.quantile(room(right), min(expected / count, 0.5))
        seen, due = (count * np.mean(room(rows) <= width) for rows in (draws, right))
        if width > 2 * step and pdtr(math.floor(seen), due) < _THIN:
            return False
    return bool(count * np.mean(radius(right) > radius(draws).max()) < -math.log(_THIN))


def _extremes(subject: Subject) -> tuple[Vectors, Bounds, Bounds]:
    """Return some draws, each coordinate's extremes times their sign, and the least that those were before rounding."""
    draws, rounding = subject.opened.draws, Profiler(subject.options)(subject.opened).likeliest
    stride, pieces = math.ceil(draws.count * draws.n / _MOST_VALUES), []
    extremes, unrounded = ({side: np.full(draws.n, -np.inf) for side in _SIGNS} for _ in range(2))
    for span in spans(draws.count, draws.n):
        block = draws.vectors(*span)
        steps = rounding.for_block(block).steps(np.nan_to_num(block.columns)).T if rounding else 0.0
        for side, sign in _SIGNS.items():
            extremes[side] = np.fmax(extremes[side], np.fmax.reduce(sign * block.rows))
            unrounded[side] = np.fmax(unrounded[side], np.fmax.reduce(sign * block.rows - steps))
        pieces.append(block[np.arange(0, len(block), stride)])
    return Vectors.joined(pieces), extremes, unrounded


def _right_draws(region: Region, some: Vectors, rng: np.random.Generator) -> Array | None:
    """Return draws from the region as it was stated, as rows, if independent ones can be made."""
    if not have_own_regions(region, some):
        law = building.in_one_region(region, building.best_source(region), False)
        columns = law.partners.draw(min(_MOST_VALUES // region.n, affordable(law)), rng)
        return None if columns is None else columns.T
    if region.is_constrained:
        return None
    limits, shape = limits_of(region, some), some.rows.shape
    lower, upper = np.broadcast_to(limits.lower.T, shape), np.broadcast_to(limits.upper.T, shape)
    return np.where(np.isnan(some.rows), np.nan, RowBoxes(lower, upper, np.nansum(some.rows, axis=1)).draw(rng))


def _limit(right: Array, seen: float, least: float, count: float) -> float:
    """Return the roundest limit, from `least` up, that the largest value `seen` could have stopped short of.

    It is infinite if `count` draws like the `right` ones could well have stopped there with no limit.
    """
    if count * (right > seen).mean() < _CLEARLY_MISSING:
        return math.inf
    for digits in range(1, 16):
        unit = 10.0 ** (math.floor(math.log10(abs(least) or 1)) + 1 - digits)
        limit = float(f"{math.ceil(least / unit - 1e-9) * unit:.15g}")
        if count * ((right > seen) & (right <= limit)).mean() <= _HARDLY_MISSING:
            break
    return limit


def _explained(bounds: Bounds, region: Region) -> LikelyCause:
    kind = " and ".join({"lower": "floor", "upper": "cap"}[side] for side in bounds)
    if all(len(bound) == 1 for bound in bounds.values()):
        beyond = (f"{'below' if side == 'lower' else 'above'} {bound[0]:.12g}" for side, bound in bounds.items())
        limits = f"none has a coordinate {' or '.join(beyond)}"
        flags = " ".join(f"--{side}{'=' if bound[0] < 0 else ' '}{bound[0]:.12g}" for side, bound in bounds.items())
    else:
        listed = [
            f"{region.labels[i]} {'>=' if side == 'lower' else '<='} {bound[i]:.12g}"
            for side, bound in bounds.items()
            for i in np.flatnonzero(np.isfinite(bound))
        ]
        limits = ", ".join(listed[:_MOST_SHOWN]) + (", and so on" if len(listed) > _MOST_SHOWN else "")
        flags = f"it with {' and '.join(f'--{side}' for side in bounds)}"
    named = bounds["upper"] if "upper" in bounds else bounds["lower"]
    values = np.unique(named[np.isfinite(named)])
    return LikelyCause(
        name="hidden-cap" if "upper" in bounds else "hidden-floor",
        description=f"The draws are like uniform ones with a {kind} that the region does not have: {limits}.",
        advice=f"If that is meant, give {flags}. If not, stop keeping draws from going beyond it.",
        parameter=float(values[0]) if len(values) == 1 else None,
    )
