"""The paper's conclusions, and whether this run bears each one out."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple

from ...validation.paper import Reproduction, published
from ...validation.results import FAULTS, CellResult
from ..tiling.text import percent
from .text import chi_square

Outcome = Literal["confirmed", "consistent", "not shown", "contradicted"]


class Claim(NamedTuple):
    text: str
    published: str
    ours: str
    outcome: Outcome


def claims(run: Reproduction) -> list[Claim]:
    fast, control = run.binned["drs-fast"], run.binned["drsc"]
    three = [cell for cell in run.drs_cells if cell.sampler != "drs-simplified" and cell.region["n"] == 3]
    examples = [example.cell for example in run.examples]
    return [
        Claim(
            "Simplified DRS is not uniform.",
            f"{published.LANDED}% of the mass lands in {published.TILING_STEPS} steps, unevenly.",
            f"{percent(run.tiling.landed)}% lands; the exact tiling's conclusion is {run.tiling.conclusion}.",
            "confirmed" if run.tiling.witness else "not shown",
        ),
        Claim(
            "Original DRS can be non-uniform with four coordinates.",
            f"Chi-square {published.CHI_SQUARE:.2f} in {published.BINS} bins from {published.BINNED_DRAWS:,} draws "
            f"(p = {published.PVALUE}).",
            f"Chi-square {chi_square(fast)}, with drs-fast.",
            "confirmed" if fast.rejected else "not shown",
        ),
        Claim("Original DRS is uniform with three coordinates.", "Presumed.", f"{_tally(three)}.", _uniform(three)),
        Claim(
            "DRSC is uniform.",
            f"Stated as a property, with {len(examples)} plots.",
            f"{_tally(examples)}. The binned test gives {chi_square(control)}.",
            "contradicted" if control.rejected else _uniform(examples),
        ),
    ]


def _tally(cells: Sequence[CellResult]) -> str:
    counts = Counter(cell.verdict for cell in cells)
    return f"Of {len(cells)} tests, " + ", ".join(f"{count} {verdict}" for verdict, count in counts.items())


def _uniform(cells: Sequence[CellResult]) -> Outcome:
    """A pass is no proof, so it never confirms."""
    verdicts = {cell.verdict for cell in cells}
    return "contradicted" if verdicts & set(FAULTS) else "consistent" if verdicts == {"pass"} else "not shown"
