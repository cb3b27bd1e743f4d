"""How many draws it takes to catch a faulty sampler."""

import itertools
from dataclasses import dataclass

import numpy as np

from ..checks.joint import hull
from ..checks.marginal import slices
from ..decision.battery import AlphaShare
from ..results import FAULTS
from ..sources.schedule import looks
from .faults import FAULTY
from .faults.other_laws import OTHER_LAWS
from .running import Sample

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


def _rejects(test: str, sample: Sample) -> bool:
    if test == "battery":
        # It pays for its early looks as a real run does, but gains nothing from them here.
        share = next(last for look, _, last in looks() if look >= sample.accumulated.count)
        return sample.decide(AlphaShare(ALPHA, look=share)).verdict in FAULTS
    law, evidence = sample.judge.laws[0], sample.accumulated.candidates[0]
    outcome = _ALONE[test].unmet_need(law) or _ALONE[test].judge(evidence, law)
    return not isinstance(outcome, str) and outcome.pvalue <= ALPHA


def ladder(most_draws: int) -> list[int]:
    """Return the sample sizes that are tried: four to a doubling."""
    sizes = (int(float(f"{250 * 2 ** (k / 4):.2g}")) for k in itertools.count())
    return [*itertools.takewhile(lambda size: size < most_draws, sizes), most_draws]


def measure_power(
    name: str, scale: float, seeds: int, most_draws: int, seed: int, tests: tuple[str, ...] = TESTS
) -> Power:
    """Grow a sample for each seed until each test rejects nine in ten."""
    fault = FAULTY[name]
    region, strength = fault.region, min(fault.strength * scale, 1.0)
    rngs = np.random.default_rng([seed, *name.encode()]).spawn(seeds)
    samples: dict[int, Sample] = {}

    def grown(number: int, size: int) -> Sample:
        """Only the samples that are asked for grow, since a few misses settle a size."""
        sample = samples.get(number)
        more = size - (sample.accumulated.count if sample else 0)
        if sample is None or (more and fault.depends_on_size):
            draws = fault.make(region, size, rngs[number], strength)
            samples[number] = Sample(region, draws, seed=int(rngs[number].integers(2**53)), **fault.options)
        elif more:
            sample.add(fault.make(region, more, rngs[number], strength))
        return samples[number]

    # The two older tests are for the plain law, and for faults that do not depend on the order.
    tests = tests[:1] if name in OTHER_LAWS or fault.is_dependence else tests
    needed: dict[str, int | None] = dict.fromkeys(TESTS)
    allowed = int(round(seeds * (1 - POWER), 6))
    for size in ladder(most_draws):
        for test in (test for test in tests if needed[test] is None):
            misses = (1 for number in range(seeds) if not _rejects(test, grown(number, size)))
            if sum(itertools.islice(misses, allowed + 1)) <= allowed:
                needed[test] = size
        if all(needed[test] for test in tests):
            break
    shown = ", ".join(f"{key} = {value}" for key, value in fault.keys.items())
    return Power(name, fault.description, shown, strength, seeds, most_draws, needed)
