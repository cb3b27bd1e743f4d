"""The files of an export."""

import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib.figure import Figure

from ...regions import InputError
from ...regions.files import prepare_folder, replacing, write_text
from ...validation.results import CellResult, Results
from ..ownership import refuse_to_replace
from ..run import line_chart, marginal_chart, plots, residual_chart
from ..run.sweep import Panel, Sweep, sweeps_in
from ..wording import by_gravity
from . import latex, signing
from .citations import bibtex
from .methods import methods
from .rows import is_decided

_METADATA = {
    "pdf": {"Creator": signing.BLANK_SIGNATURE, "CreationDate": None},
    "svg": {"Creator": signing.BLANK_SIGNATURE, "Date": None},
}
_MOST_CHARTED, _MOST_SIZES = 8, 45
_BAND = "A right sampler stays in the grey band in 99\\% of runs."


class _Chart(NamedTuple):
    stem: str
    caption: str
    draw: Callable[[], Figure]


def export(results: Results, folder: Path) -> list[Path]:
    """Write the files, and return their paths."""
    if not results.cells:
        raise InputError("the run has no verdict yet. Finish it with --resume, and export it then.")
    charts = _with_distinct_stems(_charts(results))
    environments = "\n".join(latex.figure(chart.stem, chart.caption) for chart in charts)
    texts = {
        folder / "methods.md": signing.signed_text(methods(results), "<!-- {} -->"),
        folder / "table.tex": signing.signed_text(latex.tables(results), "% {}"),
        folder / "figures.tex": signing.signed_text(environments, "% {}"),
        folder / "references.bib": signing.signed_text(bibtex(results), "% {}"),
    }
    figures = [folder / f"{chart.stem}.{kind}" for chart in charts for kind in _METADATA]
    refuse_to_replace(filter(signing.holds_users_work, dict.fromkeys([*texts, *figures, *_earlier_figures(folder)])))
    prepare_folder(folder)
    _remove_figures(folder, but=figures)
    for path, text in texts.items():
        write_text(path, text)
    # Publishers refuse the Type 3 fonts that are Matplotlib's default. The salt makes equal figures equal files.
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": signing.CREATOR, "text.usetex": False}):
        for chart in charts:
            figure = chart.draw()
            for kind, metadata in _METADATA.items():
                figure.savefig(picture := io.BytesIO(), format=kind, metadata=metadata)
                with replacing(path := folder / f"{chart.stem}.{kind}") as stream:
                    stream.write(signing.signed_figure(path.name, picture.getvalue()))
    return [*texts, *figures]


def _earlier_figures(folder: Path) -> list[Path]:
    """Return the figures that an earlier export into this folder lists."""
    listing = folder / "figures.tex"
    stems = latex.figure_files(listing.read_text(encoding="utf-8")) if signing.is_as_written(listing) else []
    return [folder / f"{stem}.{kind}" for stem in stems for kind in _METADATA]


def _remove_figures(folder: Path, but: list[Path]) -> None:
    """Remove the unedited figures of another run, which would otherwise pass for this one's."""
    for kind in _METADATA:
        for path in folder.glob(f"*.{kind}"):
            if path not in but and signing.is_as_written(path):
                try:
                    path.unlink()
                except OSError as error:
                    raise InputError(f"{path}: cannot remove this figure of another run ({error.strerror}).") from None


def _charts(results: Results) -> Iterator[_Chart]:
    """Yield the charts that compare cells, and then those of the gravest few cells."""
    for sweep in sweeps_in(results.cells):
        for panel in sweep.panels():
            yield _level_chart(sweep, panel)
    measured = [cell for cell in results.cells if cell.bias and is_decided(cell) and not cell.level]
    for start in range(0, len(measured) if len(measured) > 1 else 0, _MOST_SIZES):
        caption = "The largest error in a marginal CDF, with its confidence interval."
        yield _Chart("sizes", caption, partial(plots.sizes_figure, measured[start : start + _MOST_SIZES]))
    groups = [group for group in plots.by_scenario(results.cells).values() if len(group) > 1]
    for group in groups[:_MOST_CHARTED]:
        caption = f"CDF differences on {latex.name(group[0].scenario)}, in each sampler's worst coordinate. {_BAND}"
        yield _Chart(f"cdf-{group[0].scenario}", caption, partial(plots.differences_figure, group, titled=False))
    for cell in [cell for cell in by_gravity(results.cells) if not (cell.level and cell.passed)][:_MOST_CHARTED]:
        yield from _cell_charts(cell, "" if len(results.cells) == 1 else f"-{cell.sampler}-{cell.scenario}")


def _level_chart(sweep: Sweep, panel: Panel) -> _Chart:
    stem, caption = "levels", "The largest error in a marginal CDF, with its confidence interval,"
    if panel.law:
        stem, caption = f"levels-{panel.title}", f"{latex.name(panel.title)} in the draws and in the {panel.law},"
    draw = partial(plots.levels_figure, [(sweep, panel)])
    return _Chart(stem, f"{caption} against {latex.name(sweep.field)}. Marks give each level's verdict.", draw)


def _cell_charts(cell: CellResult, suffix: str) -> Iterator[_Chart]:
    subject = f"{latex.name(cell.sampler)} on {latex.name(cell.scenario)}"
    band = _BAND + (" ``Expected'' is the same draws after a reversible walk." if cell.truth == "walk" else "")
    if line_chart.difference_chart(cell.cdf_differences):
        caption = f"CDF differences of {subject}, in the coordinates that are furthest off. {band}"
        yield _Chart(f"cdf{suffix}", caption, partial(plots.differences_figure, [cell], titled=False))
    if cell.marginals and marginal_chart.marginal_chart(cell.marginals[0]):
        caption = f"The marginal of {subject} that is furthest off, and below it observed / expected $-$ 1. {band}"
        yield _Chart(f"marginal{suffix}", caption, partial(plots.marginal_figure, cell.marginals[0]))
    if cell.timeline and line_chart.time_chart(cell.timeline):
        caption = f"The coordinate of {subject} that changes most over the draws. With no drift it stays in the band."
        yield _Chart(f"time{suffix}", caption, partial(plots.timeline_figure, cell.timeline))
    if cell.residuals and residual_chart.residual_chart(cell.residuals):
        caption = f"Where {subject} has too many draws ($+$) and too few ($-$)."
        yield _Chart(f"residuals{suffix}", caption, partial(plots.residual_figure, cell.residuals))


def _with_distinct_stems(charts: Iterator[_Chart]) -> list[_Chart]:
    """Reduce each name to what every file system and LaTeX take."""
    named: dict[str, _Chart] = {}
    for chart in charts:
        stem = base = re.sub("[^a-z0-9]+", "-", chart.stem.lower())[:80].strip("-")
        number = 1
        while stem in named:
            number += 1
            stem = f"{base}-{number}"
        named[stem] = chart._replace(stem=stem)
    return list(named.values())
