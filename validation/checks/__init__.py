"""The battery. Feasibility, which needs no statistics, comes before it."""

from . import boundary, chi_square, hull, ks, learned, pairs, projections, repeats, serial, slices, smooth

CHECKS = (
    repeats.CHECK,
    serial.CHECK,
    smooth.CHECK,
    ks.CHECK,
    slices.CHECK,
    chi_square.CHECK,
    hull.CHECK,
    boundary.CHECK,
    pairs.CHECK,
    projections.CHECK,
    learned.CHECK,
)
