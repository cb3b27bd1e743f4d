"""Keeping text that users supply from acting as anything but text."""

import re

# Controls (which include the start of every ANSI escape), line separators and direction overrides,
# then the surrogates and noncharacters that neither UTF-8 nor XML can hold.
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def plain(text: str) -> str:
    r"""Make text harmless to print.

    Parameters
    ----------
    text : str

    Returns
    -------
    str
        The text on one line, with each character that could steer a display spelled out.

    Examples
    --------
    >>> from simplexcheck.reports import plain
    >>> print(plain("red\x1b[31m\n"))
    red\x1b[31m\n
    """
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def plain_lines(text: str) -> list[str]:
    """Split a message that may span lines, such as a sampler's error output, into harmless lines."""
    return [plain(line.expandtabs(4)) for line in re.split(r"\r?\n", text)]
