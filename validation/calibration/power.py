"""How many draws it takes to catch a faulty sampler."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...regions import Region
from ...regions.arrays import Array
from ...samplers.vectors import Vectors
from ..checks.joint import hull
from ..checks.marginal import slices
from ..decision.battery import Level
from ..decision.judge import Judge
from ..engine.schedule import looks
from ..evidence.dossier import Dossier
from ..laws.claim import Claim
from ..results import FAULTS
from .faults import FAULTY, Fault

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


class _Sample:
    """Draws of a faulty sampler, to which more can be added."""

    def __init__(self, make: Callable[[int], Array], region: Region, key: int) -> None:
        self.make, self.region, self.key = make, region, key
        self.judge: Judge | None = None
        self.dossier = Dossier()

    def grow(self, size: int) -> None:
        vectors = Vectors(self.make(size - self.dossier.count))
        self.judge = self.judge or Judge.for_draws(vectors, self.region, Claim(), self.key)
        self.dossier.absorb(self.judge.summarise(vectors, self.dossier.count))

    def is_rejected_by(self, test: str) -> bool:
        assert self.judge and self.judge.law
        if test == "battery":
            # It pays for its early looks as a real run does, but gains nothing from them here.
            share = next(last for look, _, last in looks() if look >= self.dossier.count)
            return self.judge.decide(self.dossier, Level(ALPHA, look=share)).verdict in FAULTS
        outcome = _ALONE[test].judge(self.dossier.readings[0], self.judge.law)
        return not isinstance(outcome, str) and outcome.pvalue <= ALPHA


def _drawn(fault: Fault, region: Region, rng: np.random.Generator, strength: float, count: int) -> Array:
    return fault.make(region, count, rng, strength)


def measure_power(name: str, scale: float, seeds: int, most_draws: int, seed: int) -> Power:
    """Grow a sample for each seed, four sizes to a doubling, until each test rejects nine in ten."""
    fault = FAULTY[name]
    region, strength = Region(**fault.keys), min(fault.strength * scale, 1.0)
    rngs = np.random.default_rng([seed, *name.encode()]).spawn(seeds)
    samples = [_Sample(partial(_drawn, fault, region, rng, strength), region, key) for key, rng in enumerate(rngs)]
    needed: dict[str, int | None] = dict.fromkeys(TESTS)
    allowed = int(round(seeds * (1 - POWER), 6))
    ladder = (int(float(f"{250 * 2 ** (k / 4):.2g}")) for k in itertools.count())
    for size in [*itertools.takewhile(lambda size: size < most_draws, ladder), most_draws]:
        for sample in samples:
            sample.grow(size)
        for test in (test for test in TESTS if needed[test] is None):
            misses = (1 for sample in samples if not sample.is_rejected_by(test))
            if sum(itertools.islice(misses, allowed + 1)) <= allowed:
                needed[test] = size
        if all(needed[test] for test in TESTS if test != "hull" or hull.HullCounts in samples[0].dossier.readings[0]):
            break
    shown = ", ".join(f"{key} = {value}" for key, value in fault.keys.items())
    return Power(name, fault.description, shown, strength, seeds, most_draws, needed)
