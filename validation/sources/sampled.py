"""Where a cell's draws come from: a sampler, here or in a guest process, or a file."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from ...regions import Region, TinyRegionError
from ...regions.uniform.row_boxes import RowBoxes
from ...samplers import Sampler
from ...samplers.base import argument_notes, facts_about, untold_limits
from ...samplers.draws import ReadDraws, costs
from ...samplers.isolation.host import Guest, Parcel, borrow_guest, return_guest
from ...samplers.isolation.pickling import pack
from ...samplers.limits import mainly_break
from ...samplers.timed_call import call_sampler
from ...samplers.vectors import Vectors
from .base import NO_VECTORS, Fetched
from .row_regions import boxes_between
from .schedule import FIRST_CALL, call_size, power_of_two_below
from .seeds import stream_key

LEAST_BUDGETED = 256  # A slow sampler makes this many draws, however small its budget.
_MOST_OVERRUN = 10  # A program that is started for each draw may overrun its budget this many times to make those.
# Without --timeout, a call may take these seconds plus so many times its usual length.
_PATIENCE, _PATIENCE_IN_PACES = 60.0, 20
_MOST_PRINTED = 99_999  # A program is asked for no more values in one call, since R cuts its output there.
_STARTS_IN_A_CALL = 4  # A program that gets new bounds for each draw is started this often in one call.


# A call takes the count, the number of the first draw, their bounds and a timeout.
Call = Callable[[int, int, RowBoxes | None, float], tuple[ReadDraws, float]]


class Source(Protocol):
    portable: bool  # A worker can get the blocks of a portable source.
    saved: bool  # Saved draws are already made, and only this process can read them.

    @property
    def sampled(self) -> SamplerSource | None:
        """The sampler whose draws these are, unless they are saved."""

    def session(self) -> AbstractContextManager[Any]:
        """Open what `fetch` takes as its `call`."""

    def fetch(self, call: Any, start: int, stop: int, pace: float, budget: float | None = None) -> Fetched:
        """Return the draws in a range, or fewer if `budget` seconds run out. `pace` is a draw's seconds so far."""

    def remote(self, start: int, stop: int, pace: float) -> Callable[[], Fetched]:
        """Return a function with which a worker gets a block."""


