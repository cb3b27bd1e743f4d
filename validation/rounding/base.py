"""A way of rounding, and the interval of values that each rounded one stands for."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from .balancing import BALANCINGS, WAYS, Cut
from .digits import row_formats

_BINARY_NAMES = {24: "single precision (float32)", 11: "half precision (float16)", 8: "half precision (bfloat16)"}
_LEAST_EXPONENT = {24: -125, 11: -13, 8: -125}  # Below these exponents of IEEE 754, numbers are evenly spaced.
_VERBS = {"down": "truncated", "zero": "truncated", "up": "rounded up"}
_CUTS: dict[str, Cut] = {"nearest": np.rint, "down": np.floor, "up": np.ceil, "zero": np.trunc}
_ALMOST_A_STEP = 0.999  # Rounding by largest remainders or running sums moves a value by less than a whole step.


@dataclass(frozen=True, eq=False)
class Rounding:
    """Each value was cut to a grid, to some significant digits or to some bits, whichever is coarsest.

    The arrays broadcast against columns of draws.
    """

    grid: Array  # This is the step of each coordinate's grid, or 0 where there is no grid.
    digits: Array = field(default_factory=lambda: np.full((1, 1), np.inf))
    origin: Array = field(default_factory=lambda: np.zeros((1, 1)))  # The grid passes through this point.
    bits: int = 0
    mode: str = "nearest"  # The direction is "nearest", "down", "up", or "zero" for truncation towards zero.
    balancing: str = ""  # If the rounding kept the sum, this names the way among `BALANCINGS`.
    is_sure: bool = True  # If not, the mode and the balancing are guesses, and descriptions leave them out.
    has_floor: bool = False  # If so, a value that would round to 0 was raised to one tick.
    # The values were first rounded to multiples of `earlier_step`, and then rescaled by up to the share `rescaling`.
    earlier_step: float = 0.0
    rescaling: float = 0.0
    # With "columns", each coordinate has one format. With "rows", a display chose the digits of each draw, and `grid`
    # and `digits` are the coarsest format of any draw. With "ticks", each value's step comes from its task's period.
    # With "levels", each level of a sweep has a rounding of its own.
    varies_by: Literal["columns", "rows", "ticks", "levels"] = "columns"

    @property
    def keeps_the_sum(self) -> bool:
        return bool(self.balancing)

    @property
    def is_regular(self) -> bool:
        """Whether each coordinate has one step for all its values."""
        has_format = self.bits or self.earlier_step or np.isfinite(self.digits).any()
        return self.varies_by == "columns" and not has_format

    def for_block(self, vectors: Vectors) -> Rounding:
        """Return this rounding with the steps of these draws filled in."""
        if self.varies_by == "ticks" and vectors.ticks is not None:
            return replace(self, grid=np.nan_to_num(vectors.ticks.T))
        if self.varies_by == "rows":
            decimals, digits = row_formats(np.nan_to_num(vectors.columns))
            return replace(self, grid=np.minimum(10.0**-decimals, self.grid), digits=np.maximum(digits, self.digits))
        return self

    def among(self, chosen: Array | slice) -> Rounding:
        """Return the rounding of some of a block's draws."""
        if self.varies_by == "columns":
            return self
        digits = self.digits[:, chosen] if self.varies_by == "rows" else self.digits
        return replace(self, grid=self.grid[:, chosen], digits=digits)

    def steps(self, columns: Array) -> Array:
        """Return the spacing of the representable numbers at each value."""
        steps: Array = np.broadcast_to(self.grid, columns.shape)
        if np.isfinite(self.digits).any():
            with np.errstate(divide="ignore"):
                exponents = np.floor(np.log10(np.abs(columns)) + 1e-14)
            steps = np.maximum(steps, 10.0 ** (exponents - self.digits + 1))
        if self.bits:
            steps = np.maximum(steps, binary_steps(columns, self.bits))
        return steps

    def intervals(self, columns: Array) -> tuple[Array, Array]:
        """Return the least and the greatest values that round to these."""
        below = above = self.steps(columns)
        if self.bits or np.isfinite(self.digits).any():  # Steps are finer just below a power of the base.
            inward = self.steps(columns * (1 - 1e-9))
            below, above = np.where(columns > 0, inward, below), np.where(columns > 0, above, inward)
        # Many generators raise a WCET of 0 to one tick. So 0 and one tick share an interval, which is right either way.
        floored = (columns >= 0) & (columns < 1.5 * above) if self.varies_by == "ticks" else None
        centres = columns if floored is None else np.where(floored, above, columns)
        if self.keeps_the_sum or self.mode == "nearest":
            low, high = centres - below / 2, centres + above / 2
        elif self.mode == "down":
            low, high = centres, centres + above
        elif self.mode == "up":
            low, high = centres - below, centres
        else:
            low, high = centres - below * (centres <= 0), centres + above * (centres >= 0)
        if floored is not None:
            low = np.where(floored, 0.0, low)
        if self.earlier_step:
            moved = self.earlier_step + self.rescaling * np.abs(columns)
            return low - moved, high + moved
        return low, high

    def reach(self, columns: Array) -> tuple[Array, Array]:
        """Return the least and the greatest that each value can have been before rounding.

        These limits are wider than `intervals` if the sum was kept, or if the values were rounded twice.
        """
        if self.keeps_the_sum:
            moved = _ALMOST_A_STEP * self.steps(columns)
            return columns - moved, columns + moved
        low, high = self.intervals(columns)
        if self.bits and (self.grid.any() or np.isfinite(self.digits).any()):  # The values were rounded twice.
            moved = binary_steps(columns, self.bits) / 2
            return low - moved, high + moved
        return low, high

    def apply(self, columns: Array) -> Array:
        """Return the values rounded in this way."""
        if self.earlier_step:
            columns = np.rint(columns / self.earlier_step) * self.earlier_step
        steps, cut = self.steps(columns), _CUTS[self.mode]
        units = (columns - self.origin) / np.where(steps > 0, steps, 1.0)
        whole = BALANCINGS[self.balancing](units, cut) if self.keeps_the_sum else cut(units)
        return np.where(steps > 0, self.origin + (np.maximum(whole, 1) if self.has_floor else whole) * steps, columns)

    def dither(self, columns: Array, rng: np.random.Generator) -> Array:
        """Spread each value uniformly over its interval, which breaks ties."""
        low, high = self.intervals(columns)
        return np.asarray(low + (high - low) * rng.random(columns.shape))

    def like(self, partners: Array, draws: Array) -> Rounding:
        """Return the rounding that the partners would have had, given that this is the draws'."""
        if self.varies_by != "rows":
            return self.among(np.arange(partners.shape[1]) % max(draws.shape[1], 1))
        # A display picks a row's digits from its smallest value. So each partner takes the format of the draw whose
        # smallest value is nearest to its own.
        smallest = np.abs(draws).min(axis=0)
        order = np.argsort(smallest)
        nearest = np.searchsorted(smallest[order], np.abs(partners).min(axis=0))
        return self.among(order[np.minimum(nearest, len(order) - 1)])

    def blur(self, partners: Array, draws: Array, rng: np.random.Generator) -> Array:
        """Round and dither the partners as the draws were. Treating both alike keeps each pair exchangeable."""
        alike = self.like(partners, draws)
        return alike.dither(alike.apply(partners), rng)

    def is_like(self, other: Rounding) -> bool:
        """Whether two roundings follow the same rule. Steps that come with each draw are not compared."""
        facts = [(type(each), each.varies_by, each.mode, each.bits, each.earlier_step) for each in (self, other)]
        if facts[0] != facts[1] or self.grid.shape != other.grid.shape:
            return False
        same_grid = np.allclose([self.grid, self.origin + self.grid], [other.grid, other.origin + other.grid], 1e-6, 0)
        return bool(same_grid and (self.digits == other.digits).all())

    def to_nearest(self) -> Rounding:
        """Return the rounding that puts a value on the nearest point of the same grid."""
        return replace(self, mode="nearest", balancing="")

    def keeping_the_sum(self) -> list[Rounding]:
        """Return this format under each way of rounding that keeps the sum."""
        return [replace(self, balancing=name, mode=mode) for name, mode in WAYS]

    def describe(self) -> str:
        """Return words that finish the sentence "The draws are ..."."""
        if self.earlier_step:
            later = "rescaled" if self.rescaling else replace(self, earlier_step=0.0).describe()
            return f"rounded to multiples of {self.earlier_step:.6g}, and then {later}"
        return f"{self._format()} {self.balancing if self.is_sure else ''}".strip()

    def _format(self) -> str:
        verb = _VERBS.get(self.mode, "rounded") if self.is_sure else "rounded"
        if self.varies_by == "ticks":
            return f"{verb} to whole ticks"
        if self.varies_by == "rows":
            return "rounded to a number of digits that differs from row to row"
        steps, digits = self.grid[self.grid > 0], self.digits[np.isfinite(self.digits)]
        if len(digits):
            return f"{verb} to {_counted(digits, 'significant digit')}"
        if not len(steps):
            return f"in {_BINARY_NAMES[self.bits]}"
        decimals = -np.log10(steps)
        if np.allclose(decimals, np.rint(decimals)) and decimals.min() > -0.5:
            return f"{verb} to {_counted(np.rint(decimals) + 0.0, 'decimal') if steps.min() < 1 else 'whole numbers'}"
        return f"{verb} to multiples of {_span(steps)}"


def binary_steps(columns: Array, bits: int) -> Array:
    """Return the spacing, at these values, of floating-point numbers with so many significant bits."""
    exponents = np.where(columns == 0, -np.inf, np.frexp(columns)[1])
    return np.asarray(np.exp2(np.maximum(exponents, _LEAST_EXPONENT[bits]) - bits))


def _span(values: Array) -> str:
    least, most = f"{values.min():.6g}", f"{values.max():.6g}"
    return least if least == most else f"{least} to {most}"


def _counted(counts: Array, unit: str) -> str:
    return f"{_span(counts)} {unit}{'' if counts.max() == 1 else 's'}"
