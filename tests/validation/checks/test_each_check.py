"""Every check has a fault that it catches with no other to help it, and passes right draws."""

from typing import NamedTuple

import pytest
from independent import gibbs, quasi_random

from simplexcheck.validation.calibration.faults import FAULTY
from simplexcheck.validation.calibration.running import Sample
from simplexcheck.validation.checks import CHECKS
from simplexcheck.validation.decision.battery import AlphaShare

pytestmark = pytest.mark.slow


class Case(NamedTuple):
    fault: str
    strength: float = 1
    count: int = 8000  # several blocks, so that the summaries must merge


CASES = {
    "smooth": Case("concentrated", 0.05),
    "ks": Case("tilt"),
    "slices": Case("tilt"),
    "boundary": Case("shy-of-faces"),
    "radial": Case("shy-polytope"),
    "crowding": Case("cornered"),
    "residues": Case("huge lattice"),
    "points": Case("missed point", count=16_000),
    "conditions": Case("own totals and sizes"),
    "chi-square": Case("cyclic"),
    "hull-chi-square": Case("cyclic", count=16_000),
    "pairs": Case("coupled"),
    "projections": Case("shrunk"),
    "learned": Case("parity"),
    "centre": Case("central-lump", 0.003),
    "lumps": Case("lump", 0.03),
    "ties": Case("tie", 0.02),
    "atoms": Case("fallback", 0.002),
    "ripples": Case("ripple"),
    "collisions": Case("planes-4d"),
    "repeats": Case("shared-seed", 0.05),
    "serial": Case("running-minimum"),
    "cross-serial": Case("reused-number"),
    "carry-over": Case("sticky", 0.2),
    "shared-values": Case("sticky"),  # for its right draws
    "drift": Case("drift", 0.3),
    "evenness": Case("sticky"),  # for its right draws: quasi-random points are no fault of the catalogue
}


def decided(name, checks, rng, *, faulty):
    case = CASES[name]
    fault = FAULTY[case.fault]
    if faulty and name == "evenness":
        made = quasi_random("Halton", case.count, fault.region.n, rng)
    elif faulty and name == "shared-values":
        made = gibbs(1, case.count, fault.region.n, rng)[0]
    else:
        made = fault.make(fault.region, case.count, rng, case.strength * faulty)
    return Sample(fault.region, made, checks, seed=1).decide(AlphaShare(0.001))


def expected(name):
    return "dependent" if FAULTY[CASES[name].fault].is_dependence else "non-uniform"


def test_every_check_has_a_case():
    assert sorted(check.name for check in CHECKS) == sorted(CASES)


@pytest.mark.parametrize("name", CASES)
def test_a_check_alone_catches_its_fault_and_passes_right_draws(name, rng):
    alone = [check for check in CHECKS if check.name == name]
    passed = decided(name, alone, rng, faulty=False)
    assert (passed.verdict, passed.checks[-1].name, passed.checks[-1].skipped) == ("pass", name, "")
    assert decided(name, alone, rng, faulty=True).verdict == expected(name)


@pytest.mark.parametrize("name", CASES)
def test_a_check_rejects_its_fault_in_the_whole_battery(name, rng):
    decision = decided(name, CHECKS, rng, faulty=True)
    assert decision.verdict == expected(name)
    assert name in [check.name for check in decision.checks if check.rejected]


@pytest.mark.parametrize("name", CASES)
def test_removing_a_check_changes_no_other(name, rng):
    fault, others = FAULTY[CASES[name].fault], [check for check in CHECKS if check.name != name]
    made = fault.make(fault.region, 3000, rng, 0.0)
    before, after = (
        {
            check.name: check.pvalue
            for check in Sample(fault.region, made, checks, seed=1).decide(AlphaShare(0.001)).checks
        }
        for checks in (CHECKS, others)
    )
    del before[name]
    assert after == before
