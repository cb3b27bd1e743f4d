"""What a law is: all that the checks may know about right draws. None of it depends on the sampler under test."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..results import TruthSource, Verdict
from ..rounding.base import Rounding
from ..statistics.hashing import row_hashes

Design = TypeVar("Design")

CELLS_SHOWN = 512  # draws of a block whose cells of rounding are measured
# Costs are in random numbers generated, or in work that takes as long.
CHECKS_COST = 80  # of summarising one value


class Faces(NamedTuple):
    """The sides of the constraints."""

    labels: list[str]
    slacks: Callable[[Array], Array]  # a row for each side: by how much it holds at each column
    noise: Array  # a slack this small is only rounding error


class Listing(NamedTuple):
    """All the points that right draws can be, each as likely as any other."""

    points: Array  # as columns, in the user's coordinates
    places: Callable[[Array], Array]  # of the law's columns among them


class FlatChart(Protocol):
    """A linear map onto the standard simplex, under which the law is flat on a convex set."""

    @property
    def span(self) -> float:
        """The length in the user's units that the map takes to 1."""

    def to_simplex(self, columns: Array) -> Array: ...

    def from_simplex(self, shares: Array) -> Array: ...


@dataclass
class Screening:
    """Whether some draws lie in the region."""

    outside: int = 0
    first_outside: str = ""  # what the first such draw does
    drift: str = ""  # a note, if a few sums miss the total by more than usual

    def absorb(self, later: Screening) -> None:
        self.outside += later.outside
        self.first_outside = self.first_outside or later.first_outside
        self.drift = self.drift or later.drift


class Law(ABC):
    """What right draws look like.

    Points are columns. The rows that vary are *live*, and checks number them from 0. The *scores* of a point are
    the marginal CDFs of its live rows. *Pilot* points, which never depend on which of two partners is the draw,
    fix every bin and feature.

    A law declares what it offers, and a check asks only for that.
    """

    source: TruthSource  # its name in the results
    description = "uniform"
    noun = "coordinate"  # what a live row is
    title = "the uniform law"
    why_unpaired = "the rest could not be placed in the region precisely enough to be walked"
    rejection: Verdict = "non-uniform"  # the verdict on draws that do not follow it
    exact_scores = False  # right draws have uniform scores. Otherwise errors in the scores cost only power.
    independent_partners = False  # all draws and partners are independent and alike, not only exchangeable
    alike = True  # all right draws have the same law. Otherwise only each and its partner do.
    undoes_rounding_roughly = False  # to within the square of the probability of a cell
    flat_radius = 0.0  # the density is flat this far from the means, in standardised distance
    spacing: Array | None = None  # of each live row's values, if they are discrete. `prepare` dithers them.
    listing: Listing | None = None
    to_cube: Callable[[Array], Array] | None = None  # takes right draws to uniform points of a cube

    def __init__(self, *, pilot: Array, live: Array, names: list[str], dimension: int, cost: float) -> None:
        self.pilot, self.live, self.names, self.dimension = pilot, live, names, dimension
        self.cost = cost  # of judging one draw
        self.means, self.spreads = pilot[live].mean(axis=1), pilot[live].std(axis=1)
        self._designs: dict[object, Any] = {}

    @abstractmethod
    def prepare(self, vectors: Vectors, rounding: Rounding | None, pairs: int, rng: np.random.Generator) -> Paired:
        """Pair up feasible draws: the first `pairs` of them if the scores are exact, or else all that it can."""

    @abstractmethod
    def scores(self, columns: Array) -> Array:
        """Return a row in [0, 1] for each live row."""

    @abstractmethod
    def quantiles(self, row: int, levels: Array) -> Array:
        """Return the values of a live row that have these scores."""

    def lift(self, columns: Array) -> Array:
        """Return the law's columns for those of the user's vectors."""
        return columns

    def vectors(self, columns: Array) -> Array | None:
        """Return the user's coordinates of the law's columns, if they hold them."""
        return columns

    @property
    def coordinates(self) -> Array:
        """The live rows that are the user's coordinates, and not something derived from them."""
        return np.arange(len(self.live))

    def trends(self) -> list[Array]:
        """Return numbers over the live rows along which a fault is likely to run."""
        return [np.log(self.spreads), np.arange(len(self.live)) / len(self.live)]

    def end_masses(self, batch: Batch) -> Array | None:
        """Return, like scores, values whose distance from 0 or 1 is at least the mass beyond them, if known."""
        return batch.scores if self.exact_scores else None

    def levels(self, row: int, values: Array) -> Array:
        """Return the scores of values of a live row."""
        columns = np.repeat(self.pilot[:, :1], len(values), axis=1)
        columns[self.live[row]] = values
        return np.asarray(self.scores(columns)[row])

    def draw(self, count: int, rng: np.random.Generator) -> Array | None:
        """Return independent right draws, if the law can make them."""
        return None

    def faces(self) -> Faces:
        return Faces([], lambda columns: np.empty((0, columns.shape[1])), np.empty(0))

    def flat_chart(self) -> FlatChart | str:
        """Return a chart in which the density is flat, or the reason that there is none."""
        return "the law is not flat on a convex region"

    def tie_chance(self, steps: Array) -> float:
        """Return a bound on the chance that two right draws are the same, once rounded to these steps."""
        return 1.0

    def triangle(self) -> tuple[Array, Array] | None:
        """Return the least and greatest values of the triangle that three live rows with a fixed sum lie in."""
        return None

    def caveats(self) -> list[str]:
        """Return what limits a verdict under this law."""
        return []

    def contrast(self, share: str, *, exact: bool) -> str:
        """Finish "... in 3% of draws" with the share that right draws have."""
        return f"; it should be in {'' if exact else 'about '}{share}."

    def standardised(self, columns: Array) -> Array:
        return np.asarray((columns[self.live] - self.means[:, None]) / self.spreads[:, None])

    def design(self, build: Callable[[Law], Design]) -> Design:
        """Return what `build` makes of this law, building it once."""
        if build not in self._designs:
            self._designs[build] = build(self)
        design: Design = self._designs[build]
        return design


