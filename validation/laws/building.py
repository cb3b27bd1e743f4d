"""Putting laws together from their parts. Each is built once in a process."""

from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ...regions import InputError, Region
from ...regions.arguments import numbered_names
from ...regions.arrays import Array
from ...regions.uniform.reference import worst_excess
from ..results import TruthSource
from .law import Law
from .marginals.base import Marginals
from .marginals.box import BoxMarginals
from .marginals.counted import CountedMarginals
from .marginals.estimated import EstimatedMarginals, RoughlyUniform
from .partners.base import Partners
from .partners.independent import IndependentDraws, draw_exactly
from .partners.own_regions import FromOwnRegions
from .partners.reference import UsersReference
from .partners.walk import ContinuousWalk, LatticeWalk
from .support import Support, dimension_of, ends_of, faces_of, lattice_support, solid_support
from .transforms.base import Layout, Transform
from .transforms.jitter import LatticeJitter, TieBreaking
from .transforms.shares import WithShares
from .transforms.slack import WithSum, sum_varies
from .transforms.sorting import Sorting
from .transforms.views import Views

_REMEMBERED = 6  # A process keeps so many laws of each kind.
_AS_DRAWN = "Give the coordinates in the order drawn."
_MOST_DRAWING_COST = 100_000  # If an exact partner takes more random numbers, about a millisecond, a walk is used.
# A pilot has 1,024 to 10,000 points, within these limits on its values and its random numbers. It only chooses bins
# and features, so its size bears on power and time, and not on false alarms.
_PILOT_SIZES, _PILOT_VALUES, _PILOT_COST = (1024, 10_000), 2**20, 5e7
_VIEWS_PILOT = 4096
_COUNTABLE = 1e15  # A float holds a lattice's exact number of points up to about here.
# Two unrounded draws with two or more degrees of freedom are equal with a far smaller chance than this.
_TIE_CHANCE = 1e-12


def best_source(region: Region, *, own_code: bool = False) -> TruthSource:
    """Return the best way to know the law on this region.

    `own_code` says that the sampler under test uses the code that draws exact partners. Those may then not be the only
    source of the truth.
    """
    if lattice := region.lattice:
        if lattice.marginals is not None and not sum_varies(region):
            return "exact"
        return "walk" if own_code or lattice.cost > _MOST_DRAWING_COST else "reference"
    solid = region.solid
    if solid.marginals is not None:
        return "exact"
    if own_code:
        return "walk"
    return "reference" if solid.is_box or solid.reference.cost() <= _MOST_DRAWING_COST else "walk"


def _pilot_size(n: int, cost: float) -> int:
    return int(np.clip(min(_PILOT_VALUES / n, _PILOT_COST / cost), *_PILOT_SIZES))


def _transform(region: Region, *, is_sorted: bool, jittered: bool = True) -> Transform:
    transform = Transform(Layout(region.labels, region.n))
    if is_sorted:
        transform = transform.then(Sorting())
    if sum_varies(region):
        transform = transform.then(WithSum())
    if region.lattice and jittered:
        steps = region.lattice.steps
        transform = transform.then(LatticeJitter(np.append(steps, steps.min()) if sum_varies(region) else steps))
    return transform


@lru_cache(maxsize=_REMEMBERED)
def single_point(region: Region, is_sorted: bool) -> Law:
    """Return a law that has nothing to test."""
    nothing = np.empty((0, 1))
    return Law(
        transform=_transform(region, is_sorted=is_sorted, jittered=False),
        marginals=RoughlyUniform(nothing),
        partners=IndependentDraws(partial(draw_exactly, region.solid), cost=0),
        region=region,
        support=Support(dimension=0),
        pilot=nothing,
        description="",
        recipe=partial(single_point, region, is_sorted),
    )


