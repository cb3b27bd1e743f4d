"""Working out, once for a cell, how its draws were rounded."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from .base import Rounding
from .earlier import earlier_rounding
from .formats import shown_formats
from .periods import PeriodRounding

MODES = ("nearest", "down", "up")
_EXACT = 1e-9  # of the scale: a sum this close is the total
ON_THE_GRID = 0.01  # A sum within this share of a step of the total is exact but for how it was printed.
SINGLE_SUMS, _WITHIN_NOISE = 2.0**-21, 2  # of the scale: what adding up in single precision may lose
# A wrong mode multiplies the squared miss by about 1 + 3 n, but by less where the steps are as large as the values.
_ABOUT_AS_WELL = 4
_MOSTLY = 0.75  # of the sums: a later step, such as a lost tick, may take the rest a little further
_NEGLIGIBLE = 1e-5  # of a spread: with a finer step the direction of rounding makes no difference
_FEW_DIGITS = 4  # Cutting more digits than this moves a CDF by under 0.0002, so they are taken to be printed ones.
_LEAST_ROUNDED = 8  # distinct draws, to show a format of their own
_LEAST_VARIETY = 3  # distinct draws, below which round values are more likely a stuck sampler's


def known_totals(head: Vectors, region: Region) -> Array | None:
    """Return what each draw should sum to, if that is known."""
    if head.totals is not None:
        return head.totals
    least, most = region.total_range
    return np.full(len(head), least) if least == most else None


def size_of(columns: Array) -> float:
    return float(np.median(np.nansum(np.abs(columns[:, :64]), axis=0))) or 1.0


def sums_are_exact(head: Vectors, region: Region, allowed: float = 0.0) -> bool:
    totals = known_totals(head, region)
    limit = max(allowed, _EXACT * size_of(head.columns))
    return totals is not None and bool(np.abs(np.nansum(head.rows, axis=1) - totals).max() <= limit)


def possible_roundings(
    head: Vectors, region: Region, resolution: Sequence[float] | None = None, mode: str | None = None
) -> list[Rounding]:
    """Return the roundings that the first draws leave open: none if they have all their digits, and mostly one.

    `resolution` and `mode` are what the user said.
    """
    formats = _given(resolution) if resolution is not None else _shown(head, region)
    totals = known_totals(head, region)
    if resolution is None:
        one_total = float(totals[0]) if totals is not None and not np.ptp(totals) else None
        shown = formats[-1] if formats and formats[-1].varies_by == "ticks" else next(iter(formats), None)
        formats = [earlier] if (earlier := earlier_rounding(head, shown, one_total)) else formats
    if not formats:
        return []
    if totals is None:
        may_be_cut = formats[0].grid.any() or formats[0].varies_by == "ticks" or formats[0].digits.min() <= _FEW_DIGITS
        only_nearest = _is_negligible(formats[0], head) or not may_be_cut
        modes = [mode] if mode else ["nearest"] if only_nearest else MODES
        return [replace(formats[0], mode=each) for each in modes] if resolution or _are_varied(head) else []
    if not (mode or resolution or _are_varied(head)):
        mode = "nearest"  # a stuck sampler's sums say nothing of a direction
    fits = filter(None, (_fitting_modes(each, head, region, totals, mode) for each in formats))
    # Formats that the values show are tried in turn. They cannot show which field of a task was rounded.
    in_ticks = formats[0].varies_by == "ticks"
    fitting = list(chain.from_iterable(fits)) if in_ticks else next(fits, [])
    if resolution is not None or _are_varied(head) or (fitting and not sums_are_exact(head, region)):
        fallback = formats[-1] if in_ticks else formats[0]
        ways = [replace(fallback, mode=each) for each in ([mode] if mode else MODES)]
        return fitting or [max(ways, key=lambda way: _reached(way, head, region, totals)[0])]
    return []


def _given(resolution: Sequence[float]) -> list[Rounding]:
    return [Rounding(np.array(resolution, float)[:, None])] if any(resolution) else []


def _shown(head: Vectors, region: Region) -> list[Rounding]:
    exact = sums_are_exact(head, region)
    if head.ticks is not None and np.nansum(head.ticks) and not exact:  # exact sums mean that nothing was rounded
        return _in_ticks(head, region)
    columns = head.columns if head.lengths is None else head.rows[~np.isnan(head.rows)][None]
    if not columns.size or not (np.abs(columns) < 1e100).all():
        return []
    formats = shown_formats(columns, size_of(head.columns), exact_sums=exact)
    return formats if formats or exact else _shown_by_some(head, region)


def _in_ticks(head: Vectors, region: Region) -> list[Rounding]:
    """Rounded periods move the sums less than rounded WCETs do, so they are the likelier where they fit."""
    assert head.ticks is not None
    wcets = Rounding(np.zeros((1, 1)), varies_by="ticks", has_floor=not (head.rows <= 0).any())
    periods = PeriodRounding(np.zeros((1, 1)), varies_by="ticks")
    visible = np.nanmedian(head.ticks) > SINGLE_SUMS * size_of(head.columns)
    sums_can_tell = visible and known_totals(head, region) is not None and not (head.rows <= 0).any()
    return [periods, wcets] if sums_can_tell else [wcets]


def _shown_by_some(head: Vectors, region: Region) -> list[Rounding]:
    """Return a rounding for each draw, if those that miss the total have few digits and the others have all theirs."""
    if (totals := known_totals(head, region)) is None or head.lengths is not None:
        return []
    size = size_of(head.columns)
    missing = head[np.abs(head.rows.sum(axis=1) - totals) > _EXACT * size]
    if len(np.unique(missing.rows, axis=0)) < _LEAST_ROUNDED:
        return []
    formats = shown_formats(missing.columns, size, exact_sums=False)
    return [
        Rounding(each.grid.max(keepdims=True), each.digits.min(keepdims=True), varies_by="rows")
        for each in formats[:1]
        if not each.bits
    ]


def _are_varied(head: Vectors) -> bool:
    """Round values are evidence of rounding only if there are several."""
    rows = np.nan_to_num(head.rows)
    for _ in range(min(_LEAST_VARIETY, len(head), rows.shape[1]) - 1):
        rows = rows[(rows != rows[0]).any(axis=1)]
        if not len(rows):
            return False
    return True


def _is_negligible(rounding: Rounding, head: Vectors) -> bool:
    columns = np.nan_to_num(head.columns)
    steps, spreads = rounding.for_block(head).steps(columns).mean(axis=1), columns.std(axis=1)
    return bool((steps <= _NEGLIGIBLE * spreads)[spreads > 0].all())


def _fitting_modes(
    rounding: Rounding, head: Vectors, region: Region, totals: Array, given: str | None
) -> list[Rounding]:
    """Return it with each mode that explains the sums and centres them about as well as any, the best first."""
    modes = [*MODES, "zero"] if (head.columns < 0).any() else MODES
    noise, misses = SINGLE_SUMS * size_of(head.columns), {}
    for mode in [given] if given else modes:
        share, miss = _reached(replace(rounding, mode=mode), head, region, totals)
        if share >= _MOSTLY:
            misses[mode] = miss + noise**2
    if misses.get("nearest", np.inf) <= _WITHIN_NOISE * noise**2 or (rounding.bits and "nearest" in misses):
        return [rounding]
    close = [mode for mode, miss in misses.items() if miss <= _ABOUT_AS_WELL * min(misses.values())]
    return [replace(rounding, mode=mode) for mode in sorted(close, key=misses.__getitem__)]


def _reached(rounding: Rounding, head: Vectors, region: Region, totals: Array) -> tuple[float, float]:
    """Return the share of the sums that the rounding explains, and how far it leaves them off centre, squared."""
    columns, real = np.nan_to_num(head.columns), ~np.isnan(head.columns)
    lower, upper = (np.resize(bound, len(columns))[:, None] for bound in (region.lower, region.upper))
    ends = rounding.for_block(head).reach(columns)
    least, most = ((np.clip(end, lower, upper) * real).sum(axis=0) - totals for end in ends)
    noise = SINGLE_SUMS * size_of(columns)
    return float(np.mean((least <= noise) & (most >= -noise))), float(np.mean((least + most) ** 2))
