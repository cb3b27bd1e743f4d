"""Draws that lie on a surface, where the user gave a band around it. They answer another question."""

import numpy as np

from ...regions.arrays import Array
from ..evidence.base import Evidence
from ..evidence.kept import Subsample
from ..evidence.resolution import Resolution
from ..findings import Advice, Finding, Obstacle
from ..laws.law import Law
from .verdict import Doubt

# Draws are on the surface if their offsets from it are under this share of the offsets of right draws. No bias in
# the catalogue of faults comes near that.
_ON_IT = 0.01
# Draws with under this share of the right spread are stuck near the centre, which is in the middle of every band.
_HUDDLED = 0.1
_ROUNDING_MARGIN = 2  # An offset may also be this many times what rounding alone would make it.
_CLEARLY_LESS = 0.5  # With more than this share of the right offsets, rounding cannot be told from filling the band.


def _size(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def on_a_surface(evidence: Evidence, law: Law) -> Doubt | None:
    """Say so if the draws keep to the middle of a band, as closely as their rounding lets them."""
    layout = law.transform.layout
    if layout.is_relative or layout.is_sorted or law.region.lattice:
        return None
    if law.partners.terms.rejection != "non-uniform":  # The law of a reference need not fill the band.
        return None
    draws, pilot = law.transform.points(evidence[Subsample].draws), law.transform.points(law.pilot)
    if _size(draws.std(axis=1)) < _HUDDLED * _size(pilot.std(axis=1)):
        return None
    moved = draws + evidence[Resolution].steps[: len(draws), None] * np.random.default_rng(0).uniform(
        -0.5, 0.5, draws.shape
    )
    for band in law.region.bands:
        with np.errstate(all="ignore"):
            own, due = _size(band.offset(draws)), _size(band.offset(pilot))
            rounding = _size(band.offset(moved) - band.offset(draws))
        if own <= _ON_IT * due + _ROUNDING_MARGIN * rounding and own < _CLEARLY_LESS * due:
            advice = (
                "To judge them on it, give it as an exact equality, with no tolerance."
                if band.is_flat
                else "A curved surface has several uniform laws. Compare them with draws that you trust (--reference)."
            )
            text = (
                f"The draws lie on the surface in the middle of the band {band.label!r}, and do not fill the band, so "
                "their uniformity was not judged."
            )
            return Doubt(Obstacle.UNJUDGED, Finding(text, advice=[Advice(advice)]))
    return None