@lru_cache(maxsize=_REMEMBERED)
def on_a_solid(region: Region, source: TruthSource) -> Law:
    solid, transform = region.solid, _transform(region, is_sorted=False)
    partners: Partners
    if source == "walk":
        partners = walk = ContinuousWalk(region)
        points = walk.pilot
    else:
        cost = solid.n if source == "exact" else solid.reference.cost()
        partners = IndependentDraws(partial(draw_exactly, solid), cost, box=solid if source == "exact" else None)
        size = _pilot_size(solid.n if source == "exact" else region.n, cost)
        points = draw_exactly(solid, size, np.random.default_rng(0))
    pilot, free = transform.columns(points, None), solid.box.free
    marginals: Marginals
    if source == "exact":
        marginals = BoxMarginals(solid)
    else:  # Equalities may pin a coordinate that its bounds leave free.
        rows = free[pilot[free].std(axis=1) > 1e-9 * solid.box.widths + 1e-14 * np.abs(pilot[free, 0])]
        marginals = EstimatedMarginals(pilot, rows, ends_of(solid, rows))
    sums = points[: region.n].sum(axis=0)  # Equalities may fix a sum that the total leaves free.
    sum_varies = solid.has_slack and np.ptp(sums) > 1e-9 * solid.scale
    return Law(
        transform=transform,
        marginals=marginals,
        partners=partners,
        region=region,
        support=solid_support(region, transform, pilot, marginals),
        pilot=pilot,
        description="uniform on a solid whose sum varies" if sum_varies else "uniform",
        recipe=partial(on_a_solid, region, source),
    )


@lru_cache(maxsize=_REMEMBERED)
def on_a_lattice(region: Region, source: TruthSource) -> Law:
    lattice, transform = region.lattice, _transform(region, is_sorted=False)
    assert lattice and transform.layout.spacing is not None
    partners: Partners
    if source == "walk":
        partners = walk = LatticeWalk(lattice)
        points = walk.pilot
    else:
        partners = IndependentDraws(lattice.draw, lattice.cost)
        points = lattice.draw(_pilot_size(region.n, lattice.cost), np.random.default_rng(0))
    varies = np.ptp(transform.columns(points, None), axis=1) > 1e-3 * transform.layout.spacing
    if lattice.is_box:  # A coordinate may vary too seldom for the pilot to show it.
        varies[[i for i in lattice.grid.free if i < region.n]] = True
    pilot, rows = transform.columns(points, np.random.default_rng(1)), np.flatnonzero(varies)
    marginals = CountedMarginals(lattice, pilot, rows) if source == "exact" else EstimatedMarginals(pilot, rows)
    size = lattice.size_at_least
    counted = lattice.marginals is not None and size < _COUNTABLE
    return Law(
        transform=transform,
        marginals=marginals,
        partners=partners,
        region=region,
        support=lattice_support(region, transform, pilot, marginals),
        pilot=pilot,
        description=f"uniform on a lattice of {size:,.0f} points" if counted else "uniform on a lattice",
        recipe=partial(on_a_lattice, region, source),
    )


def in_one_region(region: Region, source: TruthSource, is_sorted: bool) -> Law:
    if is_sorted:
        return then_sorted(region, source)
    return on_a_lattice(region, source) if region.lattice else on_a_solid(region, source)


@lru_cache(maxsize=_REMEMBERED)
def then_sorted(region: Region, source: TruthSource) -> Law:
    unsorted, transform = in_one_region(region, source, False), _transform(region, is_sorted=True)
    points, rng = np.sort(unsorted.transform.points(unsorted.pilot), axis=0), np.random.default_rng(1)
    _refuse_unless_sortable(unsorted, points, rng)
    rows = np.flatnonzero(np.ptp(transform.columns(points, None), axis=1) > 1e-6 * unsorted.spreads.min())
    pilot, orders = transform.columns(points, rng), float(np.prod(np.arange(1.0, min(region.n, 100) + 1)))

    def draw_sorted(count: int, rng: np.random.Generator) -> Array:
        drawn = unsorted.partners.draw(count, rng)
        assert drawn is not None
        return np.sort(drawn, axis=0)

    def tie_chance(steps: Array) -> float:
        """Sorting merges at most n! points into one."""
        chance = unsorted.support.tie_chance(np.full(len(steps), steps.max()))
        if steps.any() or region.lattice:
            return min(orders * chance, 1.0)
        return chance * min(orders, 1e3)  # The unsorted bound has room to spare for any further orders.

    return Law(
        transform=transform,
        marginals=EstimatedMarginals(pilot, rows),
        partners=IndependentDraws(draw_sorted, unsorted.partners.cost),
        region=region,
        support=Support(dimension_of(region, rows), faces_of(region, transform, pilot), tie_chance),
        pilot=pilot,
        description=f"{unsorted.description}, then sorted",
        recipe=partial(then_sorted, region, source),
    )


