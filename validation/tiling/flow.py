"""Pushing the uniform law on the simplex through the steps of simplified DRS.

A step maps ``x`` to ``(x - b) / (1 - sum(b))``, with ``b`` the violated bounds. It takes the part of a set
``x <= corner`` that violates just those bounds to another set of that form, and thins its density evenly.
So after any number of steps the law is a weighted sum of such tiles, and equal tiles merge by adding weights.

This is the hot loop, so it works on integers: `Fraction` would take a gcd for every operation.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from math import gcd, lcm

from ...regions.errors import InputError
from .boxes import Point, scaled_area

# The set x <= (a, b, c) / d as (a, b, c, d), in lowest terms and clipped to 1: equal sets are equal tuples.
Tile = tuple[int, int, int, int]
Violated = tuple[int, ...]

SIMPLEX: Tile = (1, 1, 1, 1)

MAX_TILES = 200_000
MAX_BITS = 4096
_BITS_PER_EXTRA_TILE = 512


def as_tile(corner: Point) -> Tile:
    scale = lcm(*(x.denominator for x in corner))
    a, b, c = (x.numerator * (scale // x.denominator) for x in corner)
    return a, b, c, scale


def as_corner(tile: Tile) -> Point:
    return tuple(Fraction(x, tile[3]) for x in tile[:3])


def arithmetic_cost(bits: int) -> int:
    """Return how many tiles of short integers take as long as one whose integers have this many bits."""
    return 1 + bits // _BITS_PER_EXTRA_TILE


class Step:
    """One step of simplified DRS, acting on tiles."""

    def __init__(self, upper: Point) -> None:
        self.feasible = as_tile(upper)
        self.scale = self.feasible[3]
        # Bounds can be violated together only if they sum to less than 1, which all three never do.
        self.sides: dict[Violated, int] = {
            violated: side
            for count in (1, 2)
            for violated in combinations(range(3), count)
            if (side := self.scale - sum(self.feasible[i] for i in violated)) > 0
        }

    def images(self, tile: Tile) -> Iterator[tuple[Violated, Tile]]:
        """Yield each set of bounds that part of the tile violates, and where that part goes."""
        within, beyond = self._cut(tile)
        for violated, side in self.sides.items():
            a = beyond[0] if 0 in violated else within[0]
            b = beyond[1] if 1 in violated else within[1]
            c = beyond[2] if 2 in violated else within[2]
            if a > 0 and b > 0 and c > 0 and a + b + c > (total := tile[3] * side):
                yield violated, _reduced(min(a, total), min(b, total), min(c, total), total)

    def landing(self, tile: Tile) -> Tile | None:
        """Return the feasible part of the tile, if that has any area."""
        (a, b, c), _ = self._cut(tile)
        total = tile[3] * self.scale
        return _reduced(a, b, c, total) if a + b + c > total else None

    def _cut(self, tile: Tile) -> tuple[list[int], list[int]]:
        """Return how far each coordinate reaches up to its bound and past it, over ``tile[3] * scale``."""
        within, beyond = [], []
        for i in range(3):
            reach, bound = tile[i] * self.scale, self.feasible[i] * tile[3]
            within.append(min(reach, bound))
            beyond.append(reach - bound)
        return within, beyond


@dataclass(frozen=True)
class Landing:
    """The mass that has reached the feasible region.

    A tile ``(a, b, c, d)`` of weight ``w`` has density ``w * d**2 / denominator``. Weights are whole
    numbers because a path's density is the product of its squared sides, which ``d**2`` divides.
    """

    weights: dict[Tile, int]
    denominator: int
    first_step: dict[Tile, int]
    landed_by_step: tuple[Fraction, ...]

    def mass_of(self, tile: Tile) -> Fraction:
        """Return the mass that this tile carries."""
        return Fraction(self.weights[tile] * scaled_area(*tile), self.denominator)

    def mass_under(self, corner: Point) -> Fraction:
        """Return the mass that all the tiles put in ``x <= corner``."""
        p, q, r, scale = as_tile(corner)
        mass = sum(
            weight * scaled_area(min(a * scale, p * d), min(b * scale, q * d), min(c * scale, r * d), d * scale)
            for (a, b, c, d), weight in self.weights.items()
        )
        return Fraction(mass, self.denominator * scale**2)


def land(upper: Point, steps: int) -> Landing:
    """Follow all the mass for this many steps, or refuse if that passes `MAX_TILES` or `MAX_BITS`."""
    step = Step(upper)
    # After k steps, densities are whole numbers over scale**(2k), and masses over scale**(2k + 2).
    growth = step.scale**2
    moving = Counter({SIMPLEX: 1})
    arrivals: list[Counter[Tile]] = []
    landed_by_step = []
    landed, allowance = 0, MAX_TILES

    for depth in range(steps + 1):
        bits = (depth + 1) * step.scale.bit_length()
        if bits > MAX_BITS:
            raise _refusal(steps, depth - 1, f"numbers of more than {MAX_BITS:,} bits")
        if depth:
            cost = arithmetic_cost(bits)
            moving = _advance(step, moving, give_up_at=allowance // cost)
            allowance -= cost * len(moving)
            if allowance < 0:
                raise _refusal(steps, depth - 1, f"the work of more than {MAX_TILES:,} tiles")
        arrivals.append(_arrive(step, moving))
        landed = landed * growth + sum(weight * scaled_area(*tile) for tile, weight in arrivals[-1].items())
        landed_by_step.append(Fraction(landed, growth ** (depth + 1)))

    weights: Counter[Tile] = Counter()
    first_step: dict[Tile, int] = {}
    for depth, arrived in enumerate(arrivals):
        to_common_denominator = growth ** (steps - depth)
        for tile, weight in arrived.items():
            weights[tile] += weight * to_common_denominator
            first_step.setdefault(tile, depth)
    return Landing(dict(weights), growth ** (steps + 1), first_step, tuple(landed_by_step))


def _advance(step: Step, densities: Counter[Tile], give_up_at: int) -> Counter[Tile]:
    moved: Counter[Tile] = Counter()
    for tile, density in densities.items():
        for violated, image in step.images(tile):
            moved[image] += density * step.sides[violated] ** 2
        if len(moved) > give_up_at:
            break
    return moved


def _arrive(step: Step, densities: Counter[Tile]) -> Counter[Tile]:
    weights: Counter[Tile] = Counter()
    for tile, density in densities.items():
        if projected := step.landing(tile):
            weights[projected] += density * step.scale**2 // projected[3] ** 2
    return weights


def _reduced(a: int, b: int, c: int, total: int) -> Tile:
    common = gcd(a, b, c, total)
    return a // common, b // common, c // common, total // common


def _refusal(asked: int, possible: int, need: str) -> InputError:
    return InputError(f"{asked} steps on these bounds need {need}. Ask for at most {possible} steps.")
