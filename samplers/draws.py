"""What a sampler returns, and the checks on its shape."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..regions.arrays import Array
from .vectors import Vectors


class SamplerError(RuntimeError):
    """The sampler raised, crashed, hung or returned something other than the draws asked for.

    `Sampler.sample` raises it. In a run it becomes the verdict ``error``.

    Examples
    --------
    >>> from simplexcheck.regions import Region
    >>> from simplexcheck.samplers import SamplerError, get_sampler
    >>> try:
    ...     get_sampler(lambda n: "text").sample(Region(3), 10)
    ... except SamplerError as error:
    ...     print(error)
    it returned 'text', which is not an array of real numbers.
    """


@dataclass(frozen=True)
class Draws:
    """What `Sampler.draw` returns: the points, and what they cost in all, where the sampler counts that.

    Parameters
    ----------
    points : array_like
        A vector in each row. If the region leaves the length open, a list of vectors of any lengths.
    candidates : float, optional
        How many points were proposed, the accepted ones included.
    rescales : float, optional
        How many times a point was rescaled, as DRS does.
    restarts : float, optional
        How many times a draw was given up and begun again.

    Examples
    --------
    >>> import numpy as np
    >>> from simplexcheck.samplers import Draws
    >>> draws = Draws(np.array([[0.2, 0.8], [0.6, 0.4]]), candidates=5)
    >>> draws.candidates / len(draws.points)
    2.5
    """

    points: Array
    candidates: float | None = None
    rescales: float | None = None
    restarts: float | None = None


@dataclass(frozen=True, kw_only=True)
class ReadDraws(Draws):
    """Draws that were read from records, which may show their lengths, ticks and bounds too."""

    vectors: Vectors
    notes: tuple[str, ...] = ()  # on how they were read
    printed: int = 0  # the words that a program printed for them


def costs(draws: Draws) -> dict[str, float]:
    counted = {"candidates": draws.candidates, "rescales": draws.rescales, "restarts": draws.restarts}
    return {name: value for name, value in counted.items() if value is not None}


def as_vectors(draws: object, count: int, n: int) -> Vectors:
    """Return what `draw` returned as `count` vectors of `n` coordinates, or of any lengths if `n` is 0."""
    if not isinstance(draws, Draws):
        raise SamplerError(f"its draw method returned {type(draws).__name__}, not Draws.")
    if isinstance(draws, ReadDraws):
        vectors = draws.vectors
    else:
        vectors = Vectors(_as_rows(draws.points, count, n)) if n else _of_any_lengths(draws.points)
    if len(vectors) != count:
        raise SamplerError(f"it returned {len(vectors):,} vectors when asked for {count:,}.")
    return vectors


def numbers_or_none(value: Any) -> Array | None:
    """Return a value as an array of floats, unless it is ragged or holds anything but real numbers."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and not any(entry is None or isinstance(entry, str) for entry in array.flat):
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        return None
    return array.astype(float, copy=False) if array.dtype.kind in "iuf" else None


def not_numbers(value: Any) -> str:
    return f"it returned {value!r:.80}, which is not an array of real numbers."


def _as_rows(value: Any, count: int, n: int) -> Array:
    if (rows := numbers_or_none(value)) is None:
        raise SamplerError(not_numbers(value))
    if count == 1 and rows.shape == (n,):
        return rows[None]
    if rows.shape != (count, n):
        hint = " Transpose it, so that each row is a vector." if rows.shape == (n, count) else ""
        raise SamplerError(f"it returned shape {rows.shape} when asked for {count} draws of {n} coordinates.{hint}")
    return rows


def _of_any_lengths(value: Any) -> Vectors:
    parts = []
    for entry in value if isinstance(value, list | tuple) or np.ndim(value) else ():
        if (row := numbers_or_none(entry)) is None or row.ndim != 1 or not row.size:
            raise SamplerError(f"it returned {entry!r:.80} where a vector should be.")
        parts.append(Vectors(row[None], lengths=np.array([row.size])))
    if not parts:
        raise SamplerError(f"it returned {value!r:.80}, which is not a list of vectors.")
    return Vectors.joined(parts)
