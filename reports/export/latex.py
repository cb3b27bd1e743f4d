"""The verdicts as a LaTeX table, which needs no package and compiles with pdfLaTeX whatever the names hold."""

import re
import unicodedata
from collections.abc import Sequence

from ...validation.results import CellResult, Results
from ..escaping import plain
from ..run import sizes
from ..wording import mixing_figures, progress, shortened

_SPECIAL = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": r"\`{}",
    "[": "{[}",  # after the end of a row, this and the star would be its arguments
    "*": "{*}",
    "…": r"\dots{}",
    "\N{MICRO SIGN}": r"$\mu$",
    **{letter: f"\\{name}{{}}" for letter, name in zip("ßøØæÆłŁ", ("ss", "o", "O", "ae", "AE", "l", "L"), strict=True)},
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_GREEK = re.compile("[\u03b1-\u03be\u03c0\u03c1\u03c3-\u03c9]")  # the small letters that TeX has a name for
_ROWS_A_TABLE, _LONGEST_NAME, _LONGEST_UNWRAPPED = 30, 60, 24


def _character(character: str) -> str:
    if character in _SPECIAL or character.isascii():
        return _SPECIAL.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    if _GREEK.match(character):
        return f"$\\{unicodedata.name(character).split()[-1].lower().replace('lamda', 'lambda')}$"
    return f"{{[}}U+{ord(character):04X}]"


def escaped(text: str) -> str:
    """Return LaTeX that prints the text. A character that the default fonts lack is given by its number."""
    return re.sub("-(?=-)", "-{}", "".join(map(_character, unicodedata.normalize("NFC", plain(text)))))


def name(text: str) -> str:
    """Return a user's name for something, with places at which a narrow column may break it."""
    if len(plain(text)) <= _LONGEST_UNWRAPPED:
        return escaped(text)
    pieces = re.findall(r"[^\W_]{1,10}[\W_]{0,2}|[\W_]{1,6}", shortened(plain(text), _LONGEST_NAME))
    return r"\allowbreak{}".join(map(escaped, pieces))


def tables(results: Results) -> str:
    """Return a table, or several if the rows would not fit on a page."""
    cells = results.cells
    parts = [cells[start : start + _ROWS_A_TABLE] for start in range(0, len(cells), _ROWS_A_TABLE)]
    return "\n".join(_table(results, part, number) for number, part in enumerate(parts, 1))


def _table(results: Results, cells: Sequence[CellResult], number: int) -> str:
    names = {"Sampler": [cell.sampler for cell in cells], "Scenario": [cell.scenario for cell in cells]}
    # Long names wrap. Such a column is justified unless it is told otherwise, and its rows need \tabularnewline.
    wraps = [max(map(len, column)) > _LONGEST_UNWRAPPED for column in names.values()]
    has_chains = any(cell.mixing for cell in cells)
    rows = [[*names, "Verdict", "Draws", "CDF error", "Misplaced", *["ESS", r"$\widehat{R}$"] * has_chains]]
    for cell, *pair in zip(cells, *names.values(), strict=True):
        row = [r"\raggedright " * wrap + name(text) for text, wrap in zip(pair, wraps, strict=True)]
        error, misplaced = (sizes.cdf_error(cell), sizes.misplaced(cell.bias)) if cell.bias else ("", "")
        figures = [f"{cell.draws:,}" if cell.draws else "", error, misplaced, *mixing_figures(cell) * has_chains]
        rows.append([*row, cell.verdict, *(escaped(text) or "--" for text in figures)])
    head, *body = (" & ".join(row) + r" \tabularnewline" for row in rows)
    columns = "".join(r"p{0.22\linewidth}" if wrap else "l" for wrap in wraps)
    lines = [
        r"\begin{table*}",
        r"\centering",
        rf"\caption{{{_caption(results) if number == 1 else 'Verdicts, continued.'}}}",
        rf"\label{{tab:simplexcheck{'' if number == 1 else f'-{number}'}}}",
        r"\smallskip\footnotesize\setlength{\tabcolsep}{4pt}\renewcommand{\arraystretch}{1.15}",
        rf"\begin{{tabular}}{{@{{}}{columns}lrll{'rr' * has_chains}@{{}}}}",
        *(r"\hline", head, r"\hline", *body, r"\hline"),
        r"\end{tabular}",
        r"\end{table*}",
    ]
    return "\n".join(lines) + "\n"


def _caption(results: Results) -> str:
    caption = (
        f"Verdicts of simplexcheck. The chance of any false alarm is at most $\\alpha$ = {results.alpha:g}. "
        "The CDF error is the largest gap between a marginal distribution function and the true one, and the "
        "misplaced share is the total variation distance. Limits hold with a confidence of at least $1 - \\alpha$."
    )
    if any(cell.mixing for cell in results.cells):
        caption += r" The effective sample size (ESS) and $\widehat{R}$ are those of the worst coordinate."
    return caption + (f" The run is partial: {progress(results)}." if results.unfinished else "")


def figure(file: str, caption: str) -> str:
    """Return a figure's environment, which needs the package graphicx."""
    return (
        f"\\begin{{figure}}\n\\centering\n\\includegraphics[width=\\linewidth]{{{file}}}\n"
        f"\\caption{{{caption}}}\n\\label{{fig:{file}}}\n\\end{{figure}}\n"
    )
