"""The size of a bias, against values that are known exactly, and what going on after a rejection leaves alone."""

import shlex
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from simplexcheck.regions import Region
from simplexcheck.samplers import get_sampler
from simplexcheck.validation import certify, check_sample, compare
from simplexcheck.validation.calibration import coverage
from simplexcheck.validation.judge.runner import run_cell
from simplexcheck.validation.measures.quantities import load_metrics
from simplexcheck.validation.options import Options
from simplexcheck.validation.plan.samplers import plan_cells
from simplexcheck.validation.resolve.scenarios import Effort, as_scenario


def judged(x, region, **options):
    return check_sample(x, region, rng=1, **options).cells[0]


@pytest.mark.slow
def test_the_cdf_error_of_a_dirichlet_law_is_that_between_two_beta_laws(rng):
    grid = np.linspace(0, 1, 10_001)
    truth = np.abs(stats.beta.cdf(grid, 1.3, 3.9) - stats.beta.cdf(grid, 1, 3)).max()
    error = judged(rng.dirichlet([1.3] * 4, 50_000), Region(4)).bias.cdf_error
    assert 0 < error.low <= truth <= error.high < error.low + 0.025


@pytest.mark.slow
def test_the_misplaced_share_is_found_where_the_marginals_hardly_show_it(rng):
    draws, right = rng.dirichlet([1.2] * 40, 8000), rng.dirichlet([1] * 40, 50_000)
    density_ratios = np.exp(stats.dirichlet.logpdf(right.T, [1.2] * 40) - stats.dirichlet.logpdf(right.T, [1] * 40))
    truth = np.maximum(1 - density_ratios, 0).mean()
    bias = judged(draws, Region(40)).bias
    assert bias.cdf_error.high < 0.75 * truth < bias.misplaced.low <= truth


def test_a_fault_with_right_marginals_has_a_misplaced_share(rng):
    turns = (np.arange(3) + rng.integers(3, size=(5000, 1))) % 3
    cyclic = np.take_along_axis(np.sort(rng.dirichlet([1] * 3, 5000)), turns, axis=1)  # three of the six orders
    bias = judged(cyclic, Region(3)).bias
    assert bias.cdf_error.low == 0
    assert 0.25 < bias.misplaced.low <= 0.5


@pytest.mark.slow
def test_a_bad_start_is_not_taken_for_the_whole_file(rng):
    x = rng.dirichlet([1] * 20, 60_000)
    x[:6000] = rng.dirichlet([30] * 20, 6000)
    assert judged(x, Region(20)).bias.misplaced.low <= 0.1


def test_rounding_widens_the_upper_end(rng):
    x = rng.dirichlet([1] * 3, 20_000)
    cell_mass = 1 - 0.9**2
    assert judged(x, Region(3)).bias.cdf_error.high < 0.03
    assert judged(x.round(1), Region(3)).bias.cdf_error.high > cell_mass / 2


def test_a_walk_gives_no_size():
    cell = certify("exact", "linear-4d", draws=500, metrics=["x1"], rng=1).cells[0]
    assert (cell.truth, cell.bias, cell.metrics[0].difference) == ("walk", None, None)


@pytest.mark.slow
@pytest.mark.parametrize("case", coverage.CASES, ids=lambda case: case.name)
def test_sizes_cover_known_values_under_each_law(case, rng):
    (outcome,) = coverage.trials(case, 1, int(rng.integers(2**32)))
    assert outcome.cdf_error and outcome.misplaced


@pytest.mark.slow
def test_going_on_changes_the_size_but_not_the_verdict():
    options = {"draws": 50_000, "rng": 1}
    stopped = certify("drs-simplified", "paper-4d", measure=False, **options).cells[0]
    brief = certify("drs-simplified", "paper-4d", **options).cells[0]
    full = compare(["drs-simplified"], "paper-4d", **options).cells[0]
    assert [cell.bias.draws for cell in (stopped, brief, full)] == [stopped.draws, 4 * stopped.draws, 50_000]
    for cell in (brief, full):
        assert (cell.draws, cell.finding, cell.checks) == (stopped.draws, stopped.finding, stopped.checks)
        assert shlex.split(cell.replay)[-4:] == ["--draws", "50000", "--seed", "1"]


