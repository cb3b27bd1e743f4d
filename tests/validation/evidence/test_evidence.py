"""What is kept of the draws stays small, and survives travel and storage under every law."""

import io
import pickle

import numpy as np
import pytest

from simplexcheck.regions import Region
from simplexcheck.validation.calibration.faults import FAULTY
from simplexcheck.validation.calibration.judging import Sample
from simplexcheck.validation.calibration.law_faults import LAW_FAULTS
from simplexcheck.validation.decision.battery import Level
from simplexcheck.validation.evidence.dossier import Dossier
from simplexcheck.validation.laws.claim import Claim


def stored_size(sample):
    return sum(array.nbytes for array in sample.dossier.to_arrays().values())


def test_evidence_does_not_grow_with_the_draws(rng):
    sample = Sample(Region(3), Claim(), 1, rng.dirichlet([1, 1, 1], 2**18))
    before = stored_size(sample)
    sample.add(rng.dirichlet([1, 1, 1], 7 * 2**18))
    assert stored_size(sample) < 1.1 * before


@pytest.mark.parametrize("name", ["tilt", "island", *LAW_FAULTS])
def test_evidence_gives_the_same_decision_after_travel_and_storage(name, rng):
    fault = FAULTY[name]
    region = Region(**fault.keys)
    sample = Sample(region, fault.claim, 1, fault.make(region, 3000, rng, fault.strength))
    file = io.BytesIO()
    np.savez(file, **sample.dossier.to_arrays())
    stored = Dossier.from_arrays(dict(np.load(io.BytesIO(file.getvalue()))))
    judge, sent = pickle.loads(pickle.dumps((sample.judge, sample.dossier)))
    expected = sample.decide(Level(0.001)).checks
    assert judge.decide(stored, Level(0.001)).checks == expected
    assert judge.decide(sent, Level(0.001)).checks == expected
