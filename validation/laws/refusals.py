"""Combinations that no law here judges validly."""

import numpy as np

from ...regions import InputError, Region
from ...samplers.vectors import Vectors
from ..options import Options
from .building import best_source, then_sorted
from .limits import bounds_differ_by_position
from .transforms.slack import sum_varies
from .unordered import are_judged_sorted, have_own_bounds


def is_point(region: Region) -> bool:
    return region.lattice.is_point if region.lattice else not region.varies and not region.dimension


def have_own_regions(region: Region, first: Vectors | None) -> bool:
    return region.varies or (first is not None and (first.lengths is not None or have_own_bounds(first)))


def refuse_unless_judgeable(region: Region, options: Options, first: Vectors | None = None) -> None:
    """Refuse, by name, a combination that no law here judges validly.

    `first` holds the first few draws, if there are any yet.
    """
    if options.resolution and len(options.resolution) not in (1, region.n):
        raise InputError(f"resolution has {len(options.resolution)} entries. Give one, or one for each coordinate.")
    if region.lattice and (options.resolution or options.rounding):
        raise InputError("resolution and rounding are for continuous draws, but the region has a step.")
    if options.sorted and options.unordered:
        raise InputError("sorted says what the order is, and unordered that it means nothing. Give one of them.")
    shapes_vary = region.upper_sum is not None or not region.n or have_own_bounds(first)
    if options.reference is not None or (first is not None and first.partners is not None):
        if shapes_vary or (first is not None and first.lengths is not None):
            raise InputError("a reference cannot be used with bounds or lengths that differ from draw to draw.")
    elif have_own_regions(region, first):
        _refuse_own_regions(region, options, own_bounds=region.upper_sum is not None or have_own_bounds(first))
    elif are_judged_sorted(options, first) and not is_point(region):
        then_sorted(region, best_source(region))


def _refuse_own_regions(region: Region, options: Options, *, own_bounds: bool) -> None:
    uneven = bounds_differ_by_position(region)
    obstacles = {
        "on a lattice (a step)": region.lattice is not None,
        "with a range of totals: give one total, or --total own": sum_varies(region) and region.total != "own",
        "under an exact equality constraint": (region.linear.low == region.linear.high).any(),
        "without finite lower bounds": np.isinf(region.lower).any(),
        "when sorted, unless all bounds are equal and there is no constraint": options.sorted
        and (own_bounds or uneven or region.is_constrained),
        "as unordered when a bound or a constraint belongs to a position": options.unordered
        and (region.upper_sum is not None or uneven or region.is_constrained),
    }
    for obstacle, present in obstacles.items():
        if present:
            raise InputError(f"draws that each have a region of their own cannot be judged {obstacle}.")
