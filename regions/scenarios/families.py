"""Seeded generators of scenarios, one for each family. Each returns the keys of a `Region`.

They use only `random.Random.random`, whose stream Python promises never to change, so that a name such as
``random-bounds-10d`` means the same region in every release.
"""

import math
from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

Keys = dict[str, Any]


def _between(rng: Random, low: float, high: float, digits: int = 3) -> float:
    return float(f"{low + (high - low) * rng.random():.{digits}g}")


def _shares(n: int, total: float, rng: Random) -> list[float]:
    """Split a total at random, to three digits."""
    weights = [0.02 - math.log(1 - rng.random()) for _ in range(n)]
    whole = math.fsum(weights)
    return [float(f"{total * weight / whole:.3g}") for weight in weights]


def _sum(first: int, last: int) -> str:
    return " + ".join(f"x{i}" for i in range(first, last + 1))


def unbounded(n: int, rng: Random) -> Keys:
    """The whole simplex."""
    return {"n": n}


def overlapping_bounds(n: int, rng: Random) -> Keys:
    """Half the coordinates are capped so low that they can break their caps together."""
    capped = max(n // 2, 2)
    return {"upper": [_between(rng, 0.6 / n, 1.2 / n, 2) for _ in range(capped)] + [1.0] * (n - capped)}


def random_bounds(n: int, rng: Random) -> Keys:
    """Random upper bounds that sum to 1.5."""
    return {"upper": _shares(n, 1.5, rng)}


def equal_caps(n: int, rng: Random) -> Keys:
    """Task utilisations on several processors."""
    return {"n": n, "total": _between(rng, max(0.3 * n, 1.1), 0.45 * n), "upper": 1.0}


def two_sided(n: int, rng: Random) -> Keys:
    """Lower bounds, some negative, with upper bounds."""
    lower = [_between(rng, -0.5 / n, 0.5 / n, 2) for _ in range(n)]
    widths = _shares(n, 2.5 * (1 - math.fsum(lower)), rng)
    return {
        "lower": lower,
        "upper": [round(low + width, 12) for low, width in zip(lower, widths, strict=True)],
    }


def high_floors(n: int, rng: Random) -> Keys:
    """Lower bounds that take up much of the total, with upper bounds close above them."""
    lower = _shares(n, _between(rng, 0.4, 0.7), rng)
    widths = _shares(n, _between(rng, 2.2, 2.8) * (1 - math.fsum(lower)), rng)
    return {"lower": lower, "upper": [round(low + width, 12) for low, width in zip(lower, widths, strict=True)]}


def floors_alone(n: int, rng: Random) -> Keys:
    """Unequal lower bounds, and no upper ones."""
    return {"lower": _shares(n, _between(rng, 0.3, 0.6), rng)}


def part_load(n: int, rng: Random) -> Keys:
    """A total below 1 and no bounds: task utilisations on one processor."""
    return {"n": n, "total": _between(rng, 0.3, 0.9, 2)}


def heavy_load(n: int, rng: Random) -> Keys:
    """Caps of 1, and a total of over half of their sum."""
    return {"n": n, "total": _between(rng, 0.55 * n, 0.65 * n), "upper": 1.0}


def _with_total(n: int, total: float, rng: Random) -> Keys:
    return {"total": total, "upper": _shares(n, 2.5 * total, rng)}


def large_total(n: int, rng: Random) -> Keys:
    """Upper bounds and a total in the millions."""
    return _with_total(n, _between(rng, 2e6, 9e6, 2), rng)


def tiny_total(n: int, rng: Random) -> Keys:
    """Upper bounds and a total of a few millionths."""
    return _with_total(n, _between(rng, 2e-6, 9e-6, 2), rng)


def negative_total(n: int, rng: Random) -> Keys:
    """A total below 0, with bounds on both sides of 0."""
    total = _between(rng, 0.5, 2, 2)
    return {"total": -total, "lower": [-x for x in _shares(n, 2.5 * total, rng)], "upper": _shares(n, total / 2, rng)}


def fixed_coordinates(n: int, rng: Random) -> Keys:
    """A third of the coordinates are fixed by equal bounds."""
    fixed = [_between(rng, 0.3 / n, 1 / n, 2) for _ in range(n // 3)]
    return {"lower": fixed + [0.0] * (n - len(fixed)), "upper": fixed + _shares(n - len(fixed), 2.0, rng)}


def thin_bounds(n: int, rng: Random) -> Keys:
    """All coordinates but two have bounds near 1e-4."""
    return {"upper": [1.0, 1.0] + [_between(rng, 5e-5, 5e-4, 1) for _ in range(n - 2)]}


def nearly_a_point(n: int, rng: Random) -> Keys:
    """The upper bounds sum to the total plus 1e-6."""
    upper = _shares(n, 1.0, rng)
    return {"upper": upper, "total": round(math.fsum(upper) - 1e-6, 12)}


def linear(n: int, rng: Random) -> Keys:
    """Half-spaces that pass near the centre of the simplex, and keep it inside."""
    constraints = []
    for _ in range(min(n - 1, 4)):
        weights = [_between(rng, 0.1, 2, 2) for _ in range(n)]
        limit = math.fsum(weights) / n + _between(rng, 0.05, 0.3) / math.sqrt(n)
        constraints.append(" + ".join(f"{w}*x{i}" for i, w in enumerate(weights, 1)) + f" <= {limit:.4g}")
    return {"n": n, "constraints": constraints}


def sector_caps(n: int, rng: Random) -> Keys:
    """A portfolio with a cap on each asset and on each of four sectors."""
    edges = [n * k // 4 for k in range(5)]
    caps = [_between(rng, 0.1, 0.15, 2), _between(rng, 0.15, 0.25, 2), 0.35, 0.45]
    constraints = [f"{_sum(edges[k] + 1, edges[k + 1])} <= {cap}" for k, cap in enumerate(caps)]
    return {"n": n, "upper": round(4 / n, 4), "constraints": constraints}


def ranking(n: int, rng: Random) -> Keys:
    """Coordinates in falling order."""
    return {"n": n, "constraints": [f"x{i} >= x{i + 1}" for i in range(1, n)]}


def equality(n: int, rng: Random) -> Keys:
    """An exact linear equality."""
    return {"n": n, "constraints": [f"x1 + {_sum(1, n // 2 + 1)} == {_between(rng, 0.5, 0.8, 2)}"]}


def equality_band(n: int, rng: Random) -> Keys:
    """A linear equality with a tolerance."""
    return equality(n, rng) | {"eq_tolerance": 0.01}


def nonlinear(n: int, rng: Random) -> Keys:
    """A limit on concentration and one on a product."""
    squares = " + ".join(f"x{i}**2" for i in range(1, n + 1))
    limits = _between(rng, 1.9, 2.2) / (n + 1), _between(rng, 0.8, 1.1) / n**2
    return {"n": n, "constraints": [f"{squares} <= {limits[0]:.3g}", f"x1 * x2 <= {limits[1]:.3g}"]}


def disconnected(n: int, rng: Random) -> Keys:
    """Two islands of unequal size."""
    return {"n": n, "constraints": [f"abs(x1 - 1.5*x2) >= {_between(rng, 0.8 / n, 1.4 / n, 2)}"]}


def changing_bounds(n: int, rng: Random) -> Keys:
    """Each draw has random upper bounds of its own, as in mixed-criticality task sets."""
    return {"n": n, "total": 0.5, "upper_sum": 0.95}


def whole_numbers(n: int, rng: Random) -> Keys:
    """Whole numbers with a fixed sum."""
    return {"n": n, "total": round(_between(rng, 4 * n, 20 * n)), "step": 1}


def bounded_steps(n: int, rng: Random) -> Keys:
    """A recipe in small steps, with lower and upper bounds."""
    parts = 20 * math.ceil(n / 4)
    lower = [math.floor(share) for share in _shares(n, 0.3 * parts, rng)]
    upper = [low + 1 + math.ceil(share) for low, share in zip(lower, _shares(n, 1.5 * parts, rng), strict=True)]
    return {"total": 5 * parts, "lower": [5 * k for k in lower], "upper": [5 * k for k in upper], "step": 5}


def mixed_steps(n: int, rng: Random) -> Keys:
    """A step for each coordinate, and a total within a band."""
    centre = round(_between(rng, 0.25 * n, 0.35 * n), 1)
    total = [round(centre - 0.06, 2), round(centre + 0.06, 2)]
    return {"total": total, "upper": 1.0, "step": [(0.05, 0.1, 0.2)[i % 3] for i in range(n)]}


def linear_steps(n: int, rng: Random) -> Keys:
    """Small steps, cut by half-spaces."""
    return linear(n, rng) | {"step": 0.02 / 10 ** math.floor(math.log10(n))}


def at_most(n: int, rng: Random) -> Keys:
    """A sum of at most 1."""
    return {"n": n, "total": [0.0, 1.0]}


def total_band(n: int, rng: Random) -> Keys:
    """Random upper bounds, and a sum within a few percent of 1."""
    margin = _between(rng, 0.01, 0.05, 1)
    return {"total": [round(1 - margin, 2), round(1 + margin, 2)], "upper": _shares(n, 2.0, rng)}


def any_total(n: int, rng: Random) -> Keys:
    """A mixture beside a free variable, with no sum over them all."""
    upper = [1.0] * (n - 1) + [_between(rng, 100, 300, 2)]
    return {"total": "any", "lower": [0] * (n - 1) + [20], "upper": upper, "constraints": [f"sum(x1..x{n - 1}) == 1"]}


class Family(NamedTuple):
    generate: Callable[[int, Random], Keys]
    least_n: int = 3


FAMILIES = {
    "simplex": Family(unbounded, 2),
    "overlap": Family(overlapping_bounds),
    "random-bounds": Family(random_bounds, 2),
    "equal-caps": Family(equal_caps),
    "two-sided": Family(two_sided, 2),
    "high-floors": Family(high_floors, 2),
    "floors": Family(floors_alone, 2),
    "part-load": Family(part_load, 2),
    "heavy-load": Family(heavy_load, 2),
    "large-total": Family(large_total, 2),
    "tiny-total": Family(tiny_total, 2),
    "negative-total": Family(negative_total, 2),
    "fixed": Family(fixed_coordinates),
    "thin": Family(thin_bounds),
    "near-point": Family(nearly_a_point, 2),
    "linear": Family(linear),
    "sectors": Family(sector_caps, 4),
    "ranking": Family(ranking, 2),
    "equality": Family(equality),
    "band": Family(equality_band),
    "nonlinear": Family(nonlinear),
    "disconnected": Family(disconnected),
    "changing-bounds": Family(changing_bounds, 2),
    "whole-numbers": Family(whole_numbers, 2),
    "bounded-steps": Family(bounded_steps, 2),
    "mixed-steps": Family(mixed_steps, 2),
    "linear-steps": Family(linear_steps),
    "at-most": Family(at_most, 2),
    "total-band": Family(total_band, 2),
    "any-total": Family(any_total),
}
