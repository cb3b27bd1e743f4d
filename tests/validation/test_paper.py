import tracemalloc
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from scipy.spatial import Delaunay

from simplexcheck.regions import InputError, Region, get_scenario
from simplexcheck.samplers import get_sampler
from simplexcheck.validation.checks.joint.hull import HullBins
from simplexcheck.validation.execution.workers import Workers, one_thread
from simplexcheck.validation.paper import geometry, published, reproduce
from simplexcheck.validation.paper.binned import binned_test, most_bins
from simplexcheck.validation.paper.cost import compare_cost

FOUR = get_scenario("paper-4d")


def binned(name, draws, workers=None, seed=1):
    return binned_test(
        name,
        FOUR.region,
        pilot_draws=10_000,
        draws=draws,
        level=0.001,
        seed=seed,
        workers=workers or Workers(),
        progress=lambda share: None,
    )


def test_table_rows_are_matched_to_the_papers():
    rows = geometry.in_published_order(geometry.tiling_for(get_scenario("paper-3d")))
    realised = [round(float(100 * row.realised), 2) for row in rows]
    assert realised == [5.00, 4.31, 7.25, 10.73, 16.35, 12.99, 9.20, 13.80, 17.36]
    # The paper gives no edges, so its targets are the evidence that the rows are the same regions.
    targets = [float(row.share) * published.LANDED for row in rows]
    assert targets == pytest.approx([row.target for row in published.TABLE], abs=0.006)


def test_a_path_ends_at_its_first_feasible_point_as_the_package_does():
    path = geometry.follow(Region(upper=[0.3, 1, 1]), [0.72, 0.17, 0.11])
    assert path.points[:, 0] == pytest.approx([0.72, 0.6, 3 / 7, 9 / 49])
    assert path.points.sum(axis=1) == pytest.approx(1)
    assert path.package_gap < 1e-12


def test_induced_simplices_cover_the_share_that_they_claim():
    induced = geometry.induced_simplices(FOUR)
    assert induced.thresholds == pytest.approx([0.1, 0.9, 0.9, 1])
    points = np.random.default_rng(1).dirichlet(np.ones(4), 100_000)
    assert (points > induced.thresholds).any(axis=1).mean() == pytest.approx(induced.share, abs=0.006)


def test_mirroring_removes_the_overlap_only_with_three_coordinates():
    three = geometry.working_bounds(get_scenario("paper-3d"))
    assert three.bounds == (Fraction(2, 3), Fraction(1, 3), Fraction(4, 3))
    assert not three.overlap
    assert geometry.working_bounds(FOUR).overlap


@pytest.mark.parametrize("upper", [[0.1, 0.5, 0.8, 1], [0.3, 0.5, 0.6], [0.4, 0.4, 1]])
def test_most_bins_is_what_a_large_pilot_reaches(upper):
    region = Region(upper=upper)
    assert HullBins(get_sampler("rejection").sample(region, 50_000, rng=1).T).size == most_bins(region)


def test_bins_agree_with_the_papers_delaunay_procedure():
    pilot = get_sampler("drs-fast").sample(FOUR.region, 1000, rng=1)
    corners = (np.indices((3, 25, 25)).reshape(3, -1).T[:, None] + np.indices((2, 2, 2)).reshape(3, -1).T) / 25
    with one_thread():  # on a busy machine, BLAS threads slow its many small solves a hundredfold
        whole = (Delaunay(pilot[:, :3]).find_simplex(corners) >= 0).all(axis=1)
    assert whole.any()
    assert np.flatnonzero(HullBins(pilot.T).whole).tolist() == np.flatnonzero(whole).tolist()


def test_binned_test_tells_drs_from_drsc():
    biased, control = binned("drs-fast", 2_000_000), binned("drsc", 500_000)
    assert biased.rejected
    assert not control.rejected
    assert (biased.bins, biased.draws, biased.share) == (153, 2_000_000, pytest.approx(0.29, abs=0.01))
    assert (control.statistic, control.pvalue) == pytest.approx(tuple(stats.chisquare(control.counts)))
    assert replace(control, growth=[(control.draws, control.critical)]).pvalue == pytest.approx(control.level)
    # Six independent runs of 10,000,000 draws gave 2,680 to 2,934.
    assert 2200 < biased.predicted(replace(biased, counts=5 * biased.counts)) < 3500
    excess = biased.excess_map()
    assert np.nanmean(excess[1]) > 0.03 > -0.02 > np.nanmean(excess[11])


def test_binned_draws_are_streamed():
    tracemalloc.start()
    try:
        test = binned("drsc", 3_000_000)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < test.draws * 4 * 8 / 2


def test_counts_depend_on_the_seed_and_not_on_the_order_of_work():
    class Backwards(Workers):
        def run(self, tasks):
            return ((number, tasks[number]()) for number in reversed(range(len(tasks))))

    first = binned("drsc", 100_000)
    assert binned("drsc", 100_000, Backwards()).growth == first.growth
    assert binned("drsc", 100_000, seed=2).growth != first.growth


def test_drsc_saves_fresh_draws_but_no_candidates():
    cost = compare_cost(FOUR, 90_000, seed=1)
    assert [cost.drsc.candidates, cost.rejection.candidates, cost.rejection.fresh] == pytest.approx(
        [4.92] * 3, rel=0.02
    )
    assert cost.drsc.fresh == pytest.approx(1.33, rel=0.02)


@pytest.mark.parametrize("scale", [0, -1, float("nan"), float("inf"), 1e9])
def test_a_bad_scale_is_refused(scale):
    with pytest.raises(InputError, match="scale"):
        reproduce(scale=scale)
