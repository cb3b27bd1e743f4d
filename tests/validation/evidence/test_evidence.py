"""What is kept of the draws stays small, and survives travel and storage under every law."""

import io
import pickle

import numpy as np
import pytest

from simplexcheck.regions import Region
from simplexcheck.validation.calibration.faults import FAULTY
from simplexcheck.validation.calibration.faults.other_laws import OTHER_LAWS
from simplexcheck.validation.calibration.running import Sample
from simplexcheck.validation.decision.battery import AlphaShare
from simplexcheck.validation.evidence.accumulated import Accumulated

pytestmark = pytest.mark.slow


def stored_size(sample):
    return sum(array.nbytes for array in sample.accumulated.to_arrays().values())


def test_evidence_does_not_grow_with_the_draws(rng):
    sample = Sample(Region(3), rng.dirichlet([1, 1, 1], 2**18), seed=1)
    before = stored_size(sample)
    sample.add(rng.dirichlet([1, 1, 1], 7 * 2**18))
    assert stored_size(sample) < 1.1 * before


@pytest.mark.parametrize("name", ["tilt", "island", *OTHER_LAWS])
def test_evidence_gives_the_same_decision_after_travel_and_storage(name, rng):
    fault = FAULTY[name]
    region = Region(**fault.keys)
    sample = Sample(region, fault.make(region, 3000, rng, fault.strength), seed=1, **fault.options)
    file = io.BytesIO()
    np.savez(file, **sample.accumulated.to_arrays())
    stored = Accumulated.from_arrays(dict(np.load(io.BytesIO(file.getvalue()))))
    judge, sent = pickle.loads(pickle.dumps((sample.judge, sample.accumulated)))
    expected = sample.decide(AlphaShare(0.001)).checks
    assert judge.decide(stored, AlphaShare(0.001)).checks == expected
    assert judge.decide(sent, AlphaShare(0.001)).checks == expected
