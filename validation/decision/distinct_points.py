"""Dependent draws that no longer run and no thinning would mend, as the count of their distinct points shows."""

import numpy as np

from ..evidence.base import Evidence
from ..evidence.kept import FirstDraws
from ..evidence.resolution import Resolution
from ..laws.law import Law

_RETURNS = 10  # A chain that moves on has visited each point once, and not this many separate times.
_NEIGHBOURING = 1.5  # Rounded values that differ by one step differ by less than this many.


def why_more_cannot_help(evidence: Evidence, law: Law) -> str:
    """Say so if the draws are a list of all the points of a lattice, or keep returning to a few points."""
    hashes = evidence[FirstDraws].hashes
    times = np.unique(hashes, return_counts=True)[1]
    lattice = law.region.lattice
    if lattice and lattice.marginals is not None and len(times) == round(lattice.size_at_least) and not np.ptp(times):
        often = "once" if times[0] == 1 else f"{times[0]:,} times"
        return (
            f"The draws list each of the lattice's {len(times):,} points exactly {often}. They cover it evenly, but "
            "they are no random sample. To get one, pick from the list at random."
        )
    # A rounded chain that crawls flickers between neighbouring points, so only longer jumps count as visits.
    steps = evidence[Resolution].steps
    jumps = np.abs(np.diff(evidence[FirstDraws].columns, axis=1)).max(axis=0, initial=0)
    visits = 1 + np.count_nonzero(jumps > _NEIGHBOURING * steps.max())
    # Right draws coincide with this chance, so they would show about its inverse in distinct points.
    law_has_far_more = _RETURNS * len(times) * law.support.tie_chance(steps) < 1
    if visits >= _RETURNS * len(times) and law_has_far_more:
        first = "The" if len(hashes) == evidence.count else "The first"
        return (
            f"{first} {len(hashes):,} draws are only {len(times):,} distinct points, to which they keep returning, so "
            "a longer run cannot help. Find what confines the sampler to those points."
        )
    return ""
