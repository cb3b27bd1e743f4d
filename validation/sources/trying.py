"""Whether to try a sampler that cannot be told all of a region."""

from ...regions import Region
from ...samplers import Sampler
from ...samplers.base import undeclared, untold_limits


def worth_trying(sampler: Sampler, region: Region, *, named: bool) -> bool:
    """Return whether to run a sampler on a region, which the user has `named` or else a suite brings."""
    if not sampler.unsupported(region):
        return named or not undeclared(sampler, region)
    untold = untold_limits(sampler, region)
    if named:
        return bool(untold)
    # Generators of multiprocessor task sets are told a total above 1, and cap each task at 1 by themselves.
    return untold == {"upper"} and bool((region.upper == 1).all()) and region.total_range[0] > 1