@pytest.mark.slow
@pytest.mark.parametrize(("mishap", "said"), [("raise", "the sampler failed"), ("leave", "fell outside the region")])
def test_a_mishap_after_the_verdict_is_noted(mishap, said):
    made = []

    def tiring(n, size, rng):
        made.append(size)
        if sum(made) > 5000 and mishap == "raise":
            raise RuntimeError("worn out")
        return rng.dirichlet([3] * n, size) * (1 if sum(made) <= 5000 else 2)

    cell = compare([tiring], Region(3), draws=20_000, rng=1, isolate=False).cells[0]
    assert (cell.verdict, cell.draws, cell.bias.draws) == ("non-uniform", 2048, 4096)
    assert any(said in note for note in cell.notes)


@pytest.mark.slow
def test_a_cell_that_is_resumed_past_its_verdict_ends_as_if_never_stopped():
    options = Options(seed=1, metrics=load_metrics(["max(x)"]), after_rejection="all")
    (cell,) = plan_cells([get_sampler("drs-simplified")], [Effort(as_scenario("paper-4d"), 40_000, None)], options)
    saved = []

    def interrupt(progress):
        if progress.evidence.count > 20_000:
            evidence = type(progress.evidence).from_arrays(progress.evidence.to_arrays())
            saved.append(replace(progress, evidence=evidence))
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_cell(cell, report=interrupt)
    resumed, whole = run_cell(cell, progress=saved[0]).record, run_cell(cell).record
    assert whole.draws < 20_000
    assert replace(resumed, cost=None) == replace(whole, cost=None)


def test_the_curves_of_right_draws_stay_in_their_bands(rng):
    cell = judged(rng.dirichlet([1] * 4, 20_000), Region(4))
    curve, timeline = cell.cdf_differences[0], cell.timeline
    assert np.all((np.array(curve.low) <= curve.differences) & (curve.differences <= np.array(curve.high)))
    assert np.all((np.array(timeline.low) <= timeline.means) & (timeline.means <= np.array(timeline.high)))
    assert curve.quartiles == pytest.approx(stats.beta.ppf([0.25, 0.5, 0.75], 1, 3), abs=1e-4)


def test_a_cdf_difference_is_the_empirical_one(rng):
    x = rng.dirichlet([1, 1.5, 1], 5000)
    curve = judged(x, Region(3)).cdf_differences[0]
    levels = np.linspace(0, 1, len(curve.differences))
    assert curve.name == "x2"
    assert curve.differences == pytest.approx((x[:, 1:2] <= stats.beta.ppf(levels, 1, 2)).mean(0) - levels, abs=3e-4)


def test_the_timeline_shows_where_a_coordinate_drifts(rng):
    x = rng.dirichlet([1] * 4, 20_000)
    x[12_000:14_000] = rng.dirichlet([1, 1, 2, 1], 2000)
    timeline = judged(x, Region(4)).timeline
    high = [
        start for start, mean, top in zip(timeline.edges, timeline.means, timeline.high, strict=False) if mean > top
    ]
    assert timeline.name == "x3"
    assert high and min(high) > 11_000 and max(high) < 14_000


def test_the_timeline_shows_a_bad_start_that_moves_all_coordinates_alike(rng):
    x = rng.dirichlet([1] * 5, 20_000)
    x[:1000] = rng.dirichlet([2] * 5, 1000)
    timeline = judged(x, Region(5)).timeline
    assert timeline.name == "the average of all"
    assert timeline.means[0] == pytest.approx(stats.beta.cdf(x[: timeline.edges[1]], 1, 4).mean(), abs=1e-3)
    assert timeline.means[0] > timeline.high[0]
