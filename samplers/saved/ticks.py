"""The step to which a field was rounded, as its values show it."""

import math

import numpy as np

from ...regions.arrays import Array

_MOST_DECIMALS = 9
_MOST_DIGITS = 9
# Above this, a double has too few spare bits to show that it is a short decimal.
_LARGEST_MULTIPLE = 2.0**40
# With fewer different values than this, a common divisor may be chance.
_ENOUGH_FOR_A_DIVISOR = 12
# So many values are all within one unit of the multiples of a divisor this large once in 100,000 times by chance.
_LEAST_NEAR_DIVISOR = 8


class FieldStep:
    """Takes in a field's values a block at a time, and then gives the step of each."""

    def __init__(self) -> None:
        self._decimals = 0
        self._digits = 1
        self._divisor = 0  # of the values, counted in their last decimal
        # Times that were converted to a finer unit may have lost a tick, as int(0.29 * 100) does. They are then only
        # near the multiples of this divisor. It is None until there are values enough, and 0 if there is none.
        self._near_divisor: int | None = None
        self._examples = np.empty(0)

    def add(self, values: Array) -> None:
        values = np.abs(values[np.isfinite(values) & (values != 0)])
        if len(self._examples) < _ENOUGH_FOR_A_DIVISOR:
            self._examples = np.union1d(self._examples, values[:1000])
        while self._decimals <= _MOST_DECIMALS and not _are_multiples(values, 10.0**-self._decimals):
            self._decimals, self._divisor = self._decimals + 1, 10 * self._divisor
            self._near_divisor = self._near_divisor and 0
        if self._decimals <= _MOST_DECIMALS:
            units = np.rint(values[values < 2.0**53 / 10**self._decimals] * 10**self._decimals)
            self._divisor = math.gcd(self._divisor, int(np.gcd.reduce(units.astype(np.int64))))
            self._follow_near_divisor(units.astype(np.int64))
        while self._digits <= _MOST_DIGITS and not _are_multiples(values, _last_digit(values, self._digits)):
            self._digits += 1

    def _follow_near_divisor(self, units: Array) -> None:
        if self._near_divisor is None and len(distinct := np.unique(units[:1000])) >= _ENOUGH_FOR_A_DIVISOR:
            # Most values are exact multiples, so the divisor is the commonest one of three values.
            triples = np.gcd(np.gcd(distinct[2:], distinct[1:-1]), distinct[:-2])
            divisors, counts = np.unique(triples[triples >= _LEAST_NEAR_DIVISOR], return_counts=True)
            self._near_divisor = int(divisors[counts.argmax()]) if len(divisors) else 0
        if self._near_divisor and ((units + 1) % self._near_divisor > 2).any():
            self._near_divisor = 0

    @property
    def decimal_step(self) -> float:
        """The step that all values share, or 0."""
        if self._decimals > _MOST_DECIMALS:
            return 0.0
        divisor = max(self._divisor, self._near_divisor or 0) if len(self._examples) >= _ENOUGH_FOR_A_DIVISOR else 1
        return (divisor or 1) / 10.0**self._decimals

    @property
    def _goes_by_digits(self) -> bool:
        """Whether the values have a fixed count of significant digits, as %g gives them."""
        if self._digits > _MOST_DIGITS or len(self._examples) < _ENOUGH_FOR_A_DIVISOR:
            return False
        return bool(np.median(_last_digit(self._examples, self._digits)) > 2 * self.decimal_step)

    @property
    def is_even(self) -> bool:
        return not self._goes_by_digits

    @property
    def is_rounded(self) -> bool:
        return self.decimal_step > 0 or self._goes_by_digits

    def of(self, values: Array) -> Array:
        if not self._goes_by_digits:
            return np.full(len(values), self.decimal_step)
        # Few of these values reach the last decimal, so a divisor that they share may be chance.
        finest = min(self.decimal_step, 10.0**-self._decimals)
        return np.fmax(finest, _last_digit(np.abs(values), self._digits))


def step_of(values: Array) -> Array:
    step = FieldStep()
    step.add(values)
    return step.of(values)


def _last_digit(sizes: Array, digits: int) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(10.0 ** (np.floor(np.log10(sizes)) + 1 - digits))


def _are_multiples(sizes: Array, step: float | Array) -> bool:
    with np.errstate(all="ignore"):
        multiples = sizes / step
        errors = np.abs(multiples - np.rint(multiples))
        is_close = (errors <= 8 * np.finfo(float).eps * multiples) & (multiples < _LARGEST_MULTIPLE)
    return bool((is_close | ((errors == 0) & (step == 1))).all())
