"""Samples whose right verdict is known by construction."""

import re

import numpy as np
import pytest
from independent import flat, normalised_uniforms, plain_rejection

from simplexcheck.regions import Region, get_scenario
from simplexcheck.samplers import get_sampler
from simplexcheck.validation import certify, check_sample, compare

UPPER = [0.1, 0.5, 0.8, 1]
PAPER = Region(upper=UPPER)


def judged(x, region, rng, **options):
    return check_sample(x, region, rng=rng, **options).cells[0]


def block_region(blocks, size, sign="=="):
    sums = [" + ".join(f"x{block * size + i + 1}" for i in range(size)) for block in range(blocks)]
    return Region(blocks * size, constraints=[f"{text} {sign} {1 / blocks}" for text in sums])


def in_blocks(draw, count, blocks, size, rng):
    return np.hstack([draw(count, size, rng) / blocks for _ in range(blocks)])


def ball_region(n, radius):
    return Region(n, constraints=[" + ".join(f"(x{i + 1} - {1 / n})**2" for i in range(n)) + f" <= {radius**2}"])


def in_ball(count, n, radius, rng, power=1.0):
    z = rng.standard_normal((count, n))
    z -= z.mean(axis=1, keepdims=True)
    return 1 / n + radius * z / np.linalg.norm(z, axis=1, keepdims=True) * rng.random((count, 1)) ** (power / (n - 1))


@pytest.mark.slow
def test_the_comparison_in_the_readme():
    results = compare(["rejection", "drs-fast", "drs-simplified", "drsc"], "paper-4d", draws=100_000, rng=1)
    assert results.to_frame()["verdict"].tolist() == ["pass", "non-uniform", "non-uniform", "pass"]
    assert results.exit_code == 1
    assert [cell.draws == 100_000 for cell in results.cells] == [True, False, False, True]


@pytest.mark.slow
def test_original_drs_is_uniform_in_three_dimensions(rng):
    assert certify("drs", "paper-3d", draws=4000, rng=rng).verdict == "pass"
    assert certify("drs-fast", ["paper-3d", "paper-corners", "thin-3d"], draws=100_000, rng=rng).verdict == "pass"
    assert certify("drs-simplified", "paper-3d", rng=rng).verdict == "non-uniform"


