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
_EXACT = 1e-9  # A sum counts as the total within this share of a draw's size, which is far above a double's error.
SINGLE_SUMS = 2.0**-21  # Adding up in single precision may lose this share of a draw's size: four units of float32.
_WITHIN_NOISE = 2  # Sums are centred if their squared miss, with the noise added, is within twice the noise.
# A wrong mode multiplies the squared miss by about 1 + 3 n, but by less where the steps are as large as the values.
_ABOUT_AS_WELL = 4
# A direction must explain this share of the sums. A later step, such as a lost tick, may move the others further.
_LEAST_EXPLAINED = 0.75
_NEGLIGIBLE = 1e-5  # With a step under this share of the spread, it takes some 1e10 draws to see the direction.
_LEAST_ROUNDED = 8  # Among draws with all their digits, so many distinct short ones show a format of their own.
_LEAST_VARIETY = 3  # With fewer distinct draws, round values more likely come from a sampler that is stuck.
ON_THE_GRID = 0.01  # A sum within this share of a step of the total is exact but for how it was printed.
_FEW_DIGITS = 4  # Cutting more digits than this moves a CDF by under 0.0002, so they are taken to be printed ones.


def known_totals(head: Vectors, region: Region) -> Array | None:
    """Return what each draw should sum to, if that is known."""
    if head.totals is not None:
        return head.totals
    least, most = region.total_range
    return np.full(len(head), least) if least == most else None


def size_of(columns: Array) -> float:
    """Return the typical sum of a draw's absolute values, to which tolerances are relative."""
    return float(np.median(np.nansum(np.abs(columns[:, :64]), axis=0))) or 1.0


def sums_are_exact(head: Vectors, region: Region, allowed: float = 0.0) -> bool:
    """Whether every draw sums to its known total, to within arithmetic or the `allowed` miss."""
    totals = known_totals(head, region)
    limit = max(allowed, _EXACT * size_of(head.columns))
    return totals is not None and bool(np.abs(np.nansum(head.rows, axis=1) - totals).max() <= limit)


def possible_roundings(
    head: Vectors, region: Region, resolution: Sequence[float] | None = None, mode: str | None = None
) -> list[Rounding]:
    """Return the roundings that the first draws leave open: none if they have all their digits, and mostly one.

    `resolution` and `mode` are the steps and the direction, if the user stated them.
    """
    formats = _stated_formats(resolution) if resolution is not None else _visible_formats(head, region)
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
        mode = "nearest"  # The sums of a stuck sampler say nothing of a direction.
    fits = filter(None, (_fitting_modes(each, head, region, totals, mode) for each in formats))
    # The first format that fits the sums is taken. For tasks every fit is kept, since the values cannot show whether
    # the WCET or the period was rounded.
    in_ticks = formats[0].varies_by == "ticks"
    fitting = list(chain.from_iterable(fits)) if in_ticks else next(fits, [])
    if resolution is not None or _are_varied(head) or (fitting and not sums_are_exact(head, region)):
        fallback = formats[-1] if in_ticks else formats[0]
        ways = [replace(fallback, mode=each) for each in ([mode] if mode else MODES)]
        return fitting or [max(ways, key=lambda way: _fit_to_the_sums(way, head, region, totals)[0])]
    return []


def _stated_formats(resolution: Sequence[float]) -> list[Rounding]:
    return [Rounding(np.array(resolution, float)[:, None])] if any(resolution) else []


def _visible_formats(head: Vectors, region: Region) -> list[Rounding]:
    exact = sums_are_exact(head, region)
    if head.ticks is not None and np.nansum(head.ticks) and not exact:  # With exact sums, nothing was rounded.
        return _in_ticks(head, region)
    columns = head.columns if head.lengths is None else head.rows[~np.isnan(head.rows)][None]
    if not columns.size or not (np.abs(columns) < 1e100).all():
        return []
    formats = shown_formats(columns, size_of(head.columns), exact_sums=exact)
    return formats if formats or exact else _visible_in_some_draws(head, region)


def _in_ticks(head: Vectors, region: Region) -> list[Rounding]:
    """Return the ways in which tasks may have been rounded to ticks, the likeliest first.

    Rounding the periods moves the sums less than rounding the WCETs does, so it is the likelier where it fits.
    """
    assert head.ticks is not None
    wcets = Rounding(np.zeros((1, 1)), varies_by="ticks", has_floor=not (head.rows <= 0).any())
    periods = PeriodRounding(np.zeros((1, 1)), varies_by="ticks")
    visible = np.nanmedian(head.ticks) > SINGLE_SUMS * size_of(head.columns)
    sums_can_tell = visible and known_totals(head, region) is not None and not (head.rows <= 0).any()
    return [periods, wcets] if sums_can_tell else [wcets]


def _visible_in_some_draws(head: Vectors, region: Region) -> list[Rounding]:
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
    """Whether there are several distinct draws, without which round values are no evidence of rounding."""
    rows = np.nan_to_num(head.rows)
    for _ in range(min(_LEAST_VARIETY, len(head), rows.shape[1]) - 1):
        rows = rows[(rows != rows[0]).any(axis=1)]
        if not len(rows):
            return False
    return True


def _is_negligible(rounding: Rounding, head: Vectors) -> bool:
    """Whether the steps are so fine that the direction of rounding makes no difference."""
    columns = np.nan_to_num(head.columns)
    steps, spreads = rounding.for_block(head).steps(columns).mean(axis=1), columns.std(axis=1)
    return bool((steps <= _NEGLIGIBLE * spreads)[spreads > 0].all())


def _fitting_modes(
    rounding: Rounding, head: Vectors, region: Region, totals: Array, given: str | None
) -> list[Rounding]:
    """Return the rounding in each direction that explains the sums and centres them about best, the best first."""
    modes = [*MODES, "zero"] if (head.columns < 0).any() else MODES
    noise, misses = SINGLE_SUMS * size_of(head.columns), {}
    for mode in [given] if given else modes:
        share, miss = _fit_to_the_sums(replace(rounding, mode=mode), head, region, totals)
        if share >= _LEAST_EXPLAINED:
            misses[mode] = miss + noise**2
    if misses.get("nearest", np.inf) <= _WITHIN_NOISE * noise**2 or (rounding.bits and "nearest" in misses):
        return [rounding]
    close = [mode for mode, miss in misses.items() if miss <= _ABOUT_AS_WELL * min(misses.values())]
    return [replace(rounding, mode=mode) for mode in sorted(close, key=misses.__getitem__)]


def _fit_to_the_sums(rounding: Rounding, head: Vectors, region: Region, totals: Array) -> tuple[float, float]:
    """Return the share of the sums that the rounding explains, and how far it leaves them off centre, squared."""
    columns, real = np.nan_to_num(head.columns), ~np.isnan(head.columns)
    lower, upper = (np.resize(bound, len(columns))[:, None] for bound in (region.lower, region.upper))
    ends = rounding.for_block(head).reach(columns)
    least, most = ((np.clip(end, lower, upper) * real).sum(axis=0) - totals for end in ends)
    noise = SINGLE_SUMS * size_of(columns)
    return float(np.mean((least <= noise) & (most >= -noise))), float(np.mean((least + most) ** 2))
