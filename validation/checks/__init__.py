"""The battery. Feasibility, which needs no statistics, comes before it."""

from .joint import atoms, centre, chi_square, collisions, hull, learned, lumps, pairs, points, projections, radial, ties
from .marginal import boundary, conditions, crowding, ks, residues, ripples, slices, smooth
from .sequence import carry_over, cross_lags, drift, evenness, repeats, serial, shared_values

CHECKS = (
    repeats.CHECK,
    serial.CHECK,
    smooth.CHECK,
    ks.CHECK,
    slices.CHECK,
    chi_square.CHECK,
    hull.CHECK,
    boundary.CHECK,
    radial.CHECK,
    pairs.CHECK,
    projections.CHECK,
    learned.CHECK,
    centre.CHECK,
    lumps.CHECK,
    ties.CHECK,
    atoms.CHECK,
    crowding.CHECK,
    residues.CHECK,
    points.CHECK,
    conditions.CHECK,
    ripples.CHECK,
    collisions.CHECK,
    cross_lags.CHECK,
    carry_over.CHECK,
    shared_values.CHECK,
    drift.CHECK,
    evenness.CHECK,
)
