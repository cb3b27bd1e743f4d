"""The region that draws are judged against."""

from __future__ import annotations

import copy
import hashlib
import json
import uuid
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import arguments
from .arrays import Array
from .clashes import refuse_clashes, why_it_varies
from .constraints.bands import Band, linear_bands, written_bands
from .constraints.compiled import Constraint, LinearRows, compile_constraints, constraint_label, stack_rows
from .constraints.matrices import gather_matrices
from .errors import InputError, suggestion
from .lattices.grid import make_grid
from .lattices.lattice import Lattice
from .solid import Solid
from .uniform.row_boxes import RowBoxes
from .uniform.tilted import flat_dirichlet

if TYPE_CHECKING:
    from scipy.optimize import LinearConstraint


class Region:
    """A set of vectors, on which a sampler should draw uniformly. It cannot be changed once made.

    Parameters
    ----------
    n : int, optional
        The number of coordinates, unless a list shows it. With ``total="own"`` it may be left out, and then the
        vectors' lengths may differ and the attribute `n` is 0.
    total : float, (float, float), "any" or "own", default 1
        What each vector sums to: a number, a range, any sum that the bounds and constraints allow, or each draw's
        own sum, which is taken as given.
    lower, upper : float or sequence of float
        One bound for all coordinates, or one each. The defaults are 0 and no upper bound.
    step : float or sequence of float, optional
        Makes the region a lattice: each coordinate is a multiple of its step.
    upper_sum : float, optional
        Gives each draw upper bounds of its own: this number times a flat Dirichlet vector.
    names : sequence of str, optional
        The coordinates' names, for constraints and reports. The default is ``x1``, ``x2``, ...
    constraints : sequence of str, callable or scipy.optimize.LinearConstraint
        Text such as ``"x1 * x2 <= 0.1"``, or a callable that takes a vector (or a batch of rows) and returns
        True, or a number at most 0, inside the region.
    ineq_tolerance, eq_tolerance : float, default 0
        How much to widen each inequality and each equality among the constraints. Bounds are not widened.
    A_ub, b_ub, A_eq, b_eq : array_like or sparse matrix, optional
        The constraints ``A_ub @ x <= b_ub`` and ``A_eq @ x == b_eq``. The total and the bounds still apply, so a
        polytope with neither needs ``total="any", lower=-np.inf``.

    Raises
    ------
    InputError
        If the region is empty or unbounded, or its keys do not go together.

    Examples
    --------
    >>> from simplexcheck.regions import Region
    >>> region = Region(upper=[0.5, 0.25, 1])
    >>> region.contains([[0.3, 0.2, 0.5], [0.6, 0.2, 0.2]]).tolist()
    [True, False]
    >>> Region(3, total=(0, 1)).dimension
    3
    >>> Region(A_eq=[[1, -2, 0]], b_eq=[0]).dimension
    1
    """

    def __init__(
        self,
        n: int | None = None,
        *,
        total: float | Sequence[float] | str = 1.0,
        lower: ArrayLike | None = 0.0,
        upper: ArrayLike | None = None,
        step: ArrayLike | None = None,
        upper_sum: float | None = None,
        names: Sequence[str] | None = None,
        constraints: Sequence[Constraint | LinearConstraint] | Constraint | LinearConstraint = (),
        ineq_tolerance: float = 0.0,
        eq_tolerance: float = 0.0,
        A_ub: Any = None,
        b_ub: ArrayLike | None = None,
        A_eq: Any = None,
        b_eq: ArrayLike | None = None,
    ) -> None:
        given = arguments.constraints(constraints)
        self.matrices = gather_matrices({"A_ub": A_ub, "b_ub": b_ub, "A_eq": A_eq, "b_eq": b_eq}, given)
        self.total = arguments.total(total)
        self.n = arguments.dimension(
            n, self.matrices.widths, optional=self.total == "own", lower=lower, upper=upper, step=step, names=names
        )
        self.lower = arguments.bounds(lower, "lower", self.n or 1, default=0.0, infinity=-np.inf)
        self.upper = arguments.bounds(upper, "upper", self.n or 1, default=np.inf, infinity=np.inf)
        self.step = arguments.steps(step, self.n or 1)
        self.upper_sum = None if upper_sum is None else arguments.number(upper_sum, "upper_sum")
        self.names = arguments.coordinate_names(names, self.n)
        self.labels = self.names  # Findings call the coordinates by these names.
        self.constraints: tuple[Constraint, ...] = tuple(c for c in given if not arguments.is_linear_constraint(c))
        self.ineq_tolerance = arguments.tolerance(ineq_tolerance, "ineq_tolerance")
        self.eq_tolerance = arguments.tolerance(eq_tolerance, "eq_tolerance")
        refuse_clashes(self)
        linear, self.nonlinear = compile_constraints(
            given,
            arguments.variables(self.names),
            self._probe,
            self.ineq_tolerance,
            self.eq_tolerance,
            (self.lower, self.upper),
            on_lattice=self.step is not None,
        )
        self.linear = stack_rows(linear, *self.matrices.rows(self.names, self.ineq_tolerance, self.eq_tolerance))
        self.fingerprint = hashlib.sha256(json.dumps(self.summary()).encode()).hexdigest()
        # Two callables may share a name, so only text identifies a region.
        self._identity = self.fingerprint if self.is_text else uuid.uuid4().hex
        self._solid = None
        self.lattice: Lattice | None = None
        if not self.varies:
            self._solid = self._make_solid()
            if self.step is not None:
                grid = make_grid(self.lower, self.upper, self.step, self.total_range[0], self._solid)
                self.lattice = Lattice(self._identity, grid, self.nonlinear)
            elif self.nonlinear:
                _ = self._solid.known_points  # Finding a point proves that the region is not empty.
        self._seal()

    def _make_solid(self) -> Solid:
        make = partial(Solid, self._identity, self.lower, self.upper)
        try:
            return make(self.total_range, self.linear, self.nonlinear, self.names)
        except InputError as error:
            if self.total != 1 or not self.matrices.parts:
                raise
            try:  # Users who give matrices often do not expect the default total of 1.
                make((-np.inf, np.inf), self.linear, self.nonlinear, self.names)
            except InputError:
                raise error from None
            raise InputError(f'{error} The total is 1 unless it is given; total="any" leaves room.') from None

    @property
    def total_range(self) -> tuple[float, float]:
        """The least and the most that a vector may sum to; infinite for ``"any"`` and ``"own"``."""
        if isinstance(self.total, str):
            return -np.inf, np.inf
        return self.total if isinstance(self.total, tuple) else (self.total, self.total)

    @property
    def varies(self) -> bool:
        """Whether each draw has a region of its own, through its own total or its own bounds."""
        return bool(why_it_varies(self))

    @property
    def is_constrained(self) -> bool:
        """Whether it has constraints in any form, beyond the total and the bounds."""
        return bool(self.constraints or self.matrices.parts)

    @property
    def is_text(self) -> bool:
        """Whether no constraint is a callable, so that it can be written down."""
        return all(isinstance(constraint, str) for constraint in self.constraints)

    @property
    def solid(self) -> Solid:
        """The continuous geometry that the harness works with. A region that varies has none."""
        if self._solid is None:
            raise InputError(
                f"with {why_it_varies(self)} each draw has a region of its own, and this needs one region."
            )
        return self._solid

    @property
    def dimension(self) -> int:
        """The degrees of freedom that the sum, equalities and always-tight inequalities leave.

        For a lattice they are those of the continuous region around it, and for a region that varies those of a
        typical draw's.
        """
        if not self.varies:
            return self.solid.dimension
        if not self.n:
            raise InputError('with total = "own" and no n, the dimension differs from draw to draw. Set n.')
        equalities = np.vstack([np.ones(self.n), self.linear.matrix[self.linear.low == self.linear.high]])
        free = self.lower < self.upper
        return int(free.sum() - np.linalg.matrix_rank(equalities * free))

    @property
    def bands(self) -> list[Band]:
        """The range of the total, the widened equalities, and the quantities that are kept between two numbers."""
        least, most = np.array(self.total_range)[:, None]
        total = LinearRows(np.ones((1, self.n)), least, most, [f"{least[0]:.10g} <= the sum <= {most[0]:.10g}"])
        curved = {constraint.label for constraint in self.nonlinear}
        written = written_bands(self.constraints, arguments.variables(self.names), curved, self.eq_tolerance)
        return [*linear_bands(total), *linear_bands(self.linear), *written]

    def boxes(self, count: int, rng: np.random.Generator) -> RowBoxes:
        """Return a region for each of `count` draws, with the random upper bounds that `upper_sum` asks for."""
        if self.upper_sum is None:
            raise InputError("only a region with upper_sum makes bounds for each draw.")
        upper = flat_dirichlet(self.n, count, rng, self.upper_sum).T
        return RowBoxes(np.zeros_like(upper), upper, np.full(count, self.total))

    def contains(self, x: ArrayLike, *, tolerance: float = 1e-9) -> Array:
        """Tell whether vectors are in the region or, if it varies, in one of the regions that a draw may have.

        Parameters
        ----------
        x : array_like
            A vector, or a batch with a vector in each row.
        tolerance : float, default 1e-9
            How far outside a vector may be, relative to the size of its coordinates.

        Returns
        -------
        ndarray of bool
            One value for each vector.

        Examples
        --------
        >>> from simplexcheck.regions import Region
        >>> Region(2, total=(0, 1)).contains([[0.2, 0.3], [0.6, 0.6]]).tolist()
        [True, False]
        """
        points = np.asarray(x, float)
        if points.ndim not in (1, 2) or (self.n and points.shape[-1] != self.n):
            raise InputError(f"expected vectors of {self.n or 'some'} coordinates, but the shape is {points.shape}.")
        columns = np.atleast_2d(points).T
        inside = np.asarray(np.isfinite(columns).all(axis=0))
        columns = np.where(inside, columns, 0.0)
        slack = tolerance * (np.abs(columns).sum(axis=0) if self.varies else self.solid.scale)
        if self.lattice:
            steps = self.lattice.steps[:, None]
            near = np.abs(columns - np.rint(columns / steps) * steps) <= np.minimum(slack, steps / 8)
            return np.asarray((inside & near.all(axis=0) & self.lattice.holds(columns)).reshape(points.shape[:-1]))
        least, most = self.total_range
        sums = columns.sum(axis=0)
        inside &= (sums >= least - slack) & (sums <= most + slack)
        inside &= ((columns >= self.lower[:, None] - slack) & (columns <= self.upper[:, None] + slack)).all(axis=0)
        if len(self.linear):
            inside &= self.linear.worst_miss(columns) <= slack
        for constraint in self.nonlinear:
            inside[inside] = constraint.excess(columns[:, inside]) <= tolerance
        return np.asarray(inside.reshape(points.shape[:-1]))

    def marginal_cdf(self, coordinate: int | str, x: ArrayLike) -> Array:
        """Return the exact probability that a coordinate of a uniform draw is at most `x`.

        Parameters
        ----------
        coordinate : int or str
            An index from 0, or a name.
        x : array_like
            Where to evaluate the distribution function.

        Returns
        -------
        ndarray
            Probabilities in the shape of `x`, good to 1e-9.

        Raises
        ------
        InputError
            Unless the region comes down to bounds alone, and is the same for every draw.

        Examples
        --------
        >>> from simplexcheck.regions import Region
        >>> round(float(Region(3).marginal_cdf("x1", 0.5)), 9)
        0.75
        """
        solid = self.solid
        if isinstance(coordinate, str):
            variables = arguments.variables(self.names)
            if coordinate not in variables:
                raise InputError(f"unknown coordinate {coordinate!r}. {suggestion(coordinate, self.names)}")
            coordinate = variables[coordinate]
        index = arguments.whole_number(coordinate, "coordinate", 0, self.n - 1)
        if self.lattice:
            return self.lattice.cdf(index, np.asarray(x, float))
        if solid.marginals is None:
            raise InputError("this region has no exact marginals. Estimate them with the 'exact' sampler.")
        return solid.marginals.cdf(index, np.asarray(x, float))

    def to_dict(self) -> dict[str, Any]:
        """Return the keys of a scenario file, leaving out defaults. Callables appear by name only.

        Examples
        --------
        >>> from simplexcheck.regions import Region
        >>> Region(upper=[0.5, 0.5, 0.5]).to_dict()
        {'n': 3, 'total': 1.0, 'upper': 0.5}
        """
        return self._plain_keys() | self.matrices.keys(brief=False)

    def summary(self) -> dict[str, Any]:
        """Return the keys as results hold them: a shape and a checksum stand for a large matrix.

        Examples
        --------
        >>> import numpy as np
        >>> from simplexcheck.regions import Region
        >>> Region(A_ub=np.eye(30), b_ub=np.ones(30)).summary()["A_ub"].partition(",")[0]
        '30 x 30 with 30 non-zero'
        """
        return self._plain_keys() | self.matrices.keys(brief=True)

    def _plain_keys(self) -> dict[str, Any]:
        keys: dict[str, Any] = {"n": self.n} if self.n else {}
        keys["total"] = list(self.total) if isinstance(self.total, tuple) else self.total
        for key, values, default in (("lower", self.lower, 0), ("upper", self.upper, np.inf), ("step", self.step, 0)):
            if values is not None and (values != default).any():
                keys[key] = float(values[0]) if (values == values[0]).all() else values.tolist()
        optional = {
            "upper_sum": self.upper_sum,
            "names": list(self.names) if self.names != arguments.numbered_names(self.n) else None,
            "constraints": [constraint_label(constraint) for constraint in self.constraints],
            "ineq_tolerance": self.ineq_tolerance,
            "eq_tolerance": self.eq_tolerance,
        }
        return keys | {key: value for key, value in optional.items() if value}

    def __repr__(self) -> str:
        return f"Region({', '.join(f'{key}={value!r}' for key, value in self.summary().items())})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Region) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __setattr__(self, name: str, value: Any) -> None:
        if "_sealed" in vars(self):
            raise AttributeError(f"a Region cannot be changed. Make another, with the {name} that you want.")
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Region cannot be changed. Make another.")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"labels": state["names"]} | state)
        self._seal()  # Pickling and copying make the arrays writable again.

    def _seal(self) -> None:
        for array in (self.lower, self.upper, self.step, self.linear.matrix, self.linear.low, self.linear.high):
            if array is not None:
                array.setflags(write=False)
        vars(self)["_sealed"] = True

    def _probe(self) -> Array:
        """Return plausible points, not n of them, so that a callable's axes cannot be mistaken."""
        start = np.where(np.isfinite(self.lower), self.lower, 0.0)
        shares = np.random.default_rng(0).dirichlet(np.ones(self.n), 16 if self.n != 16 else 17)
        most = self.total_range[1]
        room = most - start.sum() if np.isfinite(most) else np.where(np.isfinite(self.upper), self.upper - start, 1.0)
        return np.asarray((start + room * shares).T)


def labelled(region: Region, labels: Sequence[str]) -> Region:
    """Return the same region, for findings that use a file's own words. Its keys and its fingerprint stay."""
    if tuple(labels) == region.labels:
        return region
    twin = copy.copy(region)
    vars(twin).update(labels=tuple(labels), _identity=f"{region._identity} {labels}")
    return twin
