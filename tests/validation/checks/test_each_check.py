"""Every check has a fault that it catches with no other to help it, and passes right draws."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest
from independent import compositions, flat, normalised_uniforms, quasi_random

from simplexcheck.regions import Region
from simplexcheck.samplers.vectors import Vectors
from simplexcheck.validation import check_sample
from simplexcheck.validation.checks import CHECKS
from simplexcheck.validation.decision.battery import Level
from simplexcheck.validation.decision.judge import Judge
from simplexcheck.validation.laws.claim import Claim


@dataclass
class Case:
    n: int
    spoil: Callable  # takes right draws and a generator, and returns faulty ones
    verdict: str = "non-uniform"
    total: object = 1
    step: int | None = None
    count: int = 8000

    @property
    def region(self):
        return Region(self.n, total=self.total, step=self.step)

    def right(self, rng):
        if self.step:
            return compositions(self.count, self.n, self.total, rng)
        return flat(self.count, self.n, rng) * (rng.uniform(0.1, 1, (self.count, 1)) if self.total == "own" else 1)


def tilted(x, rng):
    return x[rng.random(len(x)) < np.exp(-x[:, 0])]


def in_cyclic_order(x, rng):
    """Every marginal stays right."""
    turns = (np.arange(3) + rng.integers(3, size=(len(x), 1))) % 3
    return np.take_along_axis(np.sort(x), turns, axis=1)


def with_a_close_couple(x, rng):
    """x1 and x2 are neighbours in size, and every marginal stays right."""
    turns = (np.arange(x.shape[1]) + rng.integers(x.shape[1], size=(len(x), 1))) % x.shape[1]
    x = np.take_along_axis(np.sort(x), turns, axis=1)
    x[:, 2:] = rng.permuted(x[:, 2:], axis=1)
    return x


def with_even_parity(x, rng):
    """Any two of the three coordinates are as they should be."""
    return x[(x[:, [3, 11, 17]] > 1 - 0.5 ** (1 / 19)).sum(axis=1) % 2 == 0]


def shrunk_towards(point, share, scale):
    def spoil(x, rng):
        chosen = rng.random(len(x)) < share
        x[chosen] = (1 - scale) * np.asarray(point) + scale * x[chosen]
        return x

    return spoil


def with_a_tie(x, rng):
    chosen = rng.random(len(x)) < 0.02
    x[chosen, 1:3] = x[chosen, 1:3].mean(axis=1, keepdims=True)
    return x


def off_where_totals_are_high(x, rng):
    totals = x.sum(axis=1, keepdims=True)
    return np.where(totals > 0.8, totals * normalised_uniforms(*x.shape, rng), x)


def in_a_running_mean(x, rng):
    weights = rng.standard_exponential((len(x) + 1, x.shape[1]))
    weights = np.minimum(weights[1:], weights[:-1])  # still exponential
    return weights / weights.sum(axis=1, keepdims=True)


def with_a_number_reused(x, rng):
    weights = rng.standard_exponential(x.shape)
    weights[1:, 0] = weights[:-1, -1]
    return weights / weights.sum(axis=1, keepdims=True)


def keeping_x1(x, rng):
    latest = np.maximum.accumulate(np.where(rng.random(len(x)) < 0.2, 0, np.arange(len(x))))
    x[:, 1:] *= (1 - x[latest, :1]) / (1 - x[:, :1])
    x[:, 0] = x[latest, 0]
    return x


def drifting(x, rng):
    x[:, 0] *= np.exp(np.linspace(-0.3, 0.3, len(x)))
    return x / x.sum(axis=1, keepdims=True)


CASES = {
    "smooth": Case(20, lambda x, rng: rng.dirichlet([1.05] * 20, len(x))),
    "ks": Case(4, tilted),
    "slices": Case(4, tilted),
    "boundary": Case(5, lambda x, rng: x[x.min(axis=1) > 0.001]),
    "crowding": Case(4, shrunk_towards([1, 0, 0, 0], 1, 1e-3)),
    "residues": Case(4, lambda x, rng: 2 * compositions(len(x), 4, 5000, rng), total=10_000, step=1),
    "points": Case(4, lambda x, rng: x[(x != [2, 4, 3, 3]).any(axis=1)], total=12, step=1, count=16_000),
    "conditions": Case(5, off_where_totals_are_high, total="own"),
    "chi-square": Case(3, in_cyclic_order),
    "hull-chi-square": Case(3, in_cyclic_order, count=16_000),
    "pairs": Case(20, with_a_close_couple),
    "projections": Case(12, shrunk_towards(1 / 12, 1, 0.95)),
    "learned": Case(20, with_even_parity),
    "centre": Case(12, shrunk_towards(1 / 12, 0.003, 0.1)),
    "lumps": Case(8, shrunk_towards(np.arange(1, 9) / 36, 0.02, 0.05)),
    "ties": Case(20, with_a_tie),
    "atoms": Case(6, shrunk_towards(np.arange(1, 7) / 21, 0.002, 0)),
    "repeats": Case(4, lambda x, rng: np.vstack([x, x[:200]]), "dependent"),
    "serial": Case(4, in_a_running_mean, "dependent"),
    "cross-serial": Case(30, with_a_number_reused, "dependent"),
    "carry-over": Case(4, keeping_x1, "dependent"),
    "drift": Case(5, drifting, "dependent"),
    "evenness": Case(4, lambda x, rng: quasi_random("Halton", *x.shape, rng), "dependent"),
}


def decided(x, region, checks):
    """Judge in two blocks, so that the summaries must merge."""
    vectors = Vectors(x)
    judge = Judge.for_draws(vectors[:2048], region, Claim(), key=1, checks=checks)
    dossier = judge.summarise(vectors[:2048], 0)
    dossier.absorb(judge.summarise(vectors[2048:], 2048))
    return judge.decide(dossier, Level(0.001))


def test_every_check_has_a_case():
    assert sorted(check.name for check in CHECKS) == sorted(CASES)


@pytest.mark.parametrize("name", CASES)
def test_a_check_alone_catches_its_fault_and_passes_right_draws(name, rng):
    case, alone = CASES[name], [check for check in CHECKS if check.name == name]
    passed = decided(case.right(rng), case.region, alone)
    assert (passed.verdict, passed.checks[-1].name, passed.checks[-1].skipped) == ("pass", name, "")
    assert decided(case.spoil(case.right(rng), rng), case.region, alone).verdict == case.verdict


@pytest.mark.parametrize("name", CASES)
def test_a_check_rejects_its_fault_in_the_whole_battery(name, rng):
    case = CASES[name]
    [cell] = check_sample(case.spoil(case.right(rng), rng), case.region, rng=rng).cells
    assert cell.verdict == case.verdict
    assert name in [check.name for check in cell.checks if check.rejected]


@pytest.mark.parametrize("name", CASES)
def test_removing_a_check_changes_no_other(name, rng):
    case, others = CASES[name], [check for check in CHECKS if check.name != name]
    x = case.right(rng)[:3000]
    before, after = (
        {check.name: check.pvalue for check in decided(x, case.region, checks).checks} for checks in (CHECKS, others)
    )
    del before[name]
    assert after == before
