"""The candidate null hypotheses that a cell's first draws leave open.

Draws pass if any candidate fits. That costs no alpha: a false alarm needs the right one to be rejected too.
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...regions import InputError, Region
from ...regions.region import labelled
from ...samplers.vectors import Vectors
from ..options import Options
from ..profile.profile import Profile
from ..rounding.base import Rounding
from ..rounding.inference import ON_THE_GRID, sums_are_exact
from . import building
from .feasibility import screen
from .law import Law
from .refusals import have_own_regions, is_point
from .transforms.slack import sum_varies
from .unordered import are_judged_sorted, have_own_bounds

# With a step under this share of a coordinate's spread, the ways of keeping the sum differ by less than 100,000,000
# draws could show.
_FINE = 1e-4
_LEAST_BALANCED = 20  # Rounding leaves at most three sums in four exact, so 20 exact sums are no accident.
_LEAST_STEPS = 3  # With fewer steps to share out, values on a grid are not taken for a lattice unless the user says so.


def candidate_laws(profile: Profile, region: Region, options: Options, *, own_code: bool = False) -> list[Law]:
    """Return the candidates, the likeliest first.

    `own_code` says that the sampler under test uses the code that would otherwise draw the partners.
    """
    head, roundings = profile.survey(), list(profile.roundings)
    options = replace(options, sorted=are_judged_sorted(options, head))
    if have_own_regions(region, head):
        walked = (own_code or options.truth == "walk") and not (roundings or options.sorted or region.is_constrained)
        law = building.in_own_regions(
            region,
            longest=head.rows.shape[1] if head.lengths is not None or not region.n else 0,
            widths_vary=have_own_bounds(head),
            is_sorted=options.sorted,
            walked=walked,
        )
        return _with_each(law, roundings)
    law = _in_one_region(region, options, own_code)
    if roundings and roundings[0].earlier_step:  # Two roundings cannot be undone, so the partners get both.
        return _with_each(_with_drawn_partners(law) if law.marginals.exact else law, roundings)
    plain = _with_each(law, roundings)
    if not may_be_a_lattice(profile, region):
        return plain
    if sum_varies(region):
        return plain + _as_a_lattice(head, region, options, roundings[0], own_code)
    rounding = _dividing_the_total(roundings[0], region)
    lattice = _as_a_lattice(head, region, options, rounding, own_code)
    return _with_exact_sums(replace(plain[0], rounding=rounding), lattice, _common_step(roundings[0], region))


def may_be_a_lattice(profile: Profile, region: Region) -> bool:
    """Whether the draws lie on a grid, and their sums do not show that each value was simply rounded."""
    head, rounding = profile.survey(), profile.likeliest
    if not rounding or have_own_regions(region, head) or is_point(region):
        return False
    if not (step := _common_step(rounding, region)):
        return False
    if sum_varies(region):
        return True
    # Printing may have cut a value such as a third, so the values are put back on the grid first.
    on_the_grid = Vectors(_dividing_the_total(rounding, region).to_nearest().apply(head.columns).T)
    return sums_are_exact(on_the_grid, region, ON_THE_GRID * step) and len(head) >= _LEAST_BALANCED


def _in_one_region(region: Region, options: Options, own_code: bool) -> Law:
    if is_point(region):
        return building.single_point(region, options.sorted)
    source = options.truth or building.best_source(region, own_code=own_code and not options.sorted)
    return building.in_one_region(region, source, options.sorted)


def _with_each(law: Law, roundings: list[Rounding]) -> list[Law]:
    """Return the law under each possible rounding."""
    if len(roundings) < 2:
        return [replace(law, rounding=next(iter(roundings), None))]
    note = "The sums allow several ways of rounding, and the best fit was taken. --rounding settles its direction."
    unsure = [replace(rounding, is_sure=False) for rounding in roundings]
    return [replace(law, rounding=rounding, if_it_fits=note, if_none_fits=note) for rounding in unsure]


def _with_drawn_partners(law: Law) -> Law:
    return building.in_one_region(law.region, "reference", law.transform.layout.is_sorted)


def _dividing_the_total(rounding: Rounding, region: Region) -> Rounding:
    """Return the rounding with a step such as 8.33, which was fitted to printed values, made to divide the total."""
    total = abs(region.total_range[0])
    with np.errstate(all="ignore"):
        exact = total / np.rint(total / rounding.grid)
    misfit = np.abs(exact - rounding.grid)
    is_near = (misfit > 1e-12 * rounding.grid) & (misfit * total < ON_THE_GRID * rounding.grid**2)
    return replace(rounding, grid=np.where(is_near, exact, rounding.grid))


def _common_step(rounding: Rounding, region: Region) -> float:
    """Return the finest step, if every free coordinate is on a grid through 0."""
    if not rounding.is_regular or rounding.origin.any():
        return 0.0
    free = region.solid.box.free
    return float(np.broadcast_to(rounding.grid[:, 0], region.n)[free[free < region.n]].min())


def _with_exact_sums(plain: Law, lattice: list[Law], step: float) -> list[Law]:
    """Return the laws for draws on a grid with exact sums: a lattice, and each rounding that keeps the sum."""
    rounding = plain.rounding
    assert rounding
    settle = (
        f" If all points of the lattice are meant to be equally likely, give {_step_flag(rounding)}." if lattice else ""
    )
    none_fits = (
        "The draws are on a grid, yet all keep their sum exactly. They fit neither a lattice nor the usual ways of "
        "rounding that keep the sum. If they were rounded in another way, which can itself distort them or push "
        "them past a bound, try the draws before rounding."
    )
    alike = np.ptp(rounding.grid) < 1e-9 * step and plain.partners.independent and plain.support.dimension > 1
    if alike and step > _FINE * plain.spreads.min():
        drawn = _with_drawn_partners(plain)
        ways = {
            replace(way, is_sure=True).describe(): replace(drawn, rounding=replace(way, is_sure=False))
            for way in rounding.keeping_the_sum()
        }
    else:
        ways = {"rounded so as to keep their sum": plain}
    rounded = [
        replace(law, if_it_fits=f"They fit continuous draws that were {way}.{settle}") for way, law in ways.items()
    ]
    return [replace(law, if_none_fits=none_fits) for law in lattice + rounded]


def _step_flag(rounding: Rounding) -> str:
    steps = [f"{step:.12g}" for step in rounding.grid[:, 0]]
    return f"--step {steps[0] if len(set(steps)) == 1 else ','.join(steps)}"


def _as_a_lattice(head: Vectors, region: Region, options: Options, rounding: Rounding, own_code: bool) -> list[Law]:
    """Return the uniform law on the draws' grid, unless the user's options or the draws rule it out."""
    steps = np.broadcast_to(rounding.grid[:, 0], region.n)
    if options.resolution or options.rounding or not steps.all() or region.solid.box.span < _LEAST_STEPS * steps.min():
        return []
    if sum_varies(region) and (steps < _FINE * head.rows.std(axis=0)).all():
        return []
    with suppress(InputError):  # The lattice may be empty, or impossible to judge.
        keys: dict[str, Any] = region.to_dict() | {"constraints": region.constraints, "step": steps}
        law = _in_one_region(labelled(Region(**keys), region.labels), options, own_code)
        if len(law.rows) and not screen(law.region, head, None, 0, is_sorted=options.sorted).outside:
            note = (
                "The draws are on a grid, and fit the law under which each of its points is equally likely. "
                f"Give {_step_flag(rounding)} to hold them to that law alone."
            )
            return [replace(law, if_it_fits=note)]
    return []
