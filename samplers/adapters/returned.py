"""From whatever a function returns to vectors."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ..draws import SamplerError, not_numbers, numbers_or_none
from ..saved import ReadOptions
from ..vectors import Vectors

_MOST_FIELDS = 16  # of a task given as a tuple


def kept(result: Any, region: Region, read: ReadOptions) -> Any:
    """Return a result as an array of floats if it is plain numbers, and as a copy, since a buffer may be reused."""
    if isinstance(result, Iterator):
        raise SamplerError("it returned a generator or an iterator. Return a list or an array.")
    if read == ReadOptions() and not _has_fields(result := _in_order_of(region.names, result)):
        numbers = numbers_or_none(result)
        if numbers is not None:
            return numbers.copy()
    return copy.copy(result) if isinstance(result, list | dict | np.ndarray) else result


def _in_order_of(names: tuple[str, ...], result: Any) -> Any:
    """Return a dictionary, Series or DataFrame whose labels are just the coordinates' names, in their order."""
    labels = list(result.keys()) if hasattr(result, "keys") else []
    if not names or len(labels) != len(names) or set(labels) != set(names):
        return result
    columns = numbers_or_none([result[name] for name in names])
    return result if columns is None else columns.T


def _has_fields(result: Any) -> bool:
    """Return whether it holds named tuples, which NumPy would take for plain rows."""
    for _ in range(2):  # a set of tasks, or a batch of sets
        if not isinstance(result, list | tuple) or not result:
            return False
        if hasattr(result := result[0], "_fields"):
            return True
    return False


def is_plain(result: Any) -> bool:
    return isinstance(result, np.ndarray) and result.dtype == float


def read_results(results: list[Any], region: Region, read: ReadOptions, notes: list[str]) -> Vectors:
    """Return the vectors in the results of some calls, each of which gave one vector or a batch."""
    n = region.n
    if n and read == ReadOptions() and all(map(is_plain, results)):
        for result in results:
            _check_shape(result, n)
        return Vectors(np.vstack(results))
    raise SamplerError(not_numbers(next((result for result in results if not is_plain(result)), results[0])))


def _check_shape(result: Array, n: int) -> None:
    if result.ndim not in (1, 2) or result.shape[-1] != n or not result.size:
        raise SamplerError(f"it returned shape {result.shape}, not a vector of {n} coordinates.{tuple_hint(result, n)}")


def tuple_hint(result: Array, n: int) -> str:
    if result.ndim in (2, 3) and result.shape[-2] == n and 2 <= result.shape[-1] <= _MOST_FIELDS:
        return " If those are tasks, say what a task's value is, as in --value c1/c2."
    return ""
