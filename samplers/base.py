"""The sampler interface."""

from abc import ABC, abstractmethod
from collections.abc import Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..regions import InputError, Region
from ..regions.arguments import whole_number
from ..regions.arrays import Array, Seed

EVERY_FEATURE = frozenset({"total", "lower", "upper", "linear", "nonlinear"})
BOUNDS_ONLY = frozenset({"total", "lower", "upper"})
_FEATURE_NAMES = {
    "total": "a total other than 1",
    "lower": "lower bounds",
    "upper": "upper bounds",
    "linear": "linear constraints",
    "nonlinear": "nonlinear constraints",
}


class SamplerError(RuntimeError):
    """The sampler raised, crashed, hung or returned something other than the draws asked for."""


@dataclass(frozen=True)
class Draws:
    """Points as rows, with what they cost in all, where the sampler counts that."""

    points: Array
    candidates: float | None = None
    rescales: float | None = None
    restarts: float | None = None


class Sampler(ABC):
    """Subclass this, or pass a plain function to `get_sampler`."""

    name: str = ""
    takes: Set[str] = EVERY_FEATURE  # the features of a region that it can honour
    batch: int | None = None  # the most draws to ask for at once, if it is slow

    # `SamplerFacts` says what these mean.
    _trusted = False
    _shares_reference = False
    _fixed_region = False
    _source = ""
    _stream_name = ""
    _notes: tuple[str, ...] = ()
    _packages: tuple[str, ...] = ()

    @abstractmethod
    def draw(self, region: Region, count: int, rng: np.random.Generator) -> Draws:
        """Return `count` draws, untouched by any clipping or retrying that could hide a fault."""

    def unsupported(self, region: Region) -> str:
        """Return why it cannot sample this kind of region, or an empty string if it can."""
        missing = [_FEATURE_NAMES[feature] for feature in features(region) if feature not in self.takes]
        return f"it does not take {' or '.join(missing)}" if missing else ""

    def sample(self, region: Region, count: int, *, rng: Seed = None) -> Array:
        """Return float64 draws of shape ``(count, region.n)``."""
        count = whole_number(count, "count", 0)
        if not isinstance(region, Region):
            raise InputError(f"region must be a Region, not {type(region).__name__}.")
        if (reason := self.unsupported(region)) and not self._fixed_region:
            raise InputError(f"{self.name} cannot sample this region: {reason}.")
        if not count:
            return np.empty((0, region.n))
        return as_rows(self.draw(region, count, np.random.default_rng(rng)).points, count, region.n)

    def __repr__(self) -> str:
        return f"<sampler {self.name or type(self).__name__}>"


@dataclass(frozen=True)
class SamplerFacts:
    """What the engine needs to know about a sampler, beyond its draws."""

    trusted: bool  # it cannot crash or hang, and draws only from `rng`, so it needs no isolation
    fixed_region: bool  # it is told nothing of the region, so it may have been written for this one
    shares_reference: bool  # it draws with the code that would otherwise supply the truth
    words: str  # that name it on a command line, if any do
    stream_name: str  # what its random streams derive from
    notes: tuple[str, ...]  # what was assumed about it, for the report
    packages: tuple[str, ...]  # whose versions its draws depend on


def facts_about(sampler: Sampler) -> SamplerFacts:
    return SamplerFacts(
        trusted=sampler._trusted,
        fixed_region=sampler._fixed_region,
        shares_reference=sampler._shares_reference,
        words=sampler._source,
        stream_name=sampler._stream_name or sampler.name,
        notes=sampler._notes,
        packages=sampler._packages,
    )


def features(region: Region) -> list[str]:
    """Return what a sampler must be told about a region, beyond its size."""
    lower = finite_lower(region)
    present = {
        "total": region.total != 1,
        "lower": lower.any(),
        "upper": (region.upper < lower + (region.total - lower.sum()) * (1 - 1e-15)).any(),
        "linear": len(region.linear),
        "nonlinear": region.nonlinear,
    }
    return [feature for feature, found in present.items() if found]


def finite_lower(region: Region) -> Array:
    """Return the lower bounds as given, with the implied one where there is none."""
    return np.where(np.isfinite(region.lower), region.lower, region.solid.box.lower)


def finite_upper(region: Region) -> Array:
    """Return the upper bounds as given, with one that cuts nothing off where there is none."""
    lower = finite_lower(region)
    return np.where(np.isfinite(region.upper), region.upper, lower + max(region.total - lower.sum(), 0))


def as_numbers(value: Any) -> Array:
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and not any(entry is None or isinstance(entry, str) for entry in array.flat):
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise SamplerError(f"it returned {value!r:.80}, which is not an array of real numbers.")
    return array.astype(float, copy=False)


def as_rows(value: Any, count: int, n: int) -> Array:
    rows = as_numbers(value)
    if count == 1 and rows.shape == (n,):
        return rows[None]
    if rows.shape != (count, n):
        hint = " Transpose it, so that each row is a vector." if rows.shape == (n, count) else ""
        raise SamplerError(f"it returned shape {rows.shape} when asked for {count} draws of {n} coordinates.{hint}")
    return rows
