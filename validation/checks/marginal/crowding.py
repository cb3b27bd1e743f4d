"""A test by Markov's inequality for draws that crowd where the law has next to no mass.

The statistic is the share s of the draws in a set of mass m that was fixed beforehand. So large a share has a
probability of at most m / s, however the draws depend on one another.
"""

import numpy as np

from ....regions.arrays import Array
from ...evidence.balls import Balls
from ...evidence.base import Evidence
from ...evidence.layers import END_LAYERS, EndLayers, at_least_as_deep
from ...laws.law import Law
from ...statistics.binning import peak
from ..base import Check, Kind, Outcome
from ..comparing import most_extreme
from ..wording import percent

_LAYERS = np.arange(9, END_LAYERS, 2)  # a thicker one could not be significant
_VISIBLE = 1e-4  # of a spread
_LEAST_SHARE = 0.01  # a coarse generator may rightly give an exact 0 now and then


def _at_an_end(evidence: Evidence, law: Law) -> Outcome:
    shares = at_least_as_deep(evidence[EndLayers].counts)[:, _LAYERS] / evidence.used
    ratios = np.where(shares >= _LEAST_SHARE, shares, 0) * 4.0**_LAYERS
    end, layer = place = peak(ratios)
    if not ratios[place]:
        return Outcome(0.0, 1.0, "")
    upper, row = divmod(end, len(law.rows))
    depth, end_value = 4.0 ** -_LAYERS[layer], law.marginals.quantiles(row, np.array([float(upper)]))[0]
    end_words = f"its {'upper' if upper else 'lower'} end, {end_value + 0.0:.6g},"
    gap = abs(law.marginals.quantiles(row, np.array([abs(upper - depth)]))[0] - end_value)
    if evidence[EndLayers].exact and gap > _VISIBLE * law.spreads[row]:
        event = f"{law.names[row]} is within {gap:.2g} of {end_words}"
    else:
        event = f"{law.names[row]} is at or extremely near {end_words}"
    finding = (
        f"{event} in {percent(shares[place], 0)} of draws; it should be that close in at most {depth:.0e} of them."
    )
    return Outcome(float(shares[place]), min(ratios.size / ratios[place], 1.0), finding, (row,))


def _at_the_centre(halved: Array, count: int) -> Outcome:
    if (share := halved[-1] / count) < _LEAST_SHARE:
        return Outcome(0.0, 1.0, "")
    finding = f"The draw is at or extremely near the centre of the region in {percent(share, 0)} of draws."
    return Outcome(share, 0.5 ** (len(halved) - 1) / share, finding)


def judge(evidence: Evidence, law: Law) -> Outcome | str:
    if EndLayers not in evidence:
        return "the mass near the ends is not known"
    outcomes = [_at_an_end(evidence, law)]
    if (halved := evidence[Balls].halved) is not None:
        outcomes.append(_at_the_centre(halved, evidence.used))
    return most_extreme(outcomes)


CHECK = Check("crowding", 0.005, judge, (EndLayers, Balls), Kind.SURE_BIAS)
