"""A tiling as a page and a CSV file, or as parts of another page."""

from dataclasses import dataclass
from pathlib import Path

from ...regions.files import write_text
from ...validation.tiling import Tiling, starting_tiles
from ..figures import data_uri
from ..ownership import PAGE, Openings, claim_folder
from ..pages import render
from ..tables import csv_text
from . import figures as draw
from . import text

TILING_FILES: Openings = {"tiling.html": PAGE, "tiling.csv": "region,x1_min,x1_max,x2_min,x2_max,x3_min,x3_max,"}


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    source: str


@dataclass(frozen=True)
class TilingView:
    """Everything that the macros of ``tiling_parts.html`` show."""

    bounds: str
    conclusion: str
    reason: str
    landed: str
    partition: str
    landed_by_step: list[tuple[int, str]]
    rows: list[dict[str, str]]
    witness: int | None
    pictures: list[Picture]


def tiling_view(tiling: Tiling) -> TilingView:
    """Word and draw a tiling for a template."""
    return TilingView(
        bounds=text.bounds_text(tiling),
        conclusion=tiling.conclusion,
        reason=text.conclusion_text(tiling),
        landed=text.landed_text(tiling),
        partition=text.regions_text(tiling),
        landed_by_step=text.landed_by_step(tiling),
        rows=[text.table_row(tiling, region) for region in tiling.regions],
        witness=tiling.witness.number if tiling.witness else None,
        pictures=_pictures(tiling),
    )


def write_tiling(tiling: Tiling, folder: Path) -> list[Path]:
    """Write ``tiling.html`` and ``tiling.csv`` into an existing folder.

    Parameters
    ----------
    tiling : Tiling
        What `simplexcheck.validation.tiling.tile` returned.
    folder : pathlib.Path

    Returns
    -------
    list of pathlib.Path

    Examples
    --------
    >>> from pathlib import Path
    >>> from simplexcheck.validation.tiling import tile
    >>> [path.name for path in write_tiling(tile([0.5, 0.25, 1], steps=2), Path("."))]
    ['tiling.html', 'tiling.csv']
    """
    claim_folder(folder, TILING_FILES)
    contents = {
        folder / "tiling.html": render("tiling.html", view=tiling_view(tiling)),
        folder / "tiling.csv": csv_text(text.csv_rows(tiling)),
    }
    for path, content in contents.items():
        write_text(path, content)
    return list(contents)


def _pictures(tiling: Tiling) -> list[Picture]:
    tiles, complete = starting_tiles(tiling)
    panels = min(draw.MAX_PANELS, len(tiling.cutting_tiles))
    shown = f" Shown: {panels} of {tiling.tile_count:,}." if panels < tiling.tile_count else ""
    return [
        Picture(
            "Action areas",
            "A step depends only on which bounds a point violates. It stretches the triangle beyond those "
            "bounds over the whole simplex.",
            data_uri(draw.action_figure(tiling)),
        ),
        Picture(
            "Tiles by depth",
            "The points of a tile take the same actions and land together. Grey points need more than "
            + text.steps_text(tiling.steps)
            + ("." if complete else ", or lie in tiles too small to draw."),
            data_uri(draw.depth_figure(tiling, tiles)),
        ),
        Picture(
            "Projected tiles",
            "Each shape that tiles land in, within the feasible region, with the step at which it first "
            "appears and the mass that it carries." + shown,
            data_uri(draw.projected_figure(tiling)),
        ),
        Picture(
            "Differences",
            "Red regions hold more than their target and blue ones less. Where they fit, labels give the "
            "region's number and its difference in percentage points.",
            data_uri(draw.difference_figure(tiling)),
        ),
    ]
