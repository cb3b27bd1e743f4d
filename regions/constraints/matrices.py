"""Linear constraints given as matrices, named as in `scipy.optimize.linprog`."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import arguments
from ..arrays import Array
from ..errors import InputError
from .compiled import LinearRows, shorten

MAX_ROWS, MAX_ENTRIES = 20_000, 30_000_000  # zeros count too, because the geometry is worked out densely
_SMALL = 400  # entries, up to which a matrix is written out in full wherever it appears
_SPARSE_KEYS = {"shape", "row", "col", "data"}
_NAMED_TERMS = 6


class _Part(NamedTuple):
    """Rows from one source: ``matrix @ x <= limits``, or ``==``."""

    matrix: Any  # a CSR array
    limits: Array
    places: list[str]  # where the user finds each row


@dataclass(frozen=True)
class Matrices:
    """All of a region's matrices, gathered into ``A_ub @ x <= b_ub`` and ``A_eq @ x == b_eq``."""

    parts: dict[str, _Part]  # under "ub" and "eq", if there are such rows
    widths: dict[str, int]  # the number of columns of each matrix that was given

    @property
    def count(self) -> int:
        """The number of rows."""
        return sum(len(part.limits) for part in self.parts.values())

    @property
    def are_small(self) -> bool:
        """Whether they are written out in full, even in brief."""
        return all(math.prod(part.matrix.shape) <= _SMALL for part in self.parts.values())

    def keys(self, *, brief: bool) -> dict[str, Any]:
        """Return the keys of a scenario file. If `brief`, a shape and a checksum stand for a large array."""
        keys: dict[str, Any] = {}
        for kind, (matrix, limits, _) in self.parts.items():
            rows, columns = matrix.shape
            if rows * columns <= _SMALL or (not brief and 3 * matrix.nnz > rows * columns):
                written = matrix.toarray().tolist(), limits.tolist()
            elif brief:
                pattern = (matrix.indptr.astype("<i8"), matrix.indices.astype("<i8"))
                written = (
                    f"{rows} x {columns} with {matrix.nnz} non-zero, {_checksum(*pattern, matrix.data)}",
                    f"{rows} numbers, {_checksum(limits)}",
                )
            else:
                entries = matrix.tocoo()
                table = {"row": entries.row.tolist(), "col": entries.col.tolist(), "data": entries.data.tolist()}
                written = {"shape": [rows, columns], **table}, limits.tolist()
            keys[f"A_{kind}"], keys[f"b_{kind}"] = written
        return keys

    def texts(self, names: Sequence[str]) -> list[str]:
        """Return each row as a constraint in text."""
        parts = self.parts.items()
        return [
            _row_text(part, i, kind, names) for kind, part in parts for i in np.flatnonzero(_matters(part)).tolist()
        ]

    def rows(self, names: Sequence[str], ineq_tolerance: float, eq_tolerance: float) -> list[LinearRows]:
        """Return the rows that can bind, widened by their tolerances."""
        found = []
        for kind, part in self.parts.items():
            low = part.limits - eq_tolerance if kind == "eq" else np.full(len(part.limits), -np.inf)
            high = part.limits + (eq_tolerance if kind == "eq" else ineq_tolerance)
            matters = _matters(part)
            if (unmet := ~matters & ((low > 0) | (high < 0))).any():
                i = int(unmet.argmax())
                raise InputError(f"{part.places[i]} is all zeros, so no vector meets its limit {part.limits[i]:.15g}.")
            kept = np.flatnonzero(matters).tolist()
            labels = tuple(shorten(f"{part.places[i]}: {_row_text(part, i, kind, names, _NAMED_TERMS)}") for i in kept)
            found.append(LinearRows(part.matrix[kept].toarray(), low[kept], high[kept], labels, (False,) * len(kept)))
        return found


def _matters(part: _Part) -> Array:
    return np.asarray((np.diff(part.matrix.indptr) > 0) & np.isfinite(part.limits))


