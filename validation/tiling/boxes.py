"""The one shape that the tiling needs: the part of the simplex between lower and upper bounds."""

from dataclasses import dataclass
from fractions import Fraction

Point = tuple[Fraction, ...]


def scaled_area(a: int, b: int, c: int, total: int) -> int:
    """Return ``total**2`` times the share of the simplex that lies under ``(a, b, c) / total``.

    Inclusion-exclusion over the corners cut off. No bound may exceed the total.
    """
    if a + b + c <= total:
        return 0
    area = total**2 - (total - a) ** 2 - (total - b) ** 2 - (total - c) ** 2
    for overlap in (total - a - b, total - a - c, total - b - c):
        if overlap > 0:
            area += overlap**2
    return area


@dataclass(frozen=True)
class Box:
    """The points of the simplex with ``lower <= x <= upper``. Made by `between`, every bound is attained."""

    lower: Point
    upper: Point

    def vertices(self) -> list[Point]:
        """Return the three to six vertices, in order around the edge."""
        (low1, low2, low3), (high1, high2, high3) = self.lower, self.upper
        # Going round a hexagon, the sides alternate between upper and lower bounds.
        hexagon = [
            (high1, low2, 1 - high1 - low2),
            (high1, 1 - high1 - low3, low3),
            (1 - high2 - low3, high2, low3),
            (low1, high2, 1 - low1 - high2),
            (low1, 1 - low1 - high3, high3),
            (1 - low2 - high3, low2, high3),
        ]
        return list(dict.fromkeys(hexagon))

    def area(self) -> Fraction:
        """Return the share of the simplex that the box covers."""
        side = 1 - sum(self.lower, Fraction(0))
        # With attained bounds, the corners cut off the enclosing triangle do not overlap.
        return side**2 - sum((side - high + low) ** 2 for low, high in zip(self.lower, self.upper, strict=True))

    def split(self, corner: Point) -> tuple[list["Box"], list["Box"]]:
        """Return the part with ``x <= corner`` and the rest, each as disjoint boxes."""
        if any(low >= limit for low, limit in zip(self.lower, corner, strict=True)):
            return [], [self]
        inside, outside = self, []
        for i, limit in enumerate(corner):
            if inside.upper[i] <= limit:
                continue
            below = between(inside.lower, _replaced(inside.upper, i, limit))
            above = between(_replaced(inside.lower, i, limit), inside.upper)
            if below is None or above is None:
                return [], [self]
            inside = below
            outside.append(above)
        return [inside], outside


def between(lower: Point, upper: Point) -> Box | None:
    """Return the box with these bounds, or None if it has no area."""
    spare, surplus = 1 - sum(lower), sum(upper) - 1
    pairs = list(zip(lower, upper, strict=True))
    if spare <= 0 or surplus <= 0 or any(low >= high for low, high in pairs):
        return None
    return Box(
        tuple(max(low, high - surplus) for low, high in pairs),
        tuple(min(high, low + spare) for low, high in pairs),
    )


def under(corner: Point) -> Box:
    """Return the box ``x <= corner``, for a positive corner that sums to more than 1."""
    box = between((Fraction(0),) * 3, corner)
    assert box is not None
    return box


def _replaced(point: Point, i: int, value: Fraction) -> Point:
    return (*point[:i], value, *point[i + 1 :])
