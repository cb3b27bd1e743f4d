"""Vectors that were sorted, and laws that only a reference knows."""

import numpy as np
import pytest
from independent import compositions, flat, metropolis, plain_rejection

from simplexcheck.regions import Region
from simplexcheck.validation import certify, check_sample


@pytest.mark.slow
@pytest.mark.parametrize("direction", [1, -1])
def test_sorted_vectors_pass_only_when_announced(direction, rng):
    x = np.sort(flat(3000, 5, rng))[:, ::direction]
    assert check_sample(x, Region(5), sorted=True, rng=rng).verdict == "pass"
    assert check_sample(x, Region(5), rng=rng).verdict == "non-uniform"
    biased = np.sort(rng.dirichlet([1.25] * 5, 3000))[:, ::direction]
    assert check_sample(biased, Region(5), sorted=True, rng=rng).verdict == "non-uniform"


def test_sorting_mixes_up_unequal_bounds(rng):
    upper = [0.2, 0.9, 0.4, 0.6]
    x = np.sort(plain_rejection(3000, upper, rng))
    assert check_sample(x, Region(upper=upper), sorted=True, rng=rng).verdict == "pass"
    x[10] = 0.25  # no order puts it under 0.2
    assert check_sample(x, Region(upper=upper), sorted=True, rng=rng).verdict == "infeasible"


def test_sorted_whole_numbers(rng):
    x = np.sort(compositions(3000, 4, 20, rng))
    assert check_sample(x, Region(4, total=20, step=1), sorted=True, rng=rng).verdict == "pass"


def two_of_five(count, rng, shape=1):
    return rng.permuted(np.hstack([rng.dirichlet([shape] * 2, count), np.zeros((count, 3))]), axis=1)


MAKERS = {
    "Dirichlet": lambda count, rng, shape=1: rng.dirichlet([0.3 * shape, 1, 2, 4, 4], count),
    "exact zeros": two_of_five,
    "ties": lambda count, rng, shape=1: rng.multinomial(8, np.array([shape, 1, 1, 1, 1]) / (4 + shape), count) / 8,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MAKERS)
def test_a_reference_stands_for_any_law(name, rng):
    make = MAKERS[name]
    reference = make(3000, rng)
    assert check_sample(make(5000, rng), Region(5), reference=reference, rng=rng).verdict == "pass"
    changed = check_sample(make(5000, rng, shape=1.6), Region(5), reference=reference, rng=rng)
    assert (changed.verdict, changed.exit_code) == ("different", 1)


def test_a_baseline_file_may_have_fewer_digits_than_the_sampler(tmp_path, rng):
    def skewed(size, rng):
        return rng.dirichlet([2, 3, 1], size)

    baseline = tmp_path / "baseline.csv"
    np.savetxt(baseline, skewed(4000, rng), fmt="%.2f", delimiter=",")
    assert certify(skewed, Region(3), reference=baseline, draws=4000, rng=rng, isolate=False).verdict == "pass"
    assert certify("exact", Region(3), reference=baseline, draws=4000, rng=rng).verdict == "different"


@pytest.mark.slow
@pytest.mark.parametrize("swapped", [False, True])
def test_one_sample_may_be_rounded_so_as_to_keep_its_sums(swapped, rng):
    def verdict(shape):
        rounded = np.diff(rng.dirichlet([shape] * 4, 6000).cumsum(axis=1).round(2), axis=1, prepend=0).round(2)
        x, reference = [rounded, flat(6000, 4, rng)][:: -1 if swapped else 1]
        return check_sample(x, Region(4), reference=reference, rng=rng).verdict

    assert (verdict(1), verdict(1.3)) == ("pass", "different")


@pytest.mark.slow
def test_a_port_that_matches_a_biased_original_passes(rng):
    options = {"reference": "drs-simplified", "draws": 30_000, "rng": rng}
    assert certify("drs-simplified", "paper-3d", **options).verdict == "pass"
    assert certify("exact", "paper-3d", **options).verdict == "different"


def test_a_reference_that_is_unfit_is_named(rng):
    x = flat(3000, 4, rng)
    [small] = check_sample(x, Region(4), reference=flat(40, 4, rng), rng=rng).cells
    assert (small.verdict, "reference is too small" in small.finding) == ("inconclusive", True)
    [chain] = check_sample(x, Region(4), reference=metropolis(3000, 1, 0.05, [1] * 4, rng), rng=rng).cells
    assert (chain.verdict, "reference's own draws are dependent" in chain.finding) == ("inconclusive", True)
