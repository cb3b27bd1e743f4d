"""A sampler's first draws, kept as they came, so that advice can be tried without calling the sampler again."""

from dataclasses import dataclass, fields
from typing import Any, Self

from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..evidence.base import Summary
from ..laws.batch import Batch
from ..laws.storing import in_given_order
from ..sources.schedule import FIRST_LOOK

_MOST_VALUES = 1 << 18  # These take 2 MB, which a suite of faulty cells can afford.


@dataclass
class KeptDraws(Summary):
    """The fields are those of `Vectors`."""

    needs_pairs = False
    rows: Array
    lengths: Array | None
    totals: Array | None
    lower: Array | None
    upper: Array | None
    ticks: Array | None

    @classmethod
    def of(cls, batch: Batch) -> Self | None:
        room = max(_MOST_VALUES // batch.law.transform.layout.coordinates, FIRST_LOOK) - batch.start
        return cls.from_vectors(in_given_order(batch.as_given[:room])) if room > 0 else None

    @classmethod
    def from_vectors(cls, vectors: Vectors) -> Self:
        arrays = {each.name: getattr(vectors, each.name) for each in fields(cls)}
        # The arrays are copied, since a sampler may fill the same buffer again.
        copies: dict[str, Any] = {name: None if array is None else array.copy() for name, array in arrays.items()}
        return cls(**copies)

    @property
    def vectors(self) -> Vectors:
        return Vectors(**vars(self))

    def absorb(self, later: Self) -> None:
        vars(self).update(vars(self.from_vectors(Vectors.joined([self.vectors, later.vectors]))))
