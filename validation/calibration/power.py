"""How many draws it takes to catch a faulty sampler."""

import itertools
from dataclasses import dataclass

import numpy as np

from ...regions import Region
from ...samplers.vectors import Vectors
from ..checks import hull, slices
from ..decision.rule import Level, decide
from ..decision.summarise import summarise
from ..engine.schedule import looks
from ..evidence.base import Evidence
from ..laws.choice import law_for
from ..results import FAULTS
from .faults import FAULTY

ALPHA, POWER = 0.001, 0.9
TESTS = ("battery", "slices", "hull")
_ALONE = {"slices": slices.CHECK, "hull": hull.CHECK}


@dataclass(frozen=True)
class Power:
    fault: str
    description: str
    region: str
    strength: float
    seeds: int
    most_draws: int
    needed: dict[str, int | None]  # by test; None if `most_draws` were not enough


def _rejects(test: str, evidence: Evidence, region: Region, rng: np.random.Generator) -> bool:
    if test == "battery":
        # It pays for its early looks as a real run does, but gains nothing from them here.
        share = next(last for look, _, last in looks() if look >= evidence.count)
        return decide(evidence, region, Level(ALPHA, look=share), rng).verdict in FAULTS
    outcome = _ALONE[test].judge(evidence, law_for(region, None))
    return not isinstance(outcome, str) and outcome.pvalue <= ALPHA


def measure_power(name: str, scale: float, seeds: int, most_draws: int, seed: int) -> Power:
    """Grow a sample for each seed, four sizes to a doubling, until each test rejects nine in ten."""
    fault = FAULTY[name]
    region, strength = Region(**fault.keys), min(fault.strength * scale, 1.0)
    rngs = np.random.default_rng([seed, *name.encode()]).spawn(seeds)
    samples = [Evidence() for _ in rngs]
    needed: dict[str, int | None] = dict.fromkeys(TESTS)
    ladder = (int(float(f"{250 * 2 ** (k / 4):.2g}")) for k in itertools.count())
    for size in [*itertools.takewhile(lambda size: size < most_draws, ladder), most_draws]:
        for evidence, rng in zip(samples, rngs, strict=True):
            rows = fault.make(region, size - evidence.count, rng, strength)
            evidence.absorb(summarise(region, Vectors(rows), evidence.count, rng))
        for test in (test for test in TESTS if needed[test] is None):
            misses = (
                1 for evidence, rng in zip(samples, rngs, strict=True) if not _rejects(test, evidence, region, rng)
            )
            allowed = int(round(seeds * (1 - POWER), 6))
            if sum(itertools.islice(misses, allowed + 1)) <= allowed:
                needed[test] = size
        if all(needed[test] for test in TESTS if test != "hull" or hull.HullCounts in samples[0]):
            break
    shown = ", ".join(f"{key} = {value}" for key, value in fault.keys.items())
    return Power(name, fault.description, shown, strength, seeds, most_draws, needed)