class CellScores(NamedTuple):
    """For each live row and draw, the scores at the ends of the values that round to it, and their probability."""

    low: Array
    high: Array
    masses: Array


class Condition(NamedTuple):
    values: Array
    exact: bool = True  # otherwise their errors are linked to the draws, and groups by them must not be tested


@dataclass(frozen=True, eq=False)
class Paired:
    """Draws as columns, and a *partner* for each of the first few. A right draw and its partner are exchangeable."""

    draws: Array
    partners: Array
    _: KW_ONLY
    # What a draw's region was, by name, where each has its own: its total, its size or its room.
    conditions: Mapping[str, Condition] = field(default_factory=dict)
    original: tuple[Array, Array] | None = None  # draws and partners as rows, if the columns hold only scores
    cells: CellScores | None = None  # and then the first draws' cells of rounding
    identities: Array | None = None  # columns to hash in place of the draws, where those may rightly repeat
    references: Array | None = None  # the partners as they came, if the user supplied them


@dataclass(frozen=True, eq=False)
class Batch:
    """A block of draws, made ready for the checks."""

    law: Law
    start: int  # the number of the first, from 0
    given: Array  # as they came
    rounding: Rounding | None
    paired: Paired

    @property
    def draws(self) -> Array:
        return self.paired.draws

    @property
    def partners(self) -> Array:
        return self.paired.partners

    @property
    def original(self) -> tuple[Array, Array] | None:
        return self.paired.original

    @property
    def compared_scores(self) -> Array:
        """The scores of the draws that are compared with the law: all if they are exact, else those with partners."""
        return self.scores if self.law.exact_scores else self.paired_scores

    @cached_property
    def hashes(self) -> Array:
        return row_hashes(self.given)

    @property
    def stop(self) -> int:
        return self.start + int(self.given.shape[1])

    @property
    def pairs(self) -> int:
        return int(self.partners.shape[1])

    @cached_property
    def scores(self) -> Array:
        return self.law.scores(self.draws)

    @cached_property
    def partner_scores(self) -> Array:
        return self.law.scores(self.partners)

    @property
    def paired_draws(self) -> Array:
        return self.draws[:, : self.pairs]

    @property
    def paired_scores(self) -> Array:
        return self.scores[:, : self.pairs]

    def shared(self, build: Callable[[Batch], Design]) -> Design:
        """Return what `build` makes of this batch, building it once for all the summaries that ask."""
        built = vars(self).setdefault("_shared", {})
        if build not in built:
            built[build] = build(self)
        made: Design = built[build]
        return made
