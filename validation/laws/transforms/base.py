"""A transform is a chain of steps. Whatever is done alike to draws and partners keeps them exchangeable."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ....regions.arrays import Array
from ..pairs import Pairs


@dataclass(frozen=True, eq=False)
class Layout:
    """What the rows of the working columns are."""

    names: tuple[str, ...]
    coordinates: int  # So many first rows are the user's coordinates. The others are derived from them.
    noun: str = "coordinate"
    spacing: Array | None = None  # If the values are discrete, this is the step of each row.
    trends: tuple[Array, ...] = ()  # These take the place of the usual `Law.trends`, if there are any.
    is_sorted: bool = False
    is_relative: bool = False  # If so, the rows say where each draw lies in a region of its own.


class Step(Protocol):
    def layout(self, before: Layout) -> Layout: ...

    def apply(self, pairs: Pairs, rng: np.random.Generator | None) -> Pairs:
        """Transform draws and partners alike. Without `rng`, a step that adds noise leaves it out."""

    def undo(self, columns: Array) -> Array:
        """Return the columns as they were before this step, as far as that can be recovered."""


@dataclass(frozen=True, eq=False)
class Transform:
    layout: Layout
    steps: tuple[Step, ...] = ()

    def then(self, step: Step) -> "Transform":
        return Transform(step.layout(self.layout), (*self.steps, step))

    def apply(self, pairs: Pairs, rng: np.random.Generator | None) -> Pairs:
        for step in self.steps:
            pairs = step.apply(pairs, rng)
        return pairs

    def columns(self, points: Array, rng: np.random.Generator | None) -> Array:
        """Return the working columns of points that have no partners."""
        return self.apply(Pairs(points, points[:, :0]), rng).draws

    def points(self, columns: Array) -> Array:
        """Return the user's coordinates of working columns that are not relative."""
        for step in reversed(self.steps):
            columns = step.undo(columns)
        return columns
