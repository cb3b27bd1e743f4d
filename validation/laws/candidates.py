"""The candidate null hypotheses that a cell's first draws leave open.

Draws pass if any candidate fits. That costs no alpha: a false alarm needs the right one to be rejected too.
"""

import hashlib
import itertools
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...regions import InputError, Region
from ...regions.region import labelled
from ...samplers.vectors import Vectors
from ..options import Options
from ..rounding.base import Rounding
from ..rounding.inference import possible_roundings, sums_are_exact
from ..statistics.hashing import row_hashes
from . import building
from .feasibility import screen
from .law import Law
from .limits import limits_of
from .partners.reference import Stored, UsersReference, references_of
from .refusals import have_own_regions, is_point, refuse_unless_judgeable
from .transforms.slack import sum_varies
from .unordered import are_judged_sorted, have_own_bounds, without_order

_FINE = 1e-4  # of a spread: with a finer step, one way of keeping the sum is like another
_ON_THE_GRID = 0.01  # of a step: a sum this close to the total is exact
_LEAST_BALANCED = 20  # draws with exact sums, for that to be no accident
_LEAST_STEPS = 3  # to share out, for values on a grid to be taken for a lattice unasked
_LENT = 512  # draws of a sample, whose ticks the other borrows
_MOST_POOLED_VALUES, _LEAST_POOLED = 1 << 16, 128  # of each of two samples, for their pilot


def candidate_laws(head: Vectors, region: Region, options: Options, *, own_code: bool = False) -> list[Law]:
    """Return them, the likeliest first. With `own_code`, the sampler is what would otherwise draw the partners."""
    refuse_unless_judgeable(region, options, head)
    if options.unordered:
        head = without_order(head, np.random.default_rng(0))
        options = replace(options, sorted=are_judged_sorted(options, head))
    if head.partners is not None:
        return _against_a_reference(head, region, options)
    roundings = roundings_of(head, region, options)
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
    if roundings and roundings[0].earlier_step:  # it cannot be undone exactly, so the partners get it too
        return _with_each(_with_drawn_partners(law) if law.marginals.exact else law, roundings)
    plain = _with_each(law, roundings)
    if not roundings or is_point(region) or not (step := _common_step(roundings[0], region)):
        return plain
    if sum_varies(region):
        return plain + _as_a_lattice(head, region, options, roundings[0], own_code)
    rounding = _dividing_the_total(roundings[0], region)
    on_the_grid = Vectors(replace(rounding, mode="nearest").apply(head.columns).T)  # printing may have cut a third
    if not sums_are_exact(on_the_grid, region, _ON_THE_GRID * step) or len(head) < _LEAST_BALANCED:
        return plain
    lattice = _as_a_lattice(head, region, options, rounding, own_code)
    return _with_exact_sums(replace(plain[0], rounding=rounding), lattice, step)


def roundings_of(head: Vectors, region: Region, options: Options) -> list[Rounding]:
    return [] if region.lattice else possible_roundings(head, region, options.resolution, options.rounding)


def _in_one_region(region: Region, options: Options, own_code: bool) -> Law:
    if is_point(region):
        return building.single_point(region, options.sorted)
    source = options.truth or building.best_source(region, own_code=own_code and not options.sorted)
    return building.in_one_region(region, source, options.sorted)


def _with_each(law: Law, roundings: list[Rounding]) -> list[Law]:
    if len(roundings) < 2:
        return [replace(law, rounding=next(iter(roundings), None))]
    note = "The sums allow several ways of rounding, and the best fit was taken. --rounding settles its direction."
    unsure = [replace(rounding, is_sure=False) for rounding in roundings]
    return [replace(law, rounding=rounding, if_it_fits=note, if_none_fits=note) for rounding in unsure]


def _with_drawn_partners(law: Law) -> Law:
    return building.in_one_region(law.region, "reference", law.transform.layout.is_sorted)


