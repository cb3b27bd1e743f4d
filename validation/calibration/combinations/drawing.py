"""The regions of the study and their draws, by plain rejection. None of the product's own samplers is used."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ....regions.arrays import Array
from .factors import LATTICES, Case

_PILOT = 2000
_EQUAL_PART = 0.4  # Under the equality, the first two coordinates have this share of the total.


class TooRareError(Exception):
    """A fault leaves too few of its draws inside the region."""


class Fault(NamedTuple):
    """The shares are Dirichlet, with this weight on the first coordinate or on all. A weight of 1 is no fault."""

    weight: float = 1.0
    on_all: bool = True


@dataclass(frozen=True)
class Shape:
    """A region, but for its total and its number of coordinates."""

    kind: str
    keys: dict[str, Any] = field(default_factory=dict)  # A user would give these.
    limit: Any = None  # This is the bound, or the right side of the constraint.
    step: float = 0.0
    most_rounds: int = 200  # A fault that takes more rounds of rejection than this is too rare to be used.

    def holds(self, x: Array, total: float) -> Array:
        if self.kind in ("caps", "uneven caps"):
            return np.asarray((x <= self.limit).all(axis=1))
        if self.kind == "floors":
            return np.asarray((x >= self.limit).all(axis=1))
        if self.kind in ("linear", "matrix"):
            return np.asarray(x[:, 0] + 2 * x[:, 1] <= self.limit)
        if self.kind == "curved":
            return np.asarray(np.square(x).sum(axis=1) <= self.limit)
        return x.sum(axis=1) >= total / 2 if self.kind == "range" else np.ones(len(x), bool)

    def proposals(self, n: int, total: float, count: int, fault: Fault, rng: np.random.Generator) -> Array:
        # A range of totals is a simplex with one more coordinate, which is dropped.
        weights = np.ones(n + (self.kind == "range"))
        weights[: n if fault.on_all else 1] = fault.weight
        shares = rng.dirichlet(weights, count)[:, :n]
        if self.step:  # Multinomial counts with flat Dirichlet chances are uniform on the lattice.
            return np.asarray(np.round(rng.multinomial(round(total / self.step), shares) * self.step, 10))
        if self.kind == "equality":
            for part, columns in ((_EQUAL_PART, slice(2)), (1 - _EQUAL_PART, slice(2, n))):
                shares[:, columns] *= part / shares[:, columns].sum(axis=1, keepdims=True)
        return total * shares

    def draw(
        self, n: int, total: float, count: int, fault: Fault, rng: np.random.Generator
    ) -> tuple[Array, Array | None]:
        """Return the draws, and each one's own caps if it has some."""
        caps = None
        if self.kind == "caps by where()":
            caps = np.where(np.arange(n) < 2, total * rng.uniform(1, 3, (count, n)) / n, total)
        x, waiting = np.empty((count, n)), np.arange(count)
        for _ in range(self.most_rounds):
            proposed = self.proposals(n, total, len(waiting), fault, rng)
            kept = self.holds(proposed, total) if caps is None else (proposed <= caps[waiting]).all(axis=1)
            # Without caps of their own the draws are taken in the order proposed, as a generator that discards would.
            done = np.arange(len(waiting)) < kept.sum() if caps is None else kept
            x[waiting[done]], waiting = proposed[kept], waiting[~done]
            if not len(waiting):
                return x, caps
        raise TooRareError


def shape_of(case: Case, lengths: list[int], totals: list[float], rng: np.random.Generator) -> Shape:
    """Return a region that cuts off a real part of the simplex at every level, and leaves enough for rejection."""
    kind, n, total = case.region, min(lengths), max(totals)
    pilot, kept = total * rng.dirichlet(np.ones(n), _PILOT), rng.uniform(0.4, 0.8)

    def short(value: float) -> float:
        return float(f"{value:.2g}")

    if kind == "caps":
        cap = short(np.quantile(pilot.max(axis=1), kept))
        return Shape(kind, {"upper": cap}, cap)
    if kind == "uneven caps":
        scales = rng.uniform(0.6, 1.4, n)
        caps = [short(scale * np.quantile((pilot / scales).max(axis=1), kept)) for scale in scales]
        return Shape(kind, {"upper": caps}, np.array(caps))
    if kind == "floors":
        floor = short(min(totals) / max(lengths) * (1 - kept ** (1 / (max(lengths) - 1))))
        return Shape(kind, {"lower": floor}, floor)
    if kind in ("linear", "matrix"):
        most = short(np.quantile(pilot[:, 0] + 2 * pilot[:, 1], kept))
        matrix = {"A_ub": [[1, 2] + [0] * (n - 2)], "b_ub": [most]}
        return Shape(kind, matrix if kind == "matrix" else {"constraints": [f"x1 + 2*x2 <= {most}"]}, most)
    if kind == "curved":
        most = float(f"{np.quantile(np.square(pilot).sum(axis=1), kept):.3g}")
        return Shape(kind, {"constraints": [f"sum(x^2) <= {most}"]}, most)
    if kind == "equality":
        return Shape(kind, {"A_eq": [[1, 1] + [0] * (n - 2)], "b_eq": [round(_EQUAL_PART * total, 10)]})
    if kind in LATTICES:
        # Every total is a multiple of a tenth, so each of these steps divides it.
        steps = [step for step in (0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001) if min(totals) / step >= 2 * n]
        step = steps[rng.integers(min(len(steps), 3))]
        return Shape(kind, {"step": step} if kind == "lattice" else {}, step=step)
    return Shape(kind)
