"""A tiling in words and table cells, shared by the terminal, the page and the CSV file."""

from decimal import ROUND_FLOOR, Decimal, localcontext
from fractions import Fraction

from ...validation.tiling import Box, TiledRegion, Tiling


def percent(mass: Fraction, *, signed: bool = False) -> str:
    """Write a mass in percent: two decimals, or two digits where that would hide it."""
    # Decimal, because the residual of a long run is too small for a float.
    value = Decimal(100 * mass.numerator) / mass.denominator
    sign = "+" if signed and value > 0 else ""
    if not value or abs(value) >= Decimal("0.01"):
        return f"{sign}{value:.2f}"
    return f"{sign}{value:.1e}" if abs(value) < Decimal("0.0001") else f"{sign}{value:.2g}"


def coordinate(value: Fraction, feasible: Box, i: int) -> str:
    """Write a value of coordinate `i` as a short fraction, or with digits enough to place it in its range."""
    if value.denominator < 30:
        return str(value)
    narrowness = feasible.upper[i] / (feasible.upper[i] - feasible.lower[i])
    return f"{float(value):.{min(15, 3 + len(str(int(narrowness))))}g}"


def bounds_text(tiling: Tiling) -> str:
    """Write the bounds exactly, as decimals where they have them."""
    decimals = (Decimal(bound.numerator) / bound.denominator for bound in tiling.upper)
    return ", ".join(
        f"{decimal:g}" if decimal == bound else exact(bound)
        for decimal, bound in zip(decimals, tiling.upper, strict=True)
    )


def exact(value: Fraction) -> str:
    # str(int) refuses more than 4,300 digits.
    return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}"


def steps_text(steps: int) -> str:
    return "1 step" if steps == 1 else f"{steps:,} steps"


def landed_text(tiling: Tiling) -> str:
    fraction = f" (exactly {tiling.landed})" if 1 < tiling.landed.denominator < 10**15 else ""
    differences = (
        f"the absolute differences sum to {percent(tiling.absolute_difference)} points"
        if tiling.absolute_difference
        else "every difference is exactly 0"
    )
    return (
        f"After {steps_text(tiling.steps)}, {percent(tiling.landed)}% of the mass has landed{fraction}. "
        f"The residual is {percent(tiling.residual)}%, and {differences}."
    )


def conclusion_text(tiling: Tiling) -> str:
    """Say what the tiling proves and why, in sentences that follow `Tiling.conclusion`."""
    if region := tiling.witness:
        with localcontext(rounding=ROUND_FLOOR):
            distance = percent(tiling.distance_at_least)
        return (
            f"Region {region.number} already holds {percent(region.realised)}% of all the mass, "
            f"{percent(region.excess)} points more than the {percent(region.share)}% that a uniform sampler "
            "would end with, and further steps only add. The total variation distance from uniform is at "
            f"least {distance}%."
        )
    if tiling.conclusion == "uniform":
        return "No two bounds can be violated together, so the mass lands evenly at every step."
    so_far = "The landed mass is uneven" if tiling.absolute_difference else "There is no difference so far"
    return (
        f"{so_far}, but no region is above its final share yet, and the residual could still "
        f"{'even it out' if tiling.absolute_difference else 'make one'}. More steps may settle it."
    )


def regions_text(tiling: Tiling) -> str:
    """Say how the regions were cut."""
    used, count = len(tiling.cutting_tiles), tiling.tile_count
    if count == 1:
        return "Every projected tile is the whole feasible region, so there is one region."
    if used == count:
        return (
            f"The {count} distinct projected tiles cut out {len(tiling.regions)} regions, "
            "and the density is constant within each."
        )
    return (
        f"Of {count:,} distinct projected tiles, the {used} that matter most cut out {len(tiling.regions)} "
        "regions. The masses are exact and count every tile, but the density varies within a region."
    )


def landed_by_step(tiling: Tiling, *, most: int = 21) -> list[tuple[int, str]]:
    """Return the percentage landed after each step, or after evenly spaced ones if there are many."""
    stride = max(1, -(-tiling.steps // (most - 1)))
    shown = [*range(0, tiling.steps, stride), tiling.steps]
    return [(step, percent(tiling.landed_by_step[step])) for step in shown]


def table_row(tiling: Tiling, region: TiledRegion) -> dict[str, str]:
    """Return a region's cells by heading. No tile has an edge along a bound of 1, so those get no column."""
    feasible = tiling.feasible
    return {
        "region": str(region.number),
        **{
            f"x{i + 1}": f"{coordinate(low, feasible, i)} to {coordinate(high, feasible, i)}"
            for i, (low, high) in enumerate(region.ranges)
            if tiling.upper[i] < 1
        },
        "realised %": percent(region.realised),
        "target %": percent(region.target),
        "difference": percent(region.difference, signed=True),
        "final share %": percent(region.share),
    }


def csv_rows(tiling: Tiling) -> list[dict[str, object]]:
    """Return a row for each region, with the masses both as floats and as exact fractions."""
    return [
        {
            "region": region.number,
            **{
                f"x{i}_{end}": float(value)
                for i, span in enumerate(region.ranges, start=1)
                for end, value in zip(("min", "max"), span, strict=True)
            },
            "realised": float(region.realised),
            "target": float(region.target),
            "difference": float(region.difference),
            "share": float(region.share),
            "realised_exact": exact(region.realised),
            "target_exact": exact(region.target),
            "share_exact": exact(region.share),
        }
        for region in tiling.regions
    ]
