"""The four DRSC examples of the paper's results section."""

from dataclasses import dataclass

from ...regions import Region, Scenario
from ...regions.arrays import Array
from ...samplers import get_sampler
from ..results import CellResult
from ..sources.seeds import stream_key
from . import published

EXAMPLES = ("paper-inequality", "paper-equality", "paper-asymmetric", "paper-nonlinear")


@dataclass(frozen=True)
class Example:
    region: Region
    plotted: Array  # as many draws as the paper plots
    cell: CellResult  # the battery's verdict, on other draws
    beyond: float  # the share of draws that meet the constraint only thanks to its tolerance


def example(scenario: Scenario, cell: CellResult, draws: int, seed: int) -> Example:
    region = scenario.region
    points = get_sampler("drsc").sample(region, draws, rng=stream_key(seed, "example", region))
    as_stated = Region(region.n, constraints=region.constraints).contains(points)
    return Example(region, points[: published.EXAMPLE_DRAWS].copy(), cell, float(1 - as_stated.mean()))
