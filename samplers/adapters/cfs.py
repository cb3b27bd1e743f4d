"""The `convolutionalfixedsum` package from PyPI (Griffin and Davis, 2025)."""

from typing import Any

import numpy as np

from ...regions import InputError, Region
from ...regions.arguments import number, whole_number
from ..base import BOUNDS_ONLY, Draws, Sampler, finite_lower, finite_upper
from ..seeding import seeded_globals


def _package() -> Any:
    try:
        import convolutionalfixedsum
    except ImportError:
        raise InputError(
            'the cfs samplers need the cfs extra. Run: pip install ".[cfs]" in a checkout of simplexcheck, '
            "or: pip install convolutionalfixedsum"
        ) from None
    return convolutionalfixedsum


class _Convolutional(Sampler):
    takes = BOUNDS_ONLY
    batch = 128
    _packages = ("convolutionalfixedsum",)

    def __setstate__(self, state: dict[str, Any]) -> None:
        _package()  # so that a new process imports it before it is timed
        vars(self).update(state)

    def _repeat(self, function: Any, region: Region, count: int, **options: Any) -> Draws:
        lower, upper = finite_lower(region), finite_upper(region)
        rows = [function(region.n, region.total, lower.tolist(), upper.tolist(), **options) for _ in range(count)]
        return Draws(np.array(rows, float))


class AnalyticCFS(_Convolutional):
    """ConvolutionalFixedSum's cfsa (extra: cfs); option: epsilon."""

    def __init__(self, *, epsilon: float | None = None) -> None:
        _package()
        self.options = {} if epsilon is None else {"epsilon": number(epsilon, "epsilon")}

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        config = _package().CFSAConfig(seed=int(rng.integers(1, 2**63)), **self.options)
        return self._repeat(_package().cfsa, region, count, config=config)


class NumericCFS(_Convolutional):
    """ConvolutionalFixedSum's cfsn (extra: cfs); option: signal_size."""

    def __init__(self, *, signal_size: int | None = None) -> None:
        _package()
        self.options = {} if signal_size is None else {"signal_size": whole_number(signal_size, "signal_size", 2)}

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        with seeded_globals(rng):
            return self._repeat(_package().cfsn, region, count, **self.options)
