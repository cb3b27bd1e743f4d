"""From whatever a function returns to vectors."""

import copy
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ...regions import InputError, Region
from ...regions.arrays import Array
from ..draws import Draws, SamplerError, as_vectors, not_numbers, numbers_or_none
from ..saved import ReadOptions, vectors_from_results
from ..saved.nested.labelled_arrays import with_labels_kept
from ..vectors import Vectors

_DETECT = ReadOptions()
_MOST_FIELDS = 16  # of a task given by position
_NEAR_TOTAL = 0.05  # the relative miss of a sum that still looks like a vector's
_SAY_VALUE = "say what a task's value is, as in --value c1/c2."
_ANY_LENGTH = "judge them with --total own and no --n."


def kept(result: Any, region: Region, read: ReadOptions) -> Any:
    """Return a result as an array of floats if it is plain numbers, and as a copy, since a buffer may be reused."""
    if isinstance(result, Iterator):
        raise SamplerError("it returned a generator or an iterator. Return a list or an array.")
    result = with_labels_kept(result)
    if (fields := _field_arrays(result, region)) is not None:
        if read != _DETECT:
            return np.moveaxis(fields, 0, -1)
        if region.total == "own" or not near_total(fields.sum(axis=-1), region).all():
            raise SamplerError(
                f"it returned a tuple of {len(fields)} arrays. If each is a field of tasks, {_SAY_VALUE}"
            )
    if read == _DETECT and not _has_labels(result := _in_order_of(region.names, result)):
        numbers = numbers_or_none(result)
        if numbers is not None:
            is_matrix = numbers.ndim in (2, 3) and numbers.shape[-1] < region.n == math.prod(numbers.shape[-2:])
            return (
                numbers.reshape(*numbers.shape[:-2], region.n) if is_matrix and numbers.shape[-1] > 1 else numbers
            ).copy()
    return copy.copy(result) if isinstance(result, list | dict | np.ndarray) else result


def near_total(sums: Array, region: Region) -> Array:
    least, most = region.total_range
    return np.asarray(np.isclose(sums, np.clip(sums, least, most), rtol=_NEAR_TOTAL))


def is_plain(result: Any) -> bool:
    return isinstance(result, np.ndarray) and result.dtype == float


def _field_arrays(result: Any, region: Region) -> Array | None:
    """Return the arrays of ``return wcets, periods``, if that is what the result looks like."""
    if type(result) is not tuple or not 2 <= len(result) <= _MOST_FIELDS:
        return None
    fields = numbers_or_none(result) if all(isinstance(part, list | np.ndarray) for part in result) else None
    return fields if fields is not None and region.n in (0, fields.shape[-1]) else None


def _in_order_of(names: tuple[str, ...], result: Any) -> Any:
    """Return a dictionary, Series or DataFrame whose labels are just the coordinates' names, in their order."""
    labels = list(result.keys()) if hasattr(result, "keys") else []
    if not names or len(labels) != len(names) or set(labels) != set(names):
        return result
    columns = numbers_or_none([result[name] for name in names])
    return result if columns is None else columns.T


def _has_labels(result: Any) -> bool:
    """Return whether it holds named tuples or frames. NumPy would drop the names, which may show them to be tasks."""
    for depth in range(3):  # a set of tasks, a task, or a task in a batch of sets
        if any(isinstance(name, str) for name in getattr(result, "columns", ())):
            return True
        if depth and hasattr(result, "_fields"):
            return True
        if not isinstance(result, list | tuple) or not result:
            return False
        result = result[0]
    return False


def read_batch(result: Any, count: int, region: Region, read: ReadOptions, notes: list[str]) -> Vectors:
    """Return the vectors of a call that was asked for `count` of them."""
    if not region.n or read != _DETECT or not is_plain(result):
        return read_results([result], region, read, notes)
    try:
        return as_vectors(Draws(result), count, region.n)
    except SamplerError as error:
        raise SamplerError(f"{error}{_shape_hint(result, region.n) if result.ndim == 3 else ''}") from None


def read_results(results: list[Any], region: Region, read: ReadOptions, notes: list[str]) -> Vectors:
    """Return the vectors in the results of some calls, each of which gave one vector or a batch."""
    n = region.n
    if n and read == _DETECT and all(map(is_plain, results)):
        for result in results:
            if result.ndim not in (1, 2) or result.shape[-1] != n or not result.size:
                hint = _shape_hint(result, n)
                raise SamplerError(f"it returned shape {result.shape}, not a vector of {n} coordinates.{hint}")
        return Vectors(np.vstack(results))
    try:
        # How plain vectors were read goes without saying.
        said = notes if read != _DETECT or not all(map(is_plain, results)) else []
        return vectors_from_results(results, region.names, read, said)
    except InputError as error:
        raise SamplerError(_unreadable(results, n, read, error)) from None


def _shape_hint(result: Array, n: int) -> str:
    if result.ndim in (2, 3) and result.shape[-2] == n and 2 <= result.shape[-1] <= _MOST_FIELDS:
        return f" If those are tasks, {_SAY_VALUE}"
    if result.ndim == 3 and result.shape[-1] == n:
        return " If those are chains, return one of them, or judge the whole array as saved draws."
    return f" If its vectors differ in length, {_ANY_LENGTH}" if result.ndim == 1 and result.size else ""


def _unreadable(results: list[Any], n: int, read: ReadOptions, error: InputError) -> str:
    with suppress(InputError):
        lengths = vectors_from_results(results, (), read).lengths
        if n and lengths is not None and (lengths != n).any():
            other = int(lengths[lengths != n][0])
            return f"it returned a set of length {other}, not {n}. If its sets differ in length, {_ANY_LENGTH}"
    odd = next((result for result in results if not is_plain(result)), results[0])
    if odd is None or isinstance(odd, str | bytes):
        return not_numbers(odd)
    what = f"it returned {odd!r:.80}." if is_plain(odd) or read != _DETECT else not_numbers(odd)
    return f"{what} It cannot be read as sets of tasks: {str(error).removeprefix('unreadable result: ')}"