def _refuse_unless_sortable(unsorted: Law, points: Array, rng: np.random.Generator) -> None:
    region = unsorted.region
    if not unsorted.partners.independent:
        raise InputError(
            "sorted or unordered draws cannot be judged on a region that is too small to draw a reference from."
        )
    if region.step is not None and np.ptp(region.step):
        raise InputError(f"sorted or unordered draws cannot be judged on a lattice whose steps differ. {_AS_DRAWN}")
    # A sorted draw cannot show whether it met a constraint that depends on the order.
    for columns in (points, rng.permuted(points, axis=0)):
        slack = 1e-9 * np.abs(columns[:, 0]).sum() * np.abs(region.linear.matrix).max(axis=1)
        if not region.linear.holds(columns, slack).all() or (worst_excess(region.nonlinear, columns) > 1e-9).any():
            raise InputError(
                "sorted or unordered draws cannot be judged under a constraint that treats the coordinates "
                f"differently. {_AS_DRAWN}"
            )


@lru_cache(maxsize=_REMEMBERED)
def in_own_regions(region: Region, *, longest: int, widths_vary: bool, is_sorted: bool, walked: bool) -> Law:
    """Return the law of draws that each have a region of their own.

    `longest` is the most coordinates that a draw has, or 0 if all draws have as many as the region.
    """
    lengths_vary = longest > 0
    transform = Transform(Layout(numbered_names(longest) if lengths_vary else region.labels, longest or region.n))
    if is_sorted:
        transform = transform.then(Sorting())
    positions = np.arange(longest) if lengths_vary else np.flatnonzero(region.lower < region.upper)
    transform = transform.then(Views(positions, lengths_vary, widths_vary))
    pilot = np.random.default_rng(0).random((len(transform.layout.names), _VIEWS_PILOT))
    kinds: dict[str, Any] = {"longest": longest, "widths_vary": widths_vary, "is_sorted": is_sorted, "walked": walked}
    return Law(
        transform=transform,
        marginals=RoughlyUniform(pilot),
        partners=FromOwnRegions(region, is_sorted=is_sorted, walked=walked),
        region=region,
        support=Support(len(pilot), tie_chance=lambda steps: 1.0 if steps.any() else _TIE_CHANCE),
        pilot=pilot,
        description="uniform on each draw's own region",
        recipe=partial(in_own_regions, region, **kinds),
    )


@dataclass(frozen=True)
class TwoSamples:
    """What the first draws of a sample and of its reference settle."""

    identity: str  # Samples with the same identity share a cached law.
    # The pool holds draws and partners together, in an order that does not show which were which. Swapping a draw
    # with its partner leaves the pool the same, so bins that are fitted to it keep the tests exact.
    pool: Array = field(compare=False)
    reference: UsersReference = field(compare=False)


@lru_cache(maxsize=_REMEMBERED)
def of_a_reference(region: Region, samples: TwoSamples, is_sorted: bool) -> Law:
    transform = _transform(region, is_sorted=is_sorted, jittered=False)
    if region.total == "own":
        transform = transform.then(WithShares(region.n))
    transform = transform.then(TieBreaking.for_columns(transform.columns(samples.pool, None)))
    pilot = transform.columns(samples.pool, np.random.default_rng(0))
    rows = np.arange(len(pilot))  # A row that is constant so far may yet vary in one of the samples.
    return Law(
        transform=transform,
        marginals=EstimatedMarginals(pilot, rows),
        partners=samples.reference,
        region=region,
        support=Support(dimension_of(region, rows), faces_of(region, transform, pilot)),
        pilot=pilot,
        description="that of the reference",
        recipe=partial(of_a_reference, region, samples, is_sorted),
    )