def _checksum(*arrays: Array) -> str:
    return "checksum " + hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()[:32]


def _row_text(part: _Part, row: int, kind: str, names: Sequence[str], most_terms: int | None = None) -> str:
    """Write a row exactly, or in short with `most_terms`."""
    entries = slice(*part.matrix.indptr[row : row + 2])
    columns, values = part.matrix.indices[entries], part.matrix.data[entries]
    digits = ".6g" if most_terms else ""
    text = ""
    for column, value in zip(columns[:most_terms], values[:most_terms].tolist(), strict=True):
        name = names[column] if most_terms or names[column].isidentifier() else f"`{names[column]}`"
        factor = "" if abs(value) == 1 else f"{abs(value):{digits}}*"
        text += f" {'-' if value < 0 else '+'} {factor}{name}"
    if most_terms and len(columns) > most_terms:
        text += " + ..."
    return f"{text.removeprefix(' +').strip()} {'==' if kind == 'eq' else '<='} {float(part.limits[row]):{digits}}"


def gather_matrices(keys: Mapping[str, Any], constraints: Sequence[Any]) -> Matrices:
    """Check the keys ``A_ub`` to ``b_eq``, and any `LinearConstraint` among the constraints."""
    sources: dict[str, list[_Part]] = {"ub": [], "eq": []}
    widths = {}
    for kind, parts in sources.items():
        name, limit_name = f"A_{kind}", f"b_{kind}"
        matrix, limits = _matrix(keys[name], name), keys[limit_name]
        if matrix is None:
            if limits is not None and _numbers(limits, limit_name).size:
                raise InputError(f"{limit_name} is given without {name}. Give both.")
            continue
        if limits is None:
            raise InputError(f"{name} is given without {limit_name}. Give both.")
        limits = _limits(limits, limit_name, matrix.shape, name, infinity=np.inf if kind == "ub" else None)
        parts.append(_Part(matrix, limits, [f"row {i + 1} of {name}" for i in range(len(limits))]))
        widths[name] = matrix.shape[1]
    for number, constraint in enumerate(constraints, 1):
        name = f"constraint {number}" if len(constraints) > 1 else "the matrix"
        if arguments.is_linear_constraint(constraint) and (matrix := _matrix(constraint.A, name)) is not None:
            low = _limits(constraint.lb, f"lb of {name}", matrix.shape, name, infinity=-np.inf)
            high = _limits(constraint.ub, f"ub of {name}", matrix.shape, name, infinity=np.inf)
            for kind, sign, limits in (("eq", 1, high), ("ub", 1, high), ("ub", -1, low)):
                rows = np.flatnonzero(((low == high) == (kind == "eq")) & np.isfinite(limits))
                places = [f"row {i + 1} of {name}" for i in rows]
                sources[kind].append(_Part(sign * matrix[rows], sign * limits[rows] + 0.0, places))
            widths[name] = matrix.shape[1]
    if len(set(widths.values())) > 1:
        sizes = ", ".join(f"{name} has {width}" for name, width in widths.items())
        raise InputError(f"the numbers of columns differ: {sizes}. Give one column for each coordinate.")
    rows_in_all = sum(len(part.limits) for parts in sources.values() for part in parts)
    refuse_too_large("the constraints together", rows_in_all, max(widths.values(), default=0))
    stacked = {kind: _stacked(parts) for kind, parts in sources.items() if any(part.places for part in parts)}
    return Matrices(stacked, widths)


def _stacked(parts: list[_Part]) -> _Part:
    from scipy.sparse import vstack

    matrices, limits, places = zip(*parts, strict=True)
    return _Part(vstack(matrices, format="csr"), np.concatenate(limits), [place for some in places for place in some])


