"""The region that draws are judged against."""

from __future__ import annotations

import hashlib
import json
import uuid
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import arguments
from .arrays import Array
from .constraints.compiled import Constraint, compile_constraints, constraint_label
from .errors import InputError, suggestion
from .solid import Solid


class Region:
    """Vectors with a fixed sum, cut by bounds and by linear and nonlinear constraints.

    `lower` and `upper` are a number or a list. A constraint is text such as ``"x1 * x2 <= 0.1"``, or a
    callable that takes a vector (or a batch of rows) and returns True, or a number at most 0, inside.
    The tolerances widen the constraints, not the bounds. An empty or unbounded region is an `InputError`.
    """

    def __init__(
        self,
        n: int | None = None,
        *,
        total: float = 1.0,
        lower: ArrayLike | None = 0.0,
        upper: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        constraints: Sequence[Constraint] | Constraint = (),
        ineq_tolerance: float = 0.0,
        eq_tolerance: float = 0.0,
    ) -> None:
        self.n = arguments.dimension(n, lower=lower, upper=upper, names=names)
        self.total = arguments.number(total, "total")
        self.lower = arguments.bounds(lower, "lower", self.n, default=0.0, infinity=-np.inf)
        self.upper = arguments.bounds(upper, "upper", self.n, default=np.inf, infinity=np.inf)
        self.names = arguments.coordinate_names(names, self.n)
        self.constraints = _listed(constraints)
        self.ineq_tolerance = _tolerance(ineq_tolerance, "ineq_tolerance")
        self.eq_tolerance = _tolerance(eq_tolerance, "eq_tolerance")
        for i in np.flatnonzero(self.lower > self.upper):
            raise InputError(
                f"the lower bound of {self.names[i]!r}, {self.lower[i]:.15g}, is above its upper bound, "
                f"{self.upper[i]:.15g}. Swap or correct them."
            )
        self._variables = arguments.variables(self.names)
        self.linear, self.nonlinear = compile_constraints(
            self.constraints, self._variables, self._probe, self.ineq_tolerance, self.eq_tolerance
        )
        self.fingerprint = hashlib.sha256(json.dumps(self.to_dict()).encode()).hexdigest()
        # Two callables may share a name, so only text identifies a region.
        self._identity = self.fingerprint if self.is_text else uuid.uuid4().hex
        self.solid = Solid(self._identity, self.lower, self.upper, self.total, self.linear, self.nonlinear)

    @property
    def dimension(self) -> int:
        """The degrees of freedom that the sum, equalities and always-tight inequalities leave."""
        return self.solid.dimension

    def contains(self, x: ArrayLike, *, tolerance: float = 1e-9) -> Array:
        """Return whether a vector, or each row of a batch, is inside, to within a relative tolerance."""
        points = np.asarray(x, float)
        if points.ndim not in (1, 2) or points.shape[-1] != self.n:
            raise InputError(f"expected vectors of {self.n} coordinates, but the shape is {points.shape}.")
        columns = np.atleast_2d(points).T
        slack = tolerance * self.solid.scale
        inside = np.abs(columns.sum(axis=0) - self.total) <= slack
        inside &= ((columns >= self.lower[:, None] - slack) & (columns <= self.upper[:, None] + slack)).all(axis=0)
        inside &= self.linear.holds(columns, slack * np.abs(self.linear.matrix).max(axis=1))
        for constraint in self.nonlinear:
            inside[inside] = constraint.excess(columns[:, inside]) <= tolerance
        return np.asarray(inside.reshape(points.shape[:-1]))

    def marginal_cdf(self, coordinate: int | str, x: ArrayLike) -> Array:
        """Return the exact probability that a coordinate (an index from 0, or a name) is at most `x`.

        The region must come down to bounds alone.
        """
        if isinstance(coordinate, str):
            if coordinate not in self._variables:
                raise InputError(f"unknown coordinate {coordinate!r}. {suggestion(coordinate, self.names)}")
            coordinate = self._variables[coordinate]
        index = arguments.whole_number(coordinate, "coordinate", 0, self.n - 1)
        if self.solid.marginals is None:
            raise InputError("this region has no exact marginals. Estimate them with the 'exact' sampler.")
        return self.solid.marginals.cdf(index, np.asarray(x, float))

    def to_dict(self) -> dict[str, Any]:
        """Return the keys of a scenario file, leaving out defaults. Callables appear by name only."""
        keys: dict[str, Any] = {"n": self.n, "total": self.total}
        for key, values, default in (("lower", self.lower, 0.0), ("upper", self.upper, np.inf)):
            if (values != default).any():
                keys[key] = float(values[0]) if (values == values[0]).all() else values.tolist()
        if self.names != arguments.numbered_names(self.n):
            keys["names"] = list(self.names)
        optional = {
            "constraints": [constraint_label(constraint) for constraint in self.constraints],
            "ineq_tolerance": self.ineq_tolerance,
            "eq_tolerance": self.eq_tolerance,
        }
        return keys | {key: value for key, value in optional.items() if value}

    def __repr__(self) -> str:
        return f"Region({', '.join(f'{key}={value!r}' for key, value in self.to_dict().items())})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Region) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __setattr__(self, name: str, value: Any) -> None:
        if "solid" in vars(self):  # the last thing that __init__ sets
            raise AttributeError(f"a Region cannot be changed. Make another, with the {name} that you want.")
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Region cannot be changed. Make another.")

    @property
    def is_text(self) -> bool:
        """Whether all its constraints are text, so that it can be written down."""
        return all(isinstance(constraint, str) for constraint in self.constraints)

    def _probe(self) -> Array:
        """Return plausible points, not n of them, so that a callable's axes cannot be mistaken."""
        start = np.where(np.isfinite(self.lower), self.lower, 0.0)
        shares = np.random.default_rng(0).dirichlet(np.ones(self.n), 16 if self.n != 16 else 17)
        return np.asarray((start + (self.total - start.sum()) * shares).T)


def _tolerance(value: Any, what: str) -> float:
    if (tolerance := arguments.number(value, what)) < 0:
        raise InputError(f"{what} must not be negative, but it is {tolerance:g}.")
    return tolerance


def _listed(constraints: Any) -> tuple[Constraint, ...]:
    if isinstance(constraints, str) or callable(constraints):
        return (constraints,)
    if constraints is None:
        return ()
    if not arguments.is_list(constraints):
        raise InputError('constraints must be a list, such as ["x1 + x2 <= 0.5"].')
    if len(constraints) > arguments.MAX_CONSTRAINTS:
        raise InputError(f"there are {len(constraints):,} constraints; the limit is {arguments.MAX_CONSTRAINTS:,}.")
    for place, constraint in enumerate(constraints, 1):
        if not isinstance(constraint, str) and not callable(constraint):
            raise InputError(f'constraint {place} must be text, such as "x1 + x2 <= 0.5", not {constraint!r:.60}.')
    return tuple(constraints)
