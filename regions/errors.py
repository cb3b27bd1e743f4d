"""The one exception for bad input."""

from collections.abc import Iterable
from difflib import get_close_matches

NO_LAW_FOR_COUNTS = (
    "A limit on the number of non-zero coordinates leaves faces that have no volume, so there is no uniform law to "
    "judge by. Leave it out, and compare the draws with some that you trust (--reference)."
)


class InputError(ValueError):
    """Input that cannot be used. The message says what is wrong, where, and what to do.

    Examples
    --------
    >>> from simplexcheck.regions import InputError, Region
    >>> try:
    ...     Region(upper=[0.25, 0.5])
    ... except InputError as error:
    ...     print(error)
    the upper bounds sum to 0.75, less than the total 1, so no vector fits. Raise a bound or lower the total.
    """


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known name, or else lists the first few."""
    names = list(known)
    if close := get_close_matches(word, names, n=1):
        return f"Did you mean {close[0]!r}?"
    return f"Choose from {', '.join(names[:16])}{', ...' if len(names) > 16 else '.'}"
