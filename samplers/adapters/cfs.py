"""The `convolutionalfixedsum` package from PyPI (Griffin and Davis, 2025)."""

import importlib
from typing import Any

import numpy as np

from ...regions import InputError, Region
from ...regions.arguments import number, whole_number
from ..base import Sampler
from ..draws import Draws
from ..limits import BOUNDS_ONLY, finite_lower, finite_upper, implied_upper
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
    takes = BOUNDS_ONLY | {"step", "range"}
    batch = 128
    _packages = ("convolutionalfixedsum",)

    def __setstate__(self, state: dict[str, Any]) -> None:
        _package()  # so that a new process imports it before it is timed
        vars(self).update(state)

    def unsupported(self, region: Region) -> str:
        if region.total == "any" or (isinstance(region.total, tuple) and region.step is None):
            return "it takes a range of totals only on a lattice, and only a finite one"
        return super().unsupported(region)

    def _repeat(self, continuous: Any, discrete: Any, region: Region, count: int, **options: Any) -> Draws:
        """Call the package as its users do: what the region does not have is left to the package's defaults."""
        least, most = region.total_range
        needs_upper = np.isfinite(region.upper).any() or (implied_upper(region) > most).any()
        lower = finite_lower(region).tolist() if region.lower.any() else None
        upper = finite_upper(region).tolist() if needs_upper else None
        function = continuous
        if region.step is not None:
            function = discrete
            options |= {"lattice_spacing": region.step.tolist(), "lattice_origin": [0.0] * region.n}
            options["tolerance"] = (most - least) / 2
        rows = [function(region.n, (least + most) / 2, lower, upper, **options) for _ in range(count)]
        return Draws(np.array(rows, float))


class AnalyticCFS(_Convolutional):
    """ConvolutionalFixedSum's cfsa, or dcfsa on a lattice (extra: cfs); option: epsilon."""

    def __init__(self, *, epsilon: float | None = None) -> None:
        _package()
        self.epsilon = None if epsilon is None else number(epsilon, "epsilon")

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        package, seed = _package(), int(rng.integers(1, 2**63))
        # Any CFSAConfig turns relative_epsilon off, so without one the package's own generator is seeded instead.
        config = None if self.epsilon is None else package.CFSAConfig(seed=seed, epsilon=self.epsilon)
        with seeded_globals(rng):  # for one thread at a time
            importlib.import_module("convolutionalfixedsum.cfsa").ivorfixedsum_default_seed(seed)
            return self._repeat(package.cfsa, package.dcfsa, region, count, config=config)


class NumericCFS(_Convolutional):
    """ConvolutionalFixedSum's cfsn, or dcfsn on a lattice (extra: cfs); option: signal_size."""

    def __init__(self, *, signal_size: int | None = None) -> None:
        _package()
        self.options = {} if signal_size is None else {"signal_size": whole_number(signal_size, "signal_size", 2)}

    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        with seeded_globals(rng):
            return self._repeat(_package().cfsn, _package().dcfsn, region, count, **self.options)
