"""A source whose draws carry those of the user's reference beside them."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...regions import InputError, TinyRegionError
from ...regions.arrays import Array
from ...samplers import SamplerError
from .base import NO_VECTORS, Fetched
from .sampled import SamplerSource, Source


class WithReference:
    """A source whose draws carry partners, `each` to a draw, until the reference has given its `most`."""

    def __init__(self, source: Source, reference: Source, most: int | None = None, each: float = 1.0) -> None:
        self.source, self.reference, self.most, self.each = source, reference, most, each
        self.saved = source.saved
        self.notes: list[str] = []
        # A cell with a sampler may be sent away whole, which an open file cannot be.
        self.portable = source.portable and reference.portable and (source.saved or not reference.saved)

    @property
    def sampled(self) -> SamplerSource | None:
        return self.source.sampled

    @contextmanager
    def session(self) -> Iterator[tuple[Any, Any]]:
        with self.source.session() as call, ExitStack() as stack:
            with _blaming_the_reference():
                other = stack.enter_context(self.reference.session())
            yield call, other

    def _range(self, start: int, stop: int) -> tuple[int, int]:
        """Return the reference's draws that go with these."""
        first, end = round(start * self.each), round(stop * self.each)
        return first, end if self.most is None else min(end, self.most)

    def fetch(self, call: tuple[Any, Any], start: int, stop: int, pace: float, budget: float | None = None) -> Fetched:
        fetched = self.source.fetch(call[0], start, stop, pace, budget)
        first, end = self._range(start, start + len(fetched.vectors))
        partners = partial(self.reference.fetch, call[1], first, end, pace) if first < end else None
        joined = _joined(lambda: fetched, partners)
        return joined if start else replace(joined, notes=[*joined.notes, *self.notes])

    def remote(self, start: int, stop: int, pace: float) -> Callable[[], Fetched]:
        first, end = self._range(start, stop)
        partners = self.reference.remote(first, end, pace) if first < end else None
        return partial(_joined, self.source.remote(start, stop, pace), partners)


@contextmanager
def _blaming_the_reference() -> Iterator[None]:
    try:
        yield
    except (SamplerError, TinyRegionError) as error:
        raise SamplerError(f"the reference failed: {error}") from None


def _joined(fetch: Callable[[], Fetched], fetch_partners: Callable[[], Fetched] | None) -> Fetched:
    fetched = fetch()
    with _blaming_the_reference():
        other = fetch_partners() if fetch_partners else Fetched(NO_VECTORS)
    (count, n), given = fetched.vectors.rows.shape, other.vectors
    if len(given) and (given.rows.shape[1] != n or not np.isfinite(given.rows).all()):
        raise InputError("the reference's draws must be finite, and all as long as the sample's.")

    def in_layers(rows: Array) -> Array:
        layers = np.full((max(-(-len(rows) // count), 1) * count, n), np.nan)
        layers[: len(rows)] = rows.reshape(-1, n)
        return layers.reshape(-1, count, n).swapaxes(0, 1)

    ticks = None if given.ticks is None else in_layers(given.ticks)
    vectors = replace(fetched.vectors, partners=in_layers(given.rows), partner_ticks=ticks)
    return replace(fetched, vectors=vectors, reproducible=fetched.reproducible and other.reproducible)