def refuse_too_large(what: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > arguments.MAX_COORDINATES or rows * columns > MAX_ENTRIES:
        raise InputError(
            f"the size of {what} is {rows:,} x {columns:,}. The limits are {MAX_ROWS:,} rows, "
            f"{arguments.MAX_COORDINATES:,} columns and {MAX_ENTRIES:,} entries, zeros included. Give bounds as "
            "lower and upper, not as rows, and leave out rows and columns that do nothing."
        )


def matrix_shape(value: Any) -> tuple[int, ...]:
    """Return the shape that an unchecked matrix claims, without reading it all."""
    if isinstance(value, Mapping):
        shape = value.get("shape")
        return tuple(shape) if isinstance(shape, list | tuple) and all(type(k) is int for k in shape) else ()
    if hasattr(value, "shape"):
        return tuple(value.shape)
    if not arguments.is_list(value):
        return ()
    first = next(iter(value), None)
    return (len(value), len(first)) if first is not None and arguments.is_list(first) else (len(value),)


def _matrix(value: Any, what: str) -> Any:
    """Return a CSR array with no stored zeros, or None if there are no rows."""
    if value is None:
        return None
    from scipy.sparse import csr_array, issparse

    if len(shape := matrix_shape(value)) == 2:
        refuse_too_large(what, *shape)
    if isinstance(value, Mapping):
        value = _from_table(value, what)
    elif not issparse(value):
        value = _numbers(value, what)
    if value.ndim == 1 and value.shape[0]:
        value = value.reshape(1, -1)
    if not value.shape[:1] or value.ndim > 2:
        raise InputError(f"{what} must be a matrix with a row for each constraint, but its shape is {value.shape}.")
    if not value.shape[0]:
        return None
    if value.dtype.kind not in "biuf":
        raise InputError(f"{what} must hold real numbers, not {value.dtype}.")
    matrix = csr_array(value, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if (wild := ~(np.abs(matrix.data) <= arguments.MAX_MAGNITUDE)).any():
        i = int(wild.argmax())
        row = np.searchsorted(matrix.indptr, i, side="right")
        arguments.number(float(matrix.data[i]), f"row {row}, column {matrix.indices[i] + 1} of {what}")
    return matrix


def _from_table(table: Mapping[str, Any], what: str) -> Any:
    from scipy.sparse import coo_array

    form = "{shape = [2, 3], row = [0, 1], col = [0, 2], data = [1, -1]}, with indices from 0"
    if set(table) != _SPARSE_KEYS or len(matrix_shape(table)) != 2:
        raise InputError(f"{what} must be a list of rows, or a sparse matrix such as {form}.")
    row, col, data = (_numbers(table[key], f"{key} of {what}") for key in ("row", "col", "data"))
    try:
        with np.errstate(invalid="ignore"):
            indices = row.astype(int), col.astype(int)
        if (indices[0] != row).any() or (indices[1] != col).any():
            raise ValueError("an index is not a whole number")
        return coo_array((data, indices), shape=matrix_shape(table))
    except (ValueError, TypeError) as error:
        raise InputError(f"{what} is no sparse matrix ({error}). Write it as {form}.") from None


def _numbers(value: Any, what: str) -> Array:
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length. Give each one entry for each coordinate.") from None
    if array.dtype.kind in "biuf":
        return array.astype(float, copy=False)
    entries = np.asarray(value, object)  # fractions, or something to refuse by name
    return np.reshape([arguments.number(entry, f"each entry of {what}") for entry in entries.flat], entries.shape)


def _limits(value: Any, what: str, shape: tuple[int, int], matrix: str, *, infinity: float | None) -> Array:
    limits = np.atleast_1d(_numbers(value, what).squeeze())
    if limits.shape != shape[:1]:
        has = f"has {len(limits):,} entries" if limits.ndim == 1 else f"has the shape {limits.shape}"
        advice = f"Transpose {matrix}." if limits.shape == shape[1:] else "Give one number for each row."
        raise InputError(f"{matrix} has {shape[0]:,} rows of {shape[1]:,} columns, but {what} {has}. {advice}")
    return arguments.bounds(limits, what, len(limits), default=0.0, infinity=infinity)
