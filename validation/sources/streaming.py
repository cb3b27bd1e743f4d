"""A sampler's draws in blocks, just as a cell with the same seed would see them."""

from collections.abc import Callable, Iterator

from ...regions import Region
from ...samplers import Sampler, SamplerError
from ...samplers.limits import plainly_break
from ...samplers.vectors import Vectors
from ..arguments import positive
from .sampled import sampler_source
from .schedule import blocks
from .trying import worth_trying


def stream_draws(
    sampler: Sampler,
    region: Region,
    count: int,
    seed: int,
    timeout: float | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Iterator[Vectors]:
    refusal = SamplerError(f"{sampler.unsupported(region)}.")
    if not worth_trying(sampler, region, named=True):
        raise refusal
    source = sampler_source(sampler, region, seed, None if timeout is None else positive(timeout, "timeout"))
    pace = 0.0
    with source.session() as call:
        for start, stop in blocks(0, count, region):
            fetched = source.fetch(call, start, stop, pace)
            if source.untold and plainly_break(source.untold, region, fetched.vectors):
                raise refusal
            pace = fetched.cost["seconds"] / (stop - start)
            yield fetched.vectors
            progress(stop / count)
