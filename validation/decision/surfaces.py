"""Draws that lie on a surface, where the user gave a band around it. They answer another question."""

import numpy as np

from ...regions.arrays import Array
from ..evidence.base import Evidence
from ..evidence.kept import Subsample
from ..evidence.resolution import Resolution
from ..laws.law import Law

_ON_IT = 0.01  # of the offsets of right draws
_HUDDLED = 0.1  # of the spread of right draws: those that huddle at the centre are in the middle of every band
_ROUNDING_MARGIN = 2  # times what rounding alone would do to an offset
_CLEARLY_LESS = 0.5  # than the offsets of right draws, for rounding to be told from the band


def _size(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def on_a_surface(evidence: Evidence, law: Law) -> str:
    """Say so if the draws keep to the middle of a band, as closely as their rounding lets them."""
    layout = law.transform.layout
    if layout.is_relative or layout.is_sorted or law.region.lattice:
        return ""
    if law.partners.terms.rejection != "non-uniform":  # a reference may well fill the band
        return ""
    draws, pilot = law.transform.points(evidence[Subsample].draws), law.transform.points(law.pilot)
    if _size(draws.std(axis=1)) < _HUDDLED * _size(pilot.std(axis=1)):
        return ""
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
            return (
                f"The draws lie on the surface in the middle of the band {band.label!r}, and do not fill the band, so "
                f"their uniformity was not judged. {advice}"
            )
    return ""
