"""Where a cell's draws come from: a sampler, here or in a guest process, or a file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol

import numpy as np

from ...regions import Region
from ...samplers import Draws, Sampler
from ...samplers.base import facts_about
from ...samplers.isolation.host import Guest, Parcel, borrow_guest, return_guest
from ...samplers.isolation.pickling import pack
from ...samplers.saved import SavedDraws
from ...samplers.timed_call import call_sampler
from ...samplers.vectors import Vectors
from .schedule import FIRST_CALL, calls, power_of_two_below

LEAST_BUDGETED = 256  # draws that a slow sampler makes, however small its budget
_PATIENCE = 60.0  # seconds that a call may take without --timeout, beyond a generous multiple of the usual

Call = Callable[[int, int, float], tuple[Draws, float]]  # (count, first, timeout) to draws and seconds


NO_VECTORS = Vectors(np.empty((0, 0)))


@dataclass
class Fetched:
    vectors: Vectors
    cost: Counter[str] = field(default_factory=Counter)  # seconds, and whatever the sampler counts
    notes: list[str] = field(default_factory=list)
    reproducible: bool = True


class Source(Protocol):
    portable: bool  # whether a worker can get its blocks
    saved: bool  # whether the draws are already made, and only this process can read them

    def session(self) -> AbstractContextManager[Any]:
        """Open what `fetch` takes as its `call`."""

    def fetch(self, call: Any, start: int, stop: int, pace: float, budget: float | None = None) -> Fetched:
        """Return the draws in a range, or fewer if `budget` seconds run out. `pace` is a draw's seconds so far."""

    def remote(self, start: int, stop: int, pace: float) -> Callable[[], Fetched]:
        """Return a function with which a worker gets a block."""


class SamplerSource:
    """A sampler on a region."""

    saved = False

    def __init__(self, sampler: Sampler, region: Region, key: int, timeout: float | None, isolate: bool) -> None:
        self.region, self.key, self.timeout = region, key, timeout
        self.batch, self.trusted = sampler.batch, facts_about(sampler).trusted
        self.notes = list(facts_about(sampler).notes)
        self.parcel = Parcel(sampler, region) if isolate and (timeout or not self.trusted) else None
        if self.parcel and not self.parcel.pickles:
            self.parcel = None
            self.notes.append("The sampler cannot be pickled, so it ran in this process, with no timeout.")
        self.sampler = None if self.parcel else sampler
        self.portable = (self.trusted or bool(self.parcel)) and (region.is_text or bool(pack(region, [])))

    @contextmanager
    def session(self, *, shared: bool = False) -> Iterator[Call]:
        """Yield a way to call the sampler. A `shared` guest process may serve other blocks of this cell too."""
        if sampler := self.sampler:
            yield lambda count, first, timeout: call_sampler(sampler, self.region, count, self.key, first)
            return
        assert self.parcel
        guest = borrow_guest(self.parcel) if shared else Guest(self.parcel)
        try:
            yield lambda count, first, timeout: guest.call(count, self.key, first, timeout)
        finally:
            return_guest(self.parcel, guest) if shared else guest.close()

    def fetch(self, call: Call, start: int, stop: int, pace: float, budget: float | None = None) -> Fetched:
        """Return the draws in a range. `pace` is the seconds that a draw has taken so far."""
        parts, fetched = [], Fetched(NO_VECTORS)
        for first, count in calls(start, stop, self.batch):
            if budget and first >= LEAST_BUDGETED and first == power_of_two_below(first) and 2 * first * pace > budget:
                break
            timeout = self.timeout or _PATIENCE + 20 * pace * count
            draws, seconds = call(count, first, timeout)
            parts.append(Vectors(draws.points))
            counts = {"candidates": draws.candidates, "rescales": draws.rescales, "restarts": draws.restarts}
            fetched.cost.update({"seconds": seconds} | {k: v for k, v in counts.items() if v is not None})
            if not start:
                pace = fetched.cost["seconds"] / (first + count)
            if not first and not self.trusted:
                fetched.reproducible = np.array_equal(call(count, 0, timeout)[0].points, draws.points, equal_nan=True)
        fetched.vectors = Vectors.joined(parts)
        if not start:
            fetched.notes = self.notes + self._seed_notes(fetched)
        return fetched

    def _seed_notes(self, fetched: Fetched) -> list[str]:
        if not fetched.reproducible:
            return [
                "The seed does not reproduce this sampler's draws, so a replay will see other ones. "
                "Have it draw only from the rng or seed that it is given."
            ]
        first, second = fetched.vectors.rows[:FIRST_CALL], fetched.vectors.rows[FIRST_CALL : 2 * FIRST_CALL]
        if self.region.dimension and np.array_equal(first, second):
            return ["The sampler returns the same draws whatever its seed. Does it seed itself with a constant?"]
        return []

    def remote(self, start: int, stop: int, pace: float) -> Callable[[], Fetched]:
        """Return a function with which a worker gets a block."""
        return partial(self._fetch_alone, start, stop, pace)

    def _fetch_alone(self, start: int, stop: int, pace: float) -> Fetched:
        with self.session(shared=True) as call:
            return self.fetch(call, start, stop, pace)


class SavedSource:
    """Draws that are already made. Only this process reads them."""

    saved = True

    def __init__(self, draws: SavedDraws, region: Region) -> None:
        self.draws = draws
        self.portable = region.is_text or bool(pack(region, []))

    @contextmanager
    def session(self) -> Iterator[None]:
        yield

    def fetch(self, call: object, start: int, stop: int, pace: float, budget: float | None = None) -> Fetched:
        return Fetched(self.draws.vectors(start, stop))

    def remote(self, start: int, stop: int, pace: float) -> Callable[[], Fetched]:
        return partial(Fetched, self.draws.vectors(start, stop))