def _dividing_the_total(rounding: Rounding, region: Region) -> Rounding:
    """A step that was fitted to printed values, such as 8.33, is taken to be a whole fraction of the total."""
    total = abs(region.total_range[0])
    with np.errstate(all="ignore"):
        exact = total / np.rint(total / rounding.grid)
    misfit = np.abs(exact - rounding.grid)
    is_near = (misfit > 1e-12 * rounding.grid) & (misfit * total < _ON_THE_GRID * rounding.grid**2)
    return replace(rounding, grid=np.where(is_near, exact, rounding.grid))


def _common_step(rounding: Rounding, region: Region) -> float:
    """Return the finest step, if every free coordinate is on a grid through 0."""
    free = region.solid.box.free
    steps = np.broadcast_to(rounding.grid[:, 0], region.n)[free[free < region.n]]
    return float(steps.min()) if rounding.is_regular and not rounding.origin.any() else 0.0


def _with_exact_sums(plain: Law, lattice: list[Law], step: float) -> list[Law]:
    """Draws on a grid whose sums are exact may be a lattice, or rounding that keeps the sum."""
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
    steps = np.broadcast_to(rounding.grid[:, 0], region.n)
    if options.resolution or options.rounding or not steps.all() or region.solid.box.span < _LEAST_STEPS * steps.min():
        return []
    if sum_varies(region) and (steps < _FINE * head.rows.std(axis=0)).all():
        return []
    with suppress(InputError):  # there is no such lattice, or it cannot be judged
        keys: dict[str, Any] = region.to_dict() | {"constraints": region.constraints, "step": steps}
        law = _in_one_region(labelled(Region(**keys), region.labels), options, own_code)
        if len(law.rows) and not screen(law.region, head, None, 0, is_sorted=options.sorted).outside:
            note = (
                "The draws are on a grid, and fit the law under which each of its points is equally likely. "
                f"Give {_step_flag(rounding)} to hold them to that law alone."
            )
            return [replace(law, if_it_fits=note)]
    return []


def _against_a_reference(head: Vectors, region: Region, options: Options) -> list[Law]:
    references = references_of(head)
    most = max(_MOST_POOLED_VALUES // region.n, _LEAST_POOLED)
    rows = np.vstack([head.rows[:most], references.rows[:most]])
    digest = hashlib.sha256(rows.tobytes()).hexdigest()
    pool = np.ascontiguousarray(rows[(np.abs(rows) < 1e100).all(axis=1)].T)
    pool = pool[:, np.argsort(row_hashes(pool), kind="stable")]
    shown, laws = next(iter(roundings_of(head, region, options)), None), []
    limits = limits_of(region, head, is_sorted=options.sorted)
    for number, (own, other) in enumerate(_ways_to_compare(head, references, region, options)):
        own_stored = Stored(own, head[:_LENT]) if own else None
        other_stored = Stored(other, references[:_LENT]) if other else None
        reference = UsersReference((limits.lower, limits.upper), own_stored, other_stored)
        samples = building.TwoSamples(f"{digest} {options.resolution} {options.rounding} {number}", pool, reference)
        laws.append(replace(building.of_a_reference(region, samples, options.sorted), rounding=own or shown))
    return laws


def _ways_to_compare(
    head: Vectors, references: Vectors, region: Region, options: Options
) -> list[tuple[Rounding | None, Rounding | None]]:
    """Return roundings that the draws and the reference may each have had and the other not."""
    own, other = (roundings_of(sample, region, options) for sample in (head, references))
    unrounded: list[Rounding | None] = [None]
    pairs = list(itertools.product(own or unrounded, other or unrounded))
    unlike = [(first, second) for first, second in pairs if not (first and second and first.is_like(second))]
    if len(unlike) < len(pairs):  # where the sums show no direction, the two may still differ in that
        return [(None, None), *unlike]
    for sample, roundings in ((head, own), (references, other)):
        if roundings and region.n > 2 and _is_one_grid(roundings[0]) and sums_are_exact(sample, region):
            # It may be a lattice, or rounding that kept the sum. That leaves the sample on the grid as it is.
            ways = roundings[0].keeping_the_sum()
            return [(None, None), *(((way, None) if sample is head else (None, way)) for way in ways)]
    return pairs


def _is_one_grid(rounding: Rounding) -> bool:
    return rounding.is_regular and bool(rounding.grid.all()) and not np.ptp(rounding.grid)
