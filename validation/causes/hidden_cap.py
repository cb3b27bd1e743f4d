"""Right draws under an upper bound that the region does not have."""

import math

import numpy as np

from ...regions import InputError, Region
from ...regions.arrays import Array
from ..records import LikelyCause
from .base import Cause, discarding, uniform
from .sample import Sample

_CLEARLY_MISSING = 15  # draws that should have been above the largest value
_HARDLY_MISSING = 5  # draws that should have been between that value and a round number
_TYPICAL_CUT = 0.1  # the share of the law that the typical cap removes
_STRIP_DRAWS = (30, 120)  # that should be in each strip under the cap
_MOST_SHOWN = 3


def _round_cap(sample: Sample, rows: Array) -> float:
    """Return the roundest number that these coordinates' largest value could have stopped short of."""
    largest, step = sample.given[rows].max(), sample.steps[rows].max()
    tops = sample.right[rows].max(axis=0)
    for digits in range(1, 16):
        unit = 10.0 ** (math.floor(math.log10(abs(largest) or 1)) + 1 - digits)
        cap = float(f"{math.ceil(largest / unit - 1e-9) * unit:.15g}")
        if sample.expected((tops > largest + step) & (tops <= cap)) <= _HARDLY_MISSING:
            break
    return cap


class HiddenCap(Cause):
    """The parameter is one cap, or one for each coordinate."""

    name = "hidden-cap"
    fitted = True

    def draw(
        self, region: Region, count: int, rng: np.random.Generator, parameter: float | Array | None = None
    ) -> Array | None:
        if region.varies:
            return None
        if parameter is None:
            tops = uniform(region, 1000, np.random.default_rng(0)).max(axis=1)
            parameter = float(f"{np.quantile(tops, 1 - _TYPICAL_CUT):.3g}")
        upper = np.minimum(region.upper, parameter)
        try:
            box = Region(region.n, total=region.total, lower=region.lower, upper=upper, step=region.step)
        except InputError:
            return None
        if region.is_constrained:  # it would be costly to set up the region anew
            return discarding(lambda size: (x := uniform(region, size, rng))[box.contains(x)], region, count)
        return uniform(box, count, rng)

    def guesses(self, sample: Sample, rng: np.random.Generator) -> list[float | Array]:
        if sample.copies[0].all():  # caps can be fitted to any one point
            return []
        largest = sample.given.max(axis=1, keepdims=True) + sample.steps[:, None]
        guesses: list[float | Array] = []
        if sample.expected((sample.right > largest.max()).any(axis=0)) >= _CLEARLY_MISSING:
            guesses.append(_round_cap(sample, sample.free))
        if len(short := np.flatnonzero(sample.expected(sample.right > largest) >= _CLEARLY_MISSING)):
            caps = np.full(len(largest), np.inf)
            caps[short] = [_round_cap(sample, np.array([row])) for row in short]
            if not guesses or (caps != guesses[0]).any():
                guesses.append(caps)
        return guesses

    def telltales(self, sample: Sample, columns: Array, parameter: float | Array) -> list[Array]:
        """Whether a point is over the cap, just under it, or further from the centre than any draw.

        Draws that only thin out have too few points of the second kind, and a round limit leaves none of the third.
        """
        caps = np.broadcast_to(parameter, len(columns))[:, None]
        room, right_room = (caps - columns).min(axis=0), (caps - sample.right).min(axis=0)
        blur, allowed = sample.steps.max(), right_room[right_room >= 0]
        strips = [np.quantile(allowed, min(draws / sample.count, 0.5)) for draws in _STRIP_DRAWS if len(allowed)]
        just_under = [np.clip(1 - room / width, 0, 1) for width in strips if width > 2 * blur]
        centre = sample.right.mean(axis=1, keepdims=True)
        reach = np.linalg.norm(sample.draws - centre, axis=0).max()
        return [room < -blur, *just_under, np.linalg.norm(columns - centre, axis=0) > reach]

    def explain(self, region: Region, parameter: float | Array) -> LikelyCause:
        caps = np.broadcast_to(parameter, region.n)
        capped = np.flatnonzero(np.isfinite(caps))
        if (caps == caps[0]).all():
            limit, flag = f"no coordinate is above {caps[0]:.12g}", f"--upper {caps[0]:.12g}"
        else:
            listed = [f"{region.names[i]} <= {caps[i]:.12g}" for i in capped[:_MOST_SHOWN]]
            limit, flag = ", ".join(listed) + (", and so on" if len(capped) > _MOST_SHOWN else ""), "it with --upper"
        return LikelyCause(
            name=self.name,
            description=f"The draws are like uniform ones under a cap that the region does not have: {limit}.",
            advice=f"If the cap is meant, give {flag}. If not, stop discarding draws above it.",
            parameter=float(caps[capped[0]]) if np.ptp(caps[capped]) == 0 else None,
        )
