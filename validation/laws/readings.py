"""The ways in which a cell's draws may be read: a law, and a rounding. The first draws settle which are open.

Draws pass if any reading fits. That costs no alpha: a false alarm needs the right reading to be rejected too.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...regions import InputError, Region
from ...samplers.vectors import Vectors
from ..rounding.balancing import BALANCINGS
from ..rounding.base import Rounding
from ..rounding.inference import possible_roundings, sums_are_exact
from .base import Law
from .choice import best_source, is_point, law_for, law_for_own_regions
from .claim import Claim
from .feasibility import screen
from .given import comparisons_with_reference
from .one_region import sum_varies
from .own_regions import Variation

_FINE = 1e-4  # of a spread: with a finer step, one way of keeping the sum is like another
_ON_THE_GRID = 0.01  # of a step: a sum this close to the total is exact
_LEAST_BALANCED = 20  # draws with exact sums, for that to be no accident
_LEAST_STEPS = 3  # to share out, for values on a grid to be taken for a lattice unasked


@dataclass(frozen=True)
class Reading:
    """It is small, and travels to the workers."""

    region: Region
    build_law: Callable[[], Law] | None  # None if the region is a single point
    rounding: Rounding | None = None
    is_sorted: bool = False
    if_it_fits: str = ""  # notes on the choice, where there was one
    if_none_fits: str = ""

    @property
    def law(self) -> Law | None:
        return self.build_law() if self.build_law else None


def _have_own_regions(region: Region, first: Vectors | None) -> bool:
    return region.varies or (first is not None and (first.lengths is not None or _have_own_bounds(first)))


def _have_own_bounds(first: Vectors | None) -> bool:
    return first is not None and (first.lower is not None or first.upper is not None)


def refuse_unless_judgeable(region: Region, claim: Claim, first: Vectors | None = None, *, has_reference: bool) -> None:
    """Refuse, by name, a combination that no law here judges validly. `first` are a few draws, if there are any yet."""
    if claim.resolution and len(claim.resolution) not in (1, region.n):
        raise InputError(f"resolution has {len(claim.resolution)} entries. Give one, or one for each coordinate.")
    if region.lattice and (claim.resolution or claim.rounding):
        raise InputError("resolution and rounding are for continuous draws, but the region has a step.")
    shapes_vary = region.upper_sum is not None or not region.n or _have_own_bounds(first)
    if has_reference:
        if shapes_vary or (first is not None and first.lengths is not None):
            raise InputError("a reference cannot be used with bounds or lengths that differ from draw to draw.")
    elif _have_own_regions(region, first):
        _refuse_own_regions(region, claim, own_bounds=region.upper_sum is not None or _have_own_bounds(first))
    elif claim.sorted:
        _ = _in_one_region(region, claim).law


def _refuse_own_regions(region: Region, claim: Claim, *, own_bounds: bool) -> None:
    uneven = own_bounds or any(len(np.unique(bound)) > 1 for bound in (region.lower, region.upper))
    obstacles = {
        "on a lattice (a step)": region.lattice is not None,
        "with a range of totals: give one total, or --total own": sum_varies(region) and region.total != "own",
        "under an exact equality constraint": (region.linear.low == region.linear.high).any(),
        "without finite lower bounds": np.isinf(region.lower).any(),
        "when sorted, unless all bounds are equal and there is no constraint": claim.sorted
        and (uneven or region.constraints),
    }
    for obstacle, present in obstacles.items():
        if present:
            raise InputError(f"draws that each have a region of their own cannot be judged {obstacle}.")


def readings_of(head: Vectors, region: Region, claim: Claim) -> list[Reading]:
    """Return the readings that the first draws leave open, the likeliest first."""
    refuse_unless_judgeable(region, claim, head, has_reference=head.partners is not None)
    if head.partners is not None:
        comparisons = comparisons_with_reference(head, region, claim)
        return [Reading(region, each.law, each.own, claim.sorted) for each in comparisons]
    if _have_own_regions(region, head):
        return _in_own_regions(head, region, claim)
    if region.lattice:
        return [_in_one_region(region, claim)]
    roundings = possible_roundings(head, region, claim.resolution, claim.rounding)
    plain = _by_mode(_in_one_region(region, claim), roundings)
    if not roundings or is_point(region) or not (step := _common_step(roundings[0], region)):
        return plain
    if sum_varies(region):
        return plain + _as_a_lattice(head, region, claim, roundings[0])
    rounding = _dividing_the_total(roundings[0], region)
    on_the_grid = Vectors(replace(rounding, mode="nearest").apply(head.columns).T)  # printing may have cut a third
    if not sums_are_exact(on_the_grid, region, _ON_THE_GRID * step) or len(head) < _LEAST_BALANCED:
        return plain
    return _with_exact_sums(head, replace(plain[0], rounding=rounding), claim, step)


def _dividing_the_total(rounding: Rounding, region: Region) -> Rounding:
    """A step that was fitted to printed values, such as 8.33, is taken to be a whole fraction of the total."""
    total = abs(region.total_range[0])
    with np.errstate(all="ignore"):
        exact = total / np.rint(total / rounding.grid)
    misfit = np.abs(exact - rounding.grid)
    is_near = (misfit > 1e-12 * rounding.grid) & (misfit * total < _ON_THE_GRID * rounding.grid**2)
    return replace(rounding, grid=np.where(is_near, exact, rounding.grid))


def _in_one_region(region: Region, claim: Claim) -> Reading:
    if is_point(region):
        return Reading(region, None, is_sorted=claim.sorted)
    source = claim.truth or best_source(region, own_code=claim.own_code and not claim.sorted)
    return Reading(region, partial(law_for, region, source, is_sorted=claim.sorted), is_sorted=claim.sorted)


def _by_mode(reading: Reading, roundings: list[Rounding]) -> list[Reading]:
    if len(roundings) < 2:
        return [replace(reading, rounding=next(iter(roundings), None))]
    note = "The sums allow several ways of rounding, and the best fit was taken. --rounding settles its direction."
    return [replace(reading, rounding=rounding, if_it_fits=note, if_none_fits=note) for rounding in roundings]


def _common_step(rounding: Rounding, region: Region) -> float:
    """Return the finest step, if every free coordinate is on a grid through 0."""
    free = region.solid.box.free
    steps = np.broadcast_to(rounding.grid[:, 0], region.n)[free[free < region.n]]
    regular = rounding.varies_by == "columns" and not rounding.origin.any() and np.isinf(rounding.digits).all()
    return float(steps.min()) if regular and not rounding.bits else 0.0


def _with_exact_sums(head: Vectors, plain: Reading, claim: Claim, step: float) -> list[Reading]:
    """Draws on a grid whose sums are exact may be a lattice, or rounding that keeps the sum."""
    region, rounding, law = plain.region, plain.rounding, plain.law
    assert rounding and law
    lattice = _as_a_lattice(head, region, claim, rounding)
    settle = (
        f" If all points of the lattice are meant to be equally likely, give {_step_flag(rounding)}." if lattice else ""
    )
    none_fits = (
        "The draws are on a grid, yet all keep their sum exactly. They fit neither a lattice nor the usual ways of "
        "rounding that keep the sum. If they were rounded in another way, which can itself distort them or push "
        "them past a bound, try the draws before rounding."
    )
    alike = np.ptp(rounding.grid) < 1e-9 * step and law.independent_partners and law.dimension > 1
    if alike and step > _FINE * law.spreads.min():
        build = partial(law_for, region, "reference", is_sorted=claim.sorted)
        rounded = [replace(plain, build_law=build, rounding=replace(rounding, mode=mode)) for mode in BALANCINGS]
    else:
        rounded = [plain]
    readings = lattice.copy()
    for reading in rounded:
        assert reading.rounding
        way = reading.rounding.mode if reading.rounding.keeps_the_sum else "so as to keep their sum"
        readings.append(replace(reading, if_it_fits=f"They fit continuous draws that were rounded {way}.{settle}"))
    return [replace(reading, if_none_fits=none_fits) for reading in readings]


def _step_flag(rounding: Rounding) -> str:
    steps = [f"{step:.12g}" for step in rounding.grid[:, 0]]
    return f"--step {steps[0] if len(set(steps)) == 1 else ','.join(steps)}"


def _as_a_lattice(head: Vectors, region: Region, claim: Claim, rounding: Rounding) -> list[Reading]:
    steps = np.broadcast_to(rounding.grid[:, 0], region.n)
    if claim.resolution or claim.rounding or not steps.all() or region.solid.box.span < _LEAST_STEPS * steps.min():
        return []
    if sum_varies(region) and (steps < _FINE * head.rows.std(axis=0)).all():
        return []
    with suppress(InputError):  # there is no such lattice, or it cannot be judged
        keys: dict[str, Any] = region.to_dict() | {"constraints": region.constraints, "step": steps}
        reading = _in_one_region(Region(**keys), claim)
        if reading.law and not screen(reading.region, head, None, 0, is_sorted=claim.sorted).outside:
            note = (
                "The draws are on a grid, and fit the law under which each of its points is equally likely. "
                f"Give {_step_flag(rounding)} to hold them to that law alone."
            )
            return [replace(reading, if_it_fits=note)]
    return []


def _in_own_regions(head: Vectors, region: Region, claim: Claim) -> list[Reading]:
    lengths_vary = head.lengths is not None or not region.n
    variation = Variation(lengths=lengths_vary, widths=_have_own_bounds(head), is_sorted=claim.sorted)
    roundings = possible_roundings(head, region, claim.resolution, claim.rounding)
    walked = (claim.own_code or claim.truth == "walk") and not (roundings or claim.sorted or region.constraints)
    build = partial(law_for_own_regions, region, variation, walked=walked)
    return _by_mode(Reading(region, build, is_sorted=claim.sorted), roundings)
