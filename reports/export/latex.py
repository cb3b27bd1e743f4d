"""The verdicts as a LaTeX table, which needs no package and compiles with pdfLaTeX whatever the names hold."""

import re
import unicodedata
from collections.abc import Sequence

from ...validation.records import MetricResult
from ...validation.results import CellResult, Results
from ..escaping import plain
from ..run import sizes
from ..wording import coverage, mixing_figures, progress, shortened
from . import conditions
from .rows import metrics_by_name, name_columns, rows_of

_SPECIAL = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": r"\`{}",
    "[": "{[}",  # After the end of a row, a bare bracket or star would be read as its argument.
    "*": "{*}",
    "…": r"\dots{}",
    "\N{MICRO SIGN}": r"$\mu$",
    **{letter: f"\\{name}{{}}" for letter, name in zip("ßøØæÆłŁ", ("ss", "o", "O", "ae", "AE", "l", "L"), strict=True)},
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_GREEK = re.compile("[\u03b1-\u03be\u03c0\u03c1\u03c3-\u03c9]")  # TeX has a name for each of these small letters.
_LONGEST_WORD = 32
_RAGGED_BREAK = r"\hspace{0pt plus 9em}\penalty500\hspace{0pt plus -9em}"  # A line that ends here may stay short.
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
    """Return the table of verdicts, then one for each metric. One that would not fit on a page is split."""
    rows = rows_of(results)
    has_chains = any(row.mixing for row in rows)
    columns = {"Verdict": "l", "Draws": "r", "CDF error": "l", "Misplaced": "l"}
    columns |= {"ESS": "r", r"$\widehat{R}$": "r"} if has_chains else {}
    figures = [[*_verdict_figures(row), *mixing_figures(row) * has_chains] for row in rows]
    parts = _tables("simplexcheck", _caption(results, rows), rows, columns, figures)
    law = conditions.law_name(rows)
    columns = {"In the draws": "r", f"Under the {law}": "r", "Difference (limits)": "l"}
    for number, (metric_name, found) in enumerate(metrics_by_name(rows), 1):
        caption = (
            f"The metric {_quoted(metric_name)} in the draws, and under the {law}. A star marks a difference beyond "
            r"chance. The limits are as in Table~\ref{tab:simplexcheck}."
        )
        figures = [_metric_figures(metric) for _, metric in found]
        parts += _tables(f"simplexcheck-metric-{number}", caption, [row for row, _ in found], columns, figures)
    return "\n".join(parts)


def _quoted(text: str) -> str:
    """Return a user's text for a caption, in full, with places at which a line may break it."""
    pieces = re.sub(rf"\S{{{_LONGEST_WORD}}}(?=\S)", "\\g<0>\n", unicodedata.normalize("NFC", plain(text))).split("\n")
    return "``{}" + _RAGGED_BREAK.join(map(escaped, pieces)) + "{}''"


def _verdict_figures(row: CellResult) -> list[str]:
    error, misplaced = (sizes.cdf_error(row), sizes.misplaced(row.bias)) if row.bias else ("", "")
    averaged = " on average" if error and row.pooled else ""
    return [row.verdict, f"{row.draws:,}" if row.draws else "", error + averaged, misplaced]


def _metric_figures(metric: MetricResult) -> list[str]:
    seen, due, difference = sizes.metric_figures(metric)
    return [seen, due, difference + " *" * sizes.differs(metric)]


def _figure(text: str) -> str:
    """Return one of our own figures, with minus signs for its hyphens."""
    return re.sub(r"(?<![\w-])-(?=\d)", "$-$", escaped(text)) or "--"


def _tables(
    label: str, caption: str, rows: Sequence[CellResult], columns: dict[str, str], figures: Sequence[Sequence[str]]
) -> list[str]:
    """Return the parts of a table. `columns` has the heading and the alignment of each of a row's `figures`."""
    names = name_columns(rows)
    # Long names wrap. Such a column is justified unless it is told otherwise, and its rows need \tabularnewline.
    wraps = [max(map(len, column)) > _LONGEST_UNWRAPPED for column in names.values()]
    alignment = "".join(r"p{0.22\linewidth}" if wrap else "l" for wrap in wraps) + "".join(columns.values())
    entries = [[*names, *columns]]
    for own, *labels in zip(figures, *names.values(), strict=True):
        cells = [r"\raggedright " * wrap + name(text) for text, wrap in zip(labels, wraps, strict=True)]
        entries.append([*cells, *map(_figure, own)])
    head, *body = (" & ".join(entry) + r" \tabularnewline" for entry in entries)
    parts = []
    for number, start in enumerate(range(0, len(body), _ROWS_A_TABLE), 1):
        continued = rf"Table~\ref{{tab:{label}}}, continued."
        lines = [
            r"\begin{table*}",
            r"\centering",
            rf"\caption{{{caption if number == 1 else continued}}}",
            rf"\label{{tab:{label}{'' if number == 1 else f'-{number}'}}}",
            r"\smallskip\footnotesize\setlength{\tabcolsep}{4pt}\renewcommand{\arraystretch}{1.15}",
            rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}",
            *(r"\hline", head, r"\hline", *body[start : start + _ROWS_A_TABLE], r"\hline"),
            r"\end{tabular}",
            r"\end{table*}",
        ]
        parts.append("\n".join(lines) + "\n")
    return parts


def _caption(results: Results, rows: Sequence[CellResult]) -> str:
    subject = "" if "Sampler" in name_columns(rows) else f" on {_quoted(rows[0].sampler)}"
    sentences = [rf"The verdict of simplexcheck{subject} was \emph{{{results.verdict}}}{coverage(results)}."]
    sentences += [f"The run is partial: {progress(results)}."] if results.unfinished else []
    sentences += [*conditions.own_bounds(results.cells, _quoted), *conditions.rounding(results.cells, escaped)]
    sentences += [
        conditions.false_alarms(results, r"$\alpha$"),
        "The CDF error is the largest gap between a marginal distribution function and the true one, and the "
        "misplaced share is the total variation distance.",
    ]
    if not conditions.allows_dependence(results):
        sentences.append(r"Limits hold with a confidence of at least $1 - \alpha$.")
    if any(row.pooled and row.bias for row in rows):
        sentences.append("A figure for all levels together is their average, and one level may be further off.")
    if any(row.mixing for row in rows):
        sentences.append(r"The effective sample size (ESS) and $\widehat{R}$ are those of the worst coordinate.")
    return " ".join(sentences)


def figure(file: str, caption: str) -> str:
    """Return a figure's environment, which needs the package graphicx."""
    return (
        f"\\begin{{figure}}\n\\centering\n\\includegraphics[width=\\linewidth]{{{file}}}\n"
        f"\\caption{{{caption}}}\n\\label{{fig:{file}}}\n\\end{{figure}}\n"
    )


def figure_files(text: str) -> list[str]:
    """Return the files that such environments include."""
    return re.findall(r"\\includegraphics\[.*\]\{([a-z0-9-]+)\}", text)
