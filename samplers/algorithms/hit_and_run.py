"""Hit-and-run (Smith, 1984): a Markov chain whose draws are uniform in the limit, but correlated."""

from functools import lru_cache

import numpy as np

from ...regions import Region
from ...regions.arguments import whole_number
from ...regions.uniform.walk import Walk
from ..base import Sampler
from ..draws import Draws
from ..limits import EVERY_FEATURE

_DRAWS_PER_CHAIN = 32
_USUAL_CHAINS, _MOST_CHAINS, _USUAL_LENGTH = 256, 1024, 256
_MOST_DEFAULT_DIMENSIONS = 60


@lru_cache(maxsize=2)
def _walk(region: Region) -> Walk:
    return Walk(region.solid.polytope, region.solid.nonlinear)


class HitAndRun(Sampler):
    """Hit-and-run; options: thinning, burn_in.

    Chains run side by side, and each one's draws are returned in a row. In d dimensions a chain forgets its
    past in about d**2 steps, on which the defaults are based.
    """

    takes = EVERY_FEATURE - {"step", "own"}
    _trusted = True

    def __init__(self, *, thinning: int | None = None, burn_in: int | None = None) -> None:
        self.thinning = None if thinning is None else whole_number(thinning, "thinning", 1, 10**6)
        self.burn_in = None if burn_in is None else whole_number(burn_in, "burn_in", 0, 10**7)

    def unsupported(self, region: Region) -> str:
        if reason := super().unsupported(region):
            return reason
        if region.varies:
            return "it would need a chain, and a burn-in, for the region of each draw"
        if region.dimension > _MOST_DEFAULT_DIMENSIONS and None in (self.thinning, self.burn_in):
            return f"above {_MOST_DEFAULT_DIMENSIONS} dimensions its defaults take hours; set thinning and burn_in"
        return ""

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        solid = region.solid
        if not region.dimension:
            return Draws(np.repeat(solid.project(solid.known_points).T, count, axis=0))
        walk = _walk(region)
        forgetting = (20 + 3 * region.dimension**2) * (2 if region.nonlinear else 1)
        thinning = self.thinning or forgetting
        burn_in = 3 * forgetting if self.burn_in is None else self.burn_in
        # Few chains make the loop's overhead count, and many make the burn-in count.
        shortest = _DRAWS_PER_CHAIN if self.thinning else count // _MOST_CHAINS + 1
        length = min(count, max(shortest, min(count // _USUAL_CHAINS, _USUAL_LENGTH)))
        chains = -(-count // length)
        known = solid.known_points
        variables = walk.enter(known[:, rng.integers(known.shape[1], size=chains)])
        points = np.empty((chains, length, region.n))
        for kept in range(length):
            for _ in range(thinning + (0 if kept else burn_in)):
                walk.step(variables, rng.standard_normal(len(walk.edges)) @ walk.edges, rng)
            points[:, kept] = solid.project(walk.leave(variables)).T
        return Draws(points.reshape(-1, region.n)[:count], candidates=chains * (burn_in + length * thinning))
