"""What the user may say about a file when detection cannot settle it."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from ...regions.errors import InputError
from ..shell import split_names
from .messages import Refusal, quoted

WHITESPACE = " "
SEPARATOR_NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "pipe", WHITESPACE: "whitespace"}
DECIMAL_NAMES = {".": "point", ",": "comma"}
TEXT_OPTIONS = ("delimiter", "decimal", "encoding", "header", "skip_rows")
RECORD_OPTIONS = ("value", "group", "lower_value", "upper_value")  # which apply to a sampler's records too
_SEPARATORS = {name: mark for mark, name in SEPARATOR_NAMES.items()} | {"\\t": "\t", "space": WHITESPACE}
_DECIMALS = {name: mark for mark, name in DECIMAL_NAMES.items()} | {"dot": "."}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read saved draws. Whatever is None is detected.

    Parameters
    ----------
    delimiter : str, optional
        One character, or "tab", "space", "comma", "semicolon" or "pipe".
    decimal : str, optional
        The decimal mark, "." or ",".
    encoding : str, optional
        Any Python codec.
    orientation : str, optional
        Whether the vectors are "rows" or "columns".
    header, index : bool, optional
        Whether the first row names the columns, and whether the first column is an index.
    columns : sequence of str or int, optional
        Where the coordinates are, in their order: names, which may have a ``*``, or numbers that count every
        column from 1.
    skip_rows : int, optional
        How many lines to pass over first.
    sheet : str, optional
        The sheet of a workbook, the key of an object, the variable of a data file or the member of an archive.
    value : str, optional
        Makes each record, such as a task, one coordinate with this value. Fields go by name, or as
        c1, c2, ... by position.
    group : str, optional
        The field whose value the records of one vector share.
    lower_value, upper_value : str or array_like, optional
        Each coordinate's own bounds: an expression like `value`, or an array shaped like the draws.
    by : str, optional
        The field whose values are the levels of an experiment. ``folder`` and ``file`` are fields too.
    total_value : str, optional
        The total that each vector was drawn for, as an expression over its fields. ``folder`` and ``file`` stand
        for the number in that name.

    Examples
    --------
    >>> ReadOptions(value="wcet / period", delimiter="semicolon").delimiter
    ';'
    """

    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    orientation: str | None = None
    header: bool | None = None
    index: bool | None = None
    columns: Sequence[str | int] | None = None
    skip_rows: int | None = None
    sheet: str | None = None
    value: str | None = None
    group: str | None = None
    lower_value: str | ArrayLike | None = None
    upper_value: str | ArrayLike | None = None
    by: str | None = None
    total_value: str | None = None

    def __post_init__(self) -> None:
        if self.delimiter is not None:
            object.__setattr__(self, "delimiter", _delimiter(self.delimiter))
        if self.decimal is not None:
            object.__setattr__(self, "decimal", _decimal(self.decimal))
        if self.columns is not None:
            object.__setattr__(self, "columns", _columns(self.columns))
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.orientation not in (None, "rows", "columns"):
            raise InputError(f"--orientation is rows or columns, not {quoted(str(self.orientation))}.")
        if self.skip_rows is not None and (not isinstance(self.skip_rows, int) or self.skip_rows < 0):
            raise InputError(f"--skip-rows is a whole number from 0 up, not {quoted(str(self.skip_rows))}.")
        for switch in ("header", "index"):
            if getattr(self, switch) not in (None, True, False):
                raise InputError(f"{switch} is True, False or None; skip_rows and columns take positions.")
        for key in ("value", "group", "by", "total_value"):
            text = getattr(self, key)
            if text is not None and not (isinstance(text, str) and text.strip()):
                raise InputError(
                    f"--{key.replace('_', '-')} takes text, such as a field's name or c1, not {quoted(str(text))}."
                )
        if self.columns is not None and asks_for_records(self):
            raise InputError("--columns makes each row a vector, and --value or --group one coordinate. Drop one.")


def asks_for_records(options: ReadOptions) -> bool:
    """Tell whether the user has said that each record is one coordinate."""
    return any(isinstance(getattr(options, key), str) for key in RECORD_OPTIONS)


def forbid(options: ReadOptions, kind: str, *fields: str) -> None:
    """Refuse options that this kind of input has no use for: the user expects them to act."""
    for field in fields:
        if getattr(options, field):
            raise Refusal(f"--{field.replace('_', '-')} does not apply to {kind}", "Leave it out.")


def _delimiter(text: str) -> str:
    mark = _SEPARATORS.get(str(text).lower(), str(text))
    if len(mark) != 1 or mark.isalnum() or mark in '.+-"\r\n\0':
        raise InputError(
            f"--delimiter {quoted(str(text))} cannot separate numbers. "
            "Give one punctuation mark, or tab, space, comma, semicolon or pipe."
        )
    return mark


def _decimal(text: str) -> str:
    mark = _DECIMALS.get(str(text).lower(), str(text))
    if mark not in DECIMAL_NAMES:
        raise InputError(f"--decimal is '.' or ',', not {quoted(str(text))}.")
    return mark


def _check_encoding(encoding: str) -> None:
    try:
        b"0000".decode(encoding, "replace")
    except (LookupError, ValueError, TypeError):
        raise InputError(
            f"--encoding {quoted(str(encoding))} is not a text encoding. Try utf-8, utf-16 or cp1252."
        ) from None


def _columns(columns: Sequence[str | int]) -> tuple[str | int, ...]:
    entries = [str(entry).strip() for entry in (split_names(columns) if isinstance(columns, str) else columns)]
    parsed = tuple(int(entry) if entry.isdecimal() and len(entry) < 12 else entry for entry in entries)
    if not parsed or "" in parsed or 0 in parsed:
        raise InputError("--columns takes names, or numbers that count from 1, such as 2,3,4.")
    return parsed
