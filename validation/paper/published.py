"""The figures printed in arXiv 2501.16936. They are shown beside ours, and no result is computed from them."""

from fractions import Fraction
from typing import NamedTuple

Span = tuple[Fraction, Fraction]


class TableRow(NamedTuple):
    """A row of Table 1. Masses are in percent."""

    ranges: tuple[Span, Span]  # of x1 and x2; the paper only draws them, and their areas match its targets
    realised: float
    target: float
    difference: float


def _row(x1: str, x2: str, realised: float, target: float, difference: float) -> TableRow:
    left, right, bottom, top = map(Fraction, f"{x1} {x2}".split())
    return TableRow(((left, right), (bottom, top)), realised, target, difference)


TILING_STEPS = 7
TABLE = (
    _row("4/9 1/2", "1/9 1/4", 5.00, 5.96, -0.96),
    _row("4/9 1/2", "0 1/9", 4.29, 4.77, -0.47),
    _row("0 1/3", "2/9 1/4", 7.22, 7.15, 0.07),
    _row("1/3 4/9", "1/9 1/4", 10.68, 11.92, -1.23),
    _row("0 5/27", "1/9 2/9", 16.28, 15.89, 0.39),
    _row("5/27 1/3", "1/9 2/9", 12.93, 12.71, 0.22),
    _row("1/3 4/9", "0 1/9", 9.14, 9.53, -0.40),
    _row("5/27 1/3", "0 1/9", 13.72, 12.71, 1.01),
    _row("0 5/27", "0 1/9", 17.26, 15.89, 1.37),
)
LANDED, RESIDUAL, ABSOLUTE_DIFFERENCE = 96.52, 3.48, 6.12

PATH_POINTS = 4

PILOT_DRAWS, BINNED_DRAWS = 10_000, 10_000_000
BINS, CHI_SQUARE, PVALUE, LEVEL = 178, 214.8879, 0.0274, 0.05

EXAMPLE_DRAWS = 1000
