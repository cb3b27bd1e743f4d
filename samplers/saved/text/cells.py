"""Splitting a line into cells, and reading a cell as a number."""

import csv
import math
import re
from dataclasses import dataclass

from ..options import WHITESPACE

ELLIPSES = frozenset(("..", "...", "…", "⋮", "⋯", "⋱"))

_PLAIN_SIGNS = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-")
    | dict.fromkeys("\u00a0\u2009\u202f", " ")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f", "")
    | {"\u2019": "'"}
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)
_NUMBER = r"""
    (?P<sign>[+-]?) (?:[$€£¥]\ ?)?
    (?P<whole> [1-9]\d{0,2} (?P<group>[GROUP\ ']) \d{3} (?:(?P=group)\d{3})* | \d*+ )
    (?P<fraction> FRACTION )?
    (?:`[\d.]*+)?                                       # Mathematica's precision
    (?:(?:[eEdD]|\*\^) (?P<exponent>[+-]?\d{1,5}))?
    \ ?(?P<unit>[%$€£¥])?
"""
_NUMBERS = {
    ".": re.compile(_NUMBER.replace("GROUP", ",").replace("FRACTION", r"\.\d*+"), re.VERBOSE | re.ASCII),
    ",": re.compile(_NUMBER.replace("GROUP", ".").replace("FRACTION", r",\d++"), re.VERBOSE | re.ASCII),
}
_NOT_FINITE = re.compile(r"([+-]?(?:nan|inf))(?:inity|\(\w*\))?", re.IGNORECASE | re.ASCII)
_PLAIN_NUMBER = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?", re.ASCII)
_EXACT_DIGITS = 20
_MISSING = re.compile(r"<?n/?a>?|null|none|nil|missing|undefined|#[a-z/0]+[!?]|#n/[av]|##+|\?", re.IGNORECASE)
_QUOTED_OR_BARE = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_TRAILING_COMMENT = re.compile(r"\s(?:#|//)\s[^\"]*+$")


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    decimal: str = "."
    percent_exponent: int = -2
    """-2 reads 12.5% as 0.125, and 0 reads it as 12.5."""
    largest: float = 0.0
    """The most that a cell such as 1,234 may stand for; a stray one is refused, not scaled by 1000."""
    has_labels: bool = False
    """Whether text cells tell levels apart, so that the # in "run # 2" starts no comment."""

    def split(self, line: str) -> list[str]:
        if "#" in line or "//" in line:
            line = self._without_comment(line)
        if self.delimiter == WHITESPACE:
            return [a or b for a, b in _QUOTED_OR_BARE.findall(line)] if '"' in line else line.split()
        if '"' in line:
            try:
                cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
            except csv.Error:
                cells = line.split(self.delimiter)
        else:
            cells = line.split(self.delimiter)
        return [cell.strip() for cell in cells]

    def _without_comment(self, line: str) -> str:
        kept = line[:-200] + _TRAILING_COMMENT.sub("", line[-200:])
        if self.has_labels and self.delimiter != WHITESPACE:
            return kept if self.is_value(kept.rpartition(self.delimiter)[2].strip()) else line
        return kept

    def number(self, cell: str) -> float | None:
        """Return the double nearest the cell's text, or None if it is not a number."""
        if not cell.isascii():
            cell = cell.translate(_PLAIN_SIGNS)
        elif cell.isdigit() or (self.decimal == "." and cell.replace(".", "", 1).isdigit()):
            return float(cell)
        cell = cell.removeprefix("=").strip(" '\"")
        match = _NUMBERS[self.decimal].fullmatch(cell)
        if not match:
            special = _NOT_FINITE.fullmatch(cell)
            return float(special[1]) if special else None
        sign, whole, group, fraction, exponent, unit = match.groups("")
        if not whole and len(fraction) < 2:
            return None
        power = int(exponent or 0) + (self.percent_exponent if unit == "%" else 0)
        value = float(f"{sign}{whole.replace(group, '')}.{fraction[1:]}e{power}")
        if group in (".", ",") and not fraction and whole.count(group) == 1 and abs(value) > self.largest:
            return None
        return value

    def is_value(self, cell: str) -> bool:
        """Tell whether the cell is a number or stands where one should be, as NA does."""
        return self.number(cell) is not None or cell in ELLIPSES or bool(_MISSING.fullmatch(cell))

    def is_fraction(self, cell: str) -> bool:
        value = self.number(cell)
        return value is not None and math.isfinite(value) and not cell.lstrip("+-").isdigit()


def typed(text: str, is_label: bool = False) -> float | int | str:
    """Return a plainly written number as one. A label, such as 1.10, and any other text stay as they are."""
    if is_label or not _PLAIN_NUMBER.fullmatch(text):
        return text
    return int(text) if text.isdigit() and len(text) < _EXACT_DIGITS else float(text)
