"""The levels that the user states, with --by and --total-value."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...regions import InputError
from ...regions.arrays import Array
from ...samplers.saved import ReadOptions, SavedDraws
from ..records import SweepLevel
from ..resolve.opening import Opened

MOST_LEVELS = 500
_NUMBER = re.compile(r"\d+(?:[.,p]\d+)?")
_DIGITS = 12  # Totals are compared to this many digits, so that 0.1 + 0.2 is the level 0.3.


@dataclass(frozen=True)
class Part:
    """The draws of one level, with their region."""

    level: SweepLevel
    opened: Opened


def stated_levels(opened: Opened, read: ReadOptions, *, however_small: bool = False) -> list[Part]:
    """Return the levels in order, or none if none were asked for or the totals are too many."""
    if read.by is None:
        return _by_total(opened, however_small) if read.total_value else []
    parts = []
    for level, draws in by_field(opened.draws, read.by):
        group = opened.of(draws)
        totals = _by_total(group, however_small) if read.total_value else []
        if len(totals) > 1:
            parts += [replace(part, level=replace(part.level, series=level.name)) for part in totals]
        else:
            parts.append(Part(level, totals[0].opened if totals else group))
    return parts


def by_field(draws: SavedDraws, field: str) -> list[tuple[SweepLevel, SavedDraws]]:
    """Split draws that were read with --by. Levels that all have numbers come in their order."""
    key = draws.tag("level")
    assert key

    def known(start: int, stop: int) -> Array:
        if (missing := np.isnan(values := key(start, stop))).any():
            raise InputError(f"{draws.name}: draw {start + missing.argmax() + 1:,} has no {field}. Give each one.")
        return values

    if not (split := draws.split(known, MOST_LEVELS)):
        raise InputError(
            f"{draws.name}: --by {field} gives over {MOST_LEVELS} levels. Name a field that many draws share."
        )
    labels = [draws.texts.get(code, f"{code:.{_DIGITS}g}") for code in split]
    values = _numbers_in(labels)
    levels = [SweepLevel(field=field, label=label, value=value) for label, value in zip(labels, values, strict=True)]
    return sorted(zip(levels, split.values(), strict=True), key=lambda pair: pair[0].value or 0)


def _numbers_in(labels: list[str]) -> list[float] | list[None]:
    """Return the one number that tells the labels apart, as in m4_U0.5 and m4_U0.6, if there is one."""
    try:
        columns = [[float(label) for label in labels]]
    except ValueError:
        found = [[float(re.sub("[,p]", ".", text)) for text in _NUMBER.findall(label)] for label in labels]
        columns = [list(column) for column in zip(*found, strict=False)] if len(set(map(len, found))) == 1 else []
    varying = [column for column in columns if len(set(column)) > 1]
    if len(varying) == 1 and len(set(varying[0])) == len(labels) and np.isfinite(varying[0]).all():
        return varying[0]
    return [None for _ in labels]


def _by_total(opened: Opened, however_small: bool) -> list[Part]:
    """Totals are few if there are no more of them than there are draws for each."""
    most = MOST_LEVELS if however_small else min(opened.draws.count**0.5, MOST_LEVELS)
    return [at_total(opened, draws, total) for total, draws in split_by_total(opened.draws, most).items()]


def split_by_total(draws: SavedDraws, most: float) -> dict[float, SavedDraws]:
    """Split draws that were read with --total-value, unless they have over `most` totals."""
    totals = draws.tag("total")
    assert totals

    def key(start: int, stop: int) -> Array:
        values, places = np.unique(totals(start, stop), return_inverse=True)
        return np.array([float(f"{value:.{_DIGITS}g}") for value in values])[places]

    return dict(sorted(draws.split(key, most).items()))


def at_total(opened: Opened, draws: SavedDraws, total: float) -> Part:
    return Part(SweepLevel(field="total", label=f"{total:.7g}", value=total), opened.of(draws, total))
