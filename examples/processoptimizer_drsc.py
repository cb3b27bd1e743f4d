"""ProcessOptimizer's DRSCGenerator as a sampler. It is a class, so that it can decline a region.

pip install ProcessOptimizer
simplexcheck certify examples/processoptimizer_drsc.py:ProcessOptimizerDRSC --scenario paper-3d
"""

from collections.abc import Callable, Sequence

import numpy as np
from ProcessOptimizer.space.DRSC import DRSCGenerator

from simplexcheck.regions import Region
from simplexcheck.samplers import Draws, Sampler, get_sampler


def generate(
    bounds: np.ndarray,
    A_ub: np.ndarray,
    b_ub: np.ndarray,
    constraints: Sequence[str],
    contains: Callable[[np.ndarray], bool],
    size: int,
) -> np.ndarray:
    """simplexcheck fills these parameters by name, and seeds NumPy's global generator, which the package uses."""
    generator = DRSCGenerator(
        len(bounds),
        bounds,
        linear_constraints=list(zip(A_ub, b_ub, strict=True)),
        nonlinear_constraints=[lambda x: 0.0 if contains(x) else 1.0] if constraints else [],
        epsilon_ineq=0.0,  # the region's tolerances are in b_ub and contains already
    )
    return generator.generate_sample(size)


class ProcessOptimizerDRSC(Sampler):
    takes = frozenset({"lower", "upper", "linear", "nonlinear"})  # but no total other than 1

    def unsupported(self, region: Region) -> str:
        if (region.lower < 0).any() or region.dimension < region.n - 1:
            return "it needs a region with volume in the standard simplex"
        return super().unsupported(region)

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        return get_sampler(generate).draw(region, count, rng)
