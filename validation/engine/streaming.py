"""A sampler's draws in blocks, just as a cell with the same seed would see them."""

from collections.abc import Callable, Iterator

from ...regions import Region
from ...regions.arrays import Array
from ...samplers import Sampler, SamplerError
from ...samplers.base import facts_about
from .planning import positive, stream_key
from .schedule import blocks
from .sources import SamplerSource


def stream_draws(
    sampler: Sampler,
    region: Region,
    count: int,
    seed: int,
    timeout: float | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Iterator[Array]:
    if (reason := sampler.unsupported(region)) and not facts_about(sampler).fixed_region:
        raise SamplerError(f"{reason}.")
    key = stream_key(seed, facts_about(sampler).stream_name, region)
    source = SamplerSource(sampler, region, key, None if timeout is None else positive(timeout, "timeout"), True)
    pace = 0.0
    with source.session() as call:
        for start, stop in blocks(0, count, region):
            fetched = source.fetch(call, start, stop, pace)
            pace = fetched.cost["seconds"] / (stop - start)
            yield fetched.vectors.rows
            progress(stop / count)
