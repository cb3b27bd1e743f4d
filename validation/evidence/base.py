"""Summaries of draws, which merge, and the evidence that they make up."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field, fields
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from ...regions.arrays import Array
from ..laws.batch import Batch
from ..laws.feasibility import Screening

_KINDS: dict[str, type[Summary]] = {}


@dataclass
class Summary(ABC):
    """Something kept of the draws, whose size does not grow with their number.

    Its fields are arrays, numbers, text or None. Unless it says otherwise, blocks merge by adding them.
    """

    needs_pairs: ClassVar[bool] = True  # whether it skips a block in which the law could pair no draw

    def __init_subclass__(cls) -> None:
        _KINDS[cls.__name__] = cls

    @classmethod
    @abstractmethod
    def of(cls, batch: Batch) -> Self | None:
        """Summarise one block, unless this summary does not apply under its law."""

    def absorb(self, later: Self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                setattr(self, name, value + getattr(later, name))

    def __getstate__(self) -> dict[str, Any]:
        """Most counts of a block fit in a byte, so a worker need send only a fifth as much."""
        return {name: (_narrowed(value), getattr(value, "dtype", None)) for name, value in vars(self).items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, (value, dtype) in state.items():
            setattr(self, name, value if dtype is None else value.astype(dtype, copy=False))


def _narrowed(value: Any) -> Any:
    if not isinstance(value, np.ndarray) or value.dtype != np.int64 or not value.size or value.min() < 0:
        return value
    return value.astype(np.min_scalar_type(value.max()))


Kind = TypeVar("Kind", bound=Summary)


@dataclass
class Counts(Summary):
    needs_pairs = False
    used: int  # the draws that were compared with the law
    pairs: int  # those of them that have partners
    partners: int  # all of the second sample, paired or not
    longer: int  # draws with more coordinates than the law has positions for

    @classmethod
    def of(cls, batch: Batch) -> Self:
        lengths = batch.vectors.lengths
        longer = 0 if lengths is None else int((lengths > len(batch.law.coordinates)).sum())
        return cls(batch.draws.shape[1], batch.pairs, batch.working.partners.shape[1], longer)


@dataclass
class Evidence:
    """All that is kept of the first `count` draws, or of one block. Each block is absorbed by what went before."""

    count: int = 0
    screening: Screening = field(default_factory=Screening)
    summaries: dict[type[Summary], Summary] = field(default_factory=dict)

    def __getitem__(self, kind: type[Kind]) -> Kind:
        summary = self.summaries[kind]
        assert isinstance(summary, kind)
        return summary

    def __contains__(self, kind: type[Summary]) -> bool:
        return kind in self.summaries

    def get(self, kind: type[Kind]) -> Kind | None:
        summary = self.summaries.get(kind)
        return summary if isinstance(summary, kind) else None

    @property
    def outside(self) -> int:
        return self.screening.outside

    @property
    def used(self) -> int:
        return self[Counts].used if Counts in self else 0

    @property
    def pairs(self) -> int:
        return self[Counts].pairs if Counts in self else 0

    def absorb(self, later: Evidence) -> None:
        self.count += later.count
        self.screening.absorb(later.screening)
        for kind, summary in later.summaries.items():
            if kind in self:
                self[kind].absorb(summary)
            else:
                self.summaries[kind] = summary

    def to_arrays(self) -> dict[str, Array]:
        """Return all of it as named arrays, which `numpy.savez` stores without pickling."""
        values = {"count": self.count} | {f"screening.{key}": value for key, value in asdict(self.screening).items()}
        for kind, summary in self.summaries.items():
            values |= {f"{kind.__name__}.{name}": value for name, value in vars(summary).items()}
        return {key: np.asarray(value) for key, value in values.items() if value is not None}

    @classmethod
    def from_arrays(cls, arrays: dict[str, Array]) -> Self:
        """Undo `to_arrays`. Raise KeyError if they are not of this release's summaries."""
        values = {key: array if array.ndim else array.item() for key, array in arrays.items()}

        def record(kind: Any, prefix: str) -> Any:
            return kind(**{each.name: values.get(f"{prefix}.{each.name}") for each in fields(kind)})

        names = dict.fromkeys(key.partition(".")[0] for key in values if key[0].isupper())
        summaries = {_KINDS[name]: record(_KINDS[name], name) for name in names}
        return cls(int(values["count"]), record(Screening, "screening"), summaries)
