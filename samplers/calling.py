"""One timed call of a sampler, with whatever goes wrong put into words."""

import time
import traceback
from dataclasses import replace
from pathlib import Path

from ..regions import Region, TinyRegionError
from .base import Draws, Sampler, SamplerError, as_rows
from .seeding import Stream


def describe_exception(error: BaseException) -> str:
    """Return the exception, and the innermost line of it that is not ours."""
    package = Path(__file__).parent.parent
    ours = (package / "samplers", package / "regions")
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if Path(frame.filename).parent not in ours and not frame.filename.startswith("<frozen")
    ]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {str(error)[:400]}".removesuffix(": ") + place


def call_sampler(sampler: Sampler, region: Region, count: int, key: int, first: int) -> tuple[Draws, float]:
    """Return the draws from number `first` on, and the seconds that they took."""
    rng = Stream(key, first)
    start = time.perf_counter()
    try:
        draws = sampler.draw(region, count, rng)
    except (SamplerError, TinyRegionError):
        raise
    except (Exception, SystemExit) as error:
        raise SamplerError(f"it raised {describe_exception(error)}.") from error
    seconds = time.perf_counter() - start
    if not isinstance(draws, Draws):
        raise SamplerError(f"its draw method returned {type(draws).__name__}, not Draws.")
    return replace(draws, points=as_rows(draws.points, count, region.n)), seconds