class SamplerSource:
    """A sampler on a region. `key` fixes the sampler's streams, and `seed` any bounds that change from draw to draw."""

    saved = False

    def __init__(
        self, sampler: Sampler, region: Region, key: int, seed: int, timeout: float | None, isolate: bool
    ) -> None:
        facts = facts_about(sampler)
        self.region, self.key, self.seed, self.timeout = region, key, seed, timeout
        self.batch, self.trusted, self.is_program = sampler.batch, facts.trusted, facts.starts_anew
        self.own_code = facts.shares_reference  # If so, the sampler is the code that would otherwise draw the partners.
        self.notes, self.code = list(facts.notes), facts.code
        self.argument_notes = argument_notes(sampler, region)
        self.untold = untold_limits(sampler, region)
        self.breaks_untold = False  # If so, the latest block breaks a limit that the sampler was not told.
        self.start_seconds = 0.0  # A program takes this long to start, in each call.
        if self.untold:
            self.notes.append(f"It was tried although {sampler.unsupported(region)}.")
        if self.is_program:
            self._limit_calls(region.n)
        self.parcel = Parcel(sampler, region) if isolate and (timeout or not self.trusted) else None
        if self.parcel and not self.parcel.pickles:
            self.parcel = None
            self.notes.append("The sampler cannot be pickled, so it ran in this process, with no timeout.")
        self.sampler = None if self.parcel else sampler
        self.portable = (self.trusted or bool(self.parcel)) and (region.is_text or bool(pack(region, [])))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"code": []}  # Only a guest process may unpack the user's objects.

    @property
    def sampled(self) -> SamplerSource:
        return self

    @property
    def _starts_each_draw(self) -> bool:
        return self.is_program and self.region.upper_sum is not None

    def _limit_calls(self, values_per_draw: float) -> None:
        most = _STARTS_IN_A_CALL if self._starts_each_draw else _MOST_PRINTED / max(values_per_draw, 1)
        self.batch = power_of_two_below(min(most, self.batch or most))

    @contextmanager
    def session(self, *, shared: bool = False) -> Iterator[Call]:
        """Yield a way to call the sampler. A `shared` guest process may serve other blocks of this cell too."""
        if sampler := self.sampler:
            yield lambda count, first, boxes, timeout: call_sampler(sampler, self.region, count, self.key, first, boxes)
            return
        assert self.parcel
        guest = borrow_guest(self.parcel) if shared else Guest(self.parcel)
        try:
            yield lambda count, first, boxes, timeout: guest.call(count, self.key, first, boxes, timeout)
        finally:
            if shared:
                return_guest(self.parcel, guest)
            else:
                guest.close()

    def fetch(self, call: Call, start: int, stop: int, pace: float, budget: float | None = None) -> Fetched:
        """Return the draws in a range. `pace` is the seconds that a draw has taken so far."""
        boxes = None if self.region.upper_sum is None else boxes_between(self.region, self.seed, start, stop)
        parts: list[Vectors] = []
        fetched, first = Fetched(NO_VECTORS), start
        while first < stop:
            working = fetched.cost["seconds"] - len(parts) * self.start_seconds
            if budget and first >= LEAST_BUDGETED and first == power_of_two_below(first) and 2 * working > budget:
                break
            count = call_size(first, stop, self.batch)
            ask = partial(self._ask, call, first, count, boxes, first - start, pace)
            draws, seconds = ask()
            parts.append(draws.vectors)
            fetched.cost.update({"seconds": seconds} | costs(draws))
            if not first:
                self._learn_from_first_call(draws, seconds, ask, fetched, budget)
            first += count
            if not start:
                pace = fetched.cost["seconds"] / first
                self.start_seconds = min(self.start_seconds, seconds)
        fetched.vectors = Vectors.joined(parts)
        if boxes is not None:
            made = first - start
            fetched.vectors = replace(fetched.vectors, upper=boxes.upper_given[:made], totals=boxes.totals[:made])
        if not start:
            fetched.notes = self.notes + fetched.notes + self._seed_notes(fetched)
        fetched.breaks_untold = bool(self.untold) and mainly_break(self.untold, self.region, fetched.vectors)
        self.breaks_untold = fetched.breaks_untold
        return fetched

    def _ask(
        self, call: Call, first: int, count: int, boxes: RowBoxes | None, row: int, pace: float
    ) -> tuple[ReadDraws, float]:
        # The sampler gets a copy of the bounds, so nothing that it does can change what it is judged by.
        own = None if boxes is None else boxes[np.arange(row, row + count)]
        return call(count, first, own, self.timeout or _PATIENCE + _PATIENCE_IN_PACES * pace * count)

    def _learn_from_first_call(
        self,
        draws: ReadDraws,
        seconds: float,
        ask: Callable[[], tuple[ReadDraws, float]],
        fetched: Fetched,
        budget: float | None,
    ) -> None:
        fetched.notes += draws.notes
        count = len(draws.vectors)
        if self._starts_each_draw and budget and seconds / count * LEAST_BUDGETED > _MOST_OVERRUN * budget:
            raise TinyRegionError(
                f"it must be started for each draw here, which takes {seconds / count:.2g} s, too long for the time "
                "budget. Set --draws to lift it."
            )
        if not self.trusted:
            rows = draws.points.copy()  # A second call may fill the same buffer.
            again, seconds_again = ask()
            fetched.reproducible = np.array_equal(again.points, rows, equal_nan=True)
            seconds = min(seconds, seconds_again)
        if self.is_program and not self._starts_each_draw:
            self.start_seconds = seconds  # The first calls are small, so nearly all of the quickest is start-up.
            self._limit_calls(draws.printed / count)

    def _seed_notes(self, fetched: Fetched) -> list[str]:
        if not fetched.reproducible:
            return [
                "The seed does not reproduce this sampler's draws, so a replay will see other ones. "
                "Have it draw only from the rng or seed that it is given."
            ]
        first, second = fetched.vectors.rows[:FIRST_CALL], fetched.vectors.rows[FIRST_CALL : 2 * FIRST_CALL]
        if np.array_equal(first, second, equal_nan=True) and (self.region.varies or self.region.dimension):
            return ["The sampler returns the same draws whatever its seed. Does it seed itself with a constant?"]
        return []

    def remote(self, start: int, stop: int, pace: float) -> Callable[[], Fetched]:
        """Return a function with which a worker gets a block."""
        return partial(self._fetch_alone, start, stop, pace)

    def _fetch_alone(self, start: int, stop: int, pace: float) -> Fetched:
        with self.session(shared=True) as call:
            return self.fetch(call, start, stop, pace)


def sampler_source(
    sampler: Sampler, region: Region, seed: int, timeout: float | None, isolate: bool = True
) -> SamplerSource:
    key = stream_key(seed, facts_about(sampler).stream_name, region)
    return SamplerSource(sampler, region, key, seed, timeout, isolate)
