"""The reproduction of the paper as one page, with a CSV file for each of its tables."""

from pathlib import Path

from ...regions.files import write_text
from ...validation.paper import Reproduction
from ..figures import data_uri
from ..ownership import PAGE, Openings, claim_folder
from ..pages import render
from ..tables import csv_text
from ..tiling.page import Picture, tiling_view
from ..wording import grounds
from . import figures as draw
from . import text
from .claims import claims
from .tables import tables

PAPER_FILES: Openings = {
    "paper.html": PAGE,
    "table-1.csv": "region,x1,x2,realised %,",
    "path.csv": r"point,x1,x2,x3\n",
    "induced-simplices.csv": "region,thresholds,simplex covered %",
    "chi-square.csv": "source,pilot,draws,bins,chi-square,",
    "cost.csv": "region,DRSC candidates,",
    "original-drs.csv": "sampler,scenario,verdict,draws,adjusted p,",
    "drsc-examples.csv": "constraint,verdict,draws,adjusted p,",
}


def write_paper(run: Reproduction, folder: Path) -> Path:
    """Write ``paper.html`` and the tables into an existing folder.

    Parameters
    ----------
    run : Reproduction
        What `simplexcheck.validation.paper.reproduce` returned.
    folder : pathlib.Path

    Returns
    -------
    pathlib.Path
        The page.

    Examples
    --------
    >>> from pathlib import Path
    >>> from simplexcheck.validation.paper import reproduce
    >>> write_paper(reproduce(scale=0.001, rng=1), Path(".")).name
    'paper.html'
    """
    claim_folder(folder, PAPER_FILES)
    by_name = tables(run)
    for name, table in by_name.items():
        write_text(folder / f"{name}.csv", csv_text(table.rows))
    page = render(
        "paper.html",
        run=run,
        claims=claims(run),
        tables=by_name,
        tiling=tiling_view(run.tiling),
        sentences=text.sentences(run),
        pictures=_pictures(run),
    )
    write_text(folder / "paper.html", page)
    return folder / "paper.html"


def _pictures(run: Reproduction) -> dict[str, list[Picture]]:
    corners, slanted = run.induced[:2]
    bounds, constraint = text.describe(corners.scenario.region), text.describe(slanted.scenario.region)
    return {
        "geometry": [
            Picture(
                "The path of one point",
                f"With {text.describe(run.path.region)}, each step stretches the blue corner over the simplex.",
                data_uri(draw.path_figure(run.path)),
            ),
            Picture(
                "Corners at the bounds",
                f"With {bounds}, the corners beyond the bounds overlap. That biases simplified DRS.",
                data_uri(draw.corner_figure(corners.scenario.region, corners.scenario.region.upper)),
            ),
            Picture(
                "DRSC's induced simplices",
                "The same bounds. DRSC shrinks the corners until they are disjoint, and restarts in the grey.",
                data_uri(draw.corner_figure(corners.scenario.region, corners.thresholds)),
            ),
            Picture(
                "A slanted constraint",
                f"With {constraint}, the induced simplex is the largest corner that misses the region.",
                data_uri(draw.corner_figure(slanted.scenario.region, slanted.thresholds)),
            ),
        ],
        "binned": [
            Picture(
                "The statistic as draws accumulate",
                "It stays near 1 for a uniform sampler, and rises without limit for a biased one. "
                "Only each line's last point is tested.",
                data_uri(draw.growth_figure(list(run.binned.values()))),
            ),
            Picture(
                "Where the draws fall",
                "Each square is a bin. Red ones hold more draws than the mean, and blue ones fewer.",
                data_uri(draw.excess_figure([run.binned["drs-fast"], run.binned["drsc"]])),
            ),
        ],
        "examples": [
            Picture(
                text.describe(example.region),
                f"{len(example.plotted):,} draws are shown. Verdict: {example.cell.verdict}{grounds(example.cell)}.",
                data_uri(draw.sample_figure(example.region, example.plotted)),
            )
            for example in run.examples
        ],
    }