# A region, its source of truth, right draws, and wrong ones.
REGIONS = {
    "line": (lambda: Region(2), "exact", lambda rng: flat(2000, 2, rng), lambda rng: normalised_uniforms(2000, 2, rng)),
    "1000d": (
        lambda: Region(1000),
        "exact",
        lambda rng: flat(400, 1000, rng),
        lambda rng: rng.dirichlet([1.05] * 1000, 400),
    ),
    "nearly a point": (
        lambda: Region(upper=[0.1, 0.2, 0.3, 0.400001]),
        "exact",
        lambda rng: [0.1, 0.2, 0.3, 0.400001] - 1e-6 * flat(2000, 4, rng),
        lambda rng: [0.1, 0.2, 0.3, 0.400001] - 1e-6 * normalised_uniforms(2000, 4, rng),
    ),
    "ranking": (
        lambda: get_scenario("ranking-20d").region,
        "reference",
        lambda rng: -np.sort(-flat(2000, 20, rng)),
        lambda rng: -np.sort(-rng.dirichlet([1.2] * 20, 1000)),
    ),
    "tight": (
        lambda: block_region(2, 3, "<="),
        "reference",
        lambda rng: in_blocks(flat, 2000, 2, 3, rng),
        lambda rng: in_blocks(normalised_uniforms, 1000, 2, 3, rng),
    ),
    "ten equalities": (
        lambda: block_region(10, 4),
        "reference",
        lambda rng: in_blocks(flat, 2000, 10, 4, rng),
        lambda rng: in_blocks(normalised_uniforms, 500, 10, 4, rng),
    ),
    "tiny ball": (
        lambda: ball_region(8, 0.01),
        "walk",
        lambda rng: in_ball(2000, 8, 0.01, rng),
        lambda rng: in_ball(2000, 8, 0.01, rng, power=1.5),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", REGIONS)
def test_awkward_regions(name, rng):
    build, truth, right, wrong = REGIONS[name]
    region = build()
    passed = judged(right(rng), region, rng)
    assert (passed.verdict, passed.truth) == ("pass", truth)
    assert (passed.guarantee is None) == (truth == "walk")
    assert judged(wrong(rng), region, rng).verdict == "non-uniform"


@pytest.mark.slow
@pytest.mark.parametrize(("name", "decimals"), [("line", 1), ("ranking", 2), ("ten equalities", 4), ("tiny ball", 4)])
def test_awkward_regions_with_rounded_draws(name, decimals, rng):
    build, _, right, wrong = REGIONS[name]
    assert judged(right(rng).round(decimals), build(), rng).verdict == "pass"
    assert judged(wrong(rng).round(decimals), build(), rng).verdict == "non-uniform"


@pytest.mark.slow
def test_forty_assets_with_sector_caps(rng):
    region = get_scenario("sectors-40d").region
    x = get_sampler("exact").sample(region, 1000, rng=rng)
    assert judged(x, region, rng).verdict == "pass"
    assert judged(0.95 * x + 0.05 * x.mean(axis=0), region, rng).verdict == "non-uniform"


def test_an_island_that_gets_too_little(rng):
    region = Region(3, constraints=["abs(x1 - x2) >= 0.5"])
    x = plain_rejection(4000, [1, 1, 1], rng, keep=lambda x: abs(x[:, 0] - x[:, 1]) >= 0.5)
    assert judged(x, region, rng).verdict == "pass"
    assert judged(x[(x[:, 0] > x[:, 1]) | (rng.random(4000) < 0.6)], region, rng).verdict == "non-uniform"


def test_a_walk_admits_that_it_cannot_weigh_parts(rng):
    assert "separate parts" in " ".join(judged(in_ball(300, 8, 0.01, rng), ball_region(8, 0.01), rng).notes)


def test_a_replaced_default_is_not_kept_quiet(rng):
    def clipped(n, size, rng, min_weight=0.02):
        x = np.maximum(flat(size, n, rng), min_weight)
        return x / x.sum(axis=1, keepdims=True)

    assert "not its default 0.02" in " ".join(
        certify(clipped, Region(4), draws=500, rng=rng, isolate=False).cells[0].notes
    )


def test_an_error_is_placed_in_the_users_file():
    cell = certify(lambda n: np.one(n), Region(3), isolate=False).cells[0]
    assert (cell.verdict, "test_verdicts.py, line" in cell.finding) == ("error", True)


@pytest.mark.parametrize(
    ("row", "finding"),
    [
        ([0.100001, 0.3, 0.3, 0.299999], "Draw 3,001 has x1 = 0.100001, above its upper bound 0.1"),
        ([-1e-7, 0.3, 0.3, 0.4000001], "below its lower bound 0"),
        ([0.05, 0.3, 0.3, 0.351], "Draw 3,001 sums to 1.001, not 1"),
    ],
)
def test_one_draw_outside_is_infeasible(row, finding, rng):
    cell = judged(np.vstack([plain_rejection(3000, UPPER, rng), row]), PAPER, rng)
    assert cell.verdict == "infeasible"
    assert finding in cell.finding


def test_sums_may_drift_rarely_but_not_as_a_rule(rng):
    x = flat(2000, 4, rng)
    assert "Every draw sums to 100, but the total is 1" in judged(100 * x, Region(4), rng).finding
    assert judged(x * (1 - 1e-5), Region(4), rng).verdict == "infeasible"
    assert judged(1e6 + 1.5 * x, Region(4, total=4e6 + 1, lower=1e6), rng).finding.count("Every draw sums") == 1
    x[7] *= 1 - 1e-5
    cell = judged(x, Region(4), rng)
    assert (cell.verdict, "miss the total" in cell.notes[0]) == ("pass", True)


@pytest.mark.parametrize("constraint", ["x1 + x2 <= 0.99", "x1 * x2 <= 0.22", "x1 == x2", lambda x: x[2] > 0.01])
def test_broken_constraints_are_infeasible(constraint, rng):
    assert judged(flat(2000, 3, rng), Region(3, constraints=[constraint]), rng).verdict == "infeasible"


def test_right_marginals_with_a_wrong_joint_law(rng):
    x = flat(6000, 20, rng)
    even = (x[:, [3, 11, 17]] > 1 - 0.5 ** (1 / 19)).sum(axis=1) % 2 == 0
    cell = judged(x[even], Region(20), rng)
    assert (cell.verdict, cell.strongest.name) == ("non-uniform", "learned")
    assert {"x4", "x12", "x18"} <= set(re.findall(r"x\d+", cell.finding))


def test_clipping_onto_a_vertex_is_a_bias_and_not_mere_repeats(rng):
    x = flat(3000, 2, rng)
    x[:, 0] = np.minimum(x[:, 0], 0.7)
    x[:, 1] = 1 - x[:, 0]
    assert judged(x, Region(upper=[0.7, 1]), rng).verdict == "non-uniform"


def test_a_finding_is_true_of_the_draws_in_the_users_units(rng):
    region = Region(total=100, names=["water", "salt", "dye"])
    x = 100 * rng.dirichlet([1, 1.3, 1], 5000)
    [ks] = [check for check in judged(x, region, rng).checks if check.name == "ks"]
    limit, seen, due = map(float, re.match(r"salt is below (\S+) in (\S+)% .* in (\S+)%", ks.finding).groups())
    assert seen == pytest.approx(100 * np.mean(x[:, 1] < limit), abs=1)
    assert due == pytest.approx(100 * (1 - (1 - limit / 100) ** 2), abs=1)


@pytest.mark.parametrize("count", [1, 9, 30, 99])
def test_too_few_draws_are_inconclusive(count, rng):
    results = check_sample(flat(count, 5, rng), Region(5), rng=rng)
    assert (results.verdict, results.exit_code) == ("inconclusive", 3)


def test_a_region_may_be_a_dictionary(rng):
    assert certify("uunifast", {"n": 4, "total": 0.8}, draws=500, rng=rng).cells[0].region["total"] == 0.8


def test_a_single_point():
    assert check_sample([[0.3, 0.7]] * 5, Region(upper=[0.3, 0.7])).verdict == "pass"
    assert check_sample([[0.3, 0.7], [0.2999, 0.7002]], Region(upper=[0.3, 0.7])).verdict == "infeasible"


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ["paper-4d", "linear-4d"])
def test_a_tolerance_picks_the_draws(scenario, rng):
    cell = certify("rejection", scenario, tolerance=0.02, rng=rng).cells[0]
    assert cell.verdict == "pass"
    assert 0.01 < cell.guarantee.cdf_error <= 0.02
    assert certify("rejection", scenario, tolerance=0.02, draws=cell.draws // 8, rng=rng).verdict == "inconclusive"


@pytest.mark.slow
def test_a_guarantee_covers_the_true_error_and_the_named_fault_is_caught(rng):
    def shifted(error):  # the CDF of x1 is too high by this much at 1/2
        x = np.interp(rng.random(3000), [0, 0.5 + error, 1], [0, 0.5, 1])
        return np.column_stack([x, 1 - x])

    passed = judged(shifted(0.005), Region(2), rng)
    assert passed.guarantee.cdf_error > 0.005
    caught = [judged(shifted(passed.guarantee.detectable), Region(2), rng).verdict for _ in range(20)]
    assert caught.count("non-uniform") >= 18
