"""Draws that are declared dependent: only their law is judged."""

import csv
import re
from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest
from independent import flat, gibbs, metropolis, quasi_random
from scipy.stats import beta

from simplexcheck.regions import Region
from simplexcheck.reports import describe_cell, load_results, write_reports
from simplexcheck.reports.export.citations import bibtex
from simplexcheck.reports.export.latex import tables
from simplexcheck.reports.export.methods import methods
from simplexcheck.reports.run.sweep import sweeps_in
from simplexcheck.samplers.saved import ReadOptions, draws_from_array
from simplexcheck.testing import assert_uniform
from simplexcheck.validation import certify, check_sample
from simplexcheck.validation.calibration.chains import bent, bent_error, chain_trials
from simplexcheck.validation.evidence import trace
from simplexcheck.validation.profile.independence import Independence

UPPER = [0.1, 0.5, 0.8, 1]


def run(x, rng, region=None, **options):
    return check_sample(x, region or Region(x.shape[-1]), allow_dependent=True, rng=rng, **options)


def judged(x, rng, region=None, **options):
    return run(x, rng, region, **options).cells[0]


def side_by_side(steps, chains, size, upper, rng):
    return metropolis(steps, chains, size, upper, rng).reshape(steps, chains, -1).swapaxes(0, 1)


def staying(x, chance, rng):
    """Each draw is the one before with this chance, so the autocorrelation time is (1 + chance) / (1 - chance)."""
    return x[np.cumsum(rng.random(len(x)) > chance)]


def from_a_vertex(chains, steps, n, rng):
    x, rows, path = np.tile(np.eye(n)[0], (chains, 1)), np.arange(chains), []
    for _ in range(steps):
        path.append(x.copy())
        i, j = rng.permuted(np.tile(np.arange(n), (chains, 1)), axis=1).T[:2]
        both = x[rows, i] + x[rows, j]
        x[rows, i] = both * rng.random(chains)
        x[rows, j] = both - x[rows, i]
    return np.stack(path, axis=1)


RIGHT = {
    "Gibbs": lambda rng: gibbs(4, 1500, 5, rng),
    "rounded": lambda rng: gibbs(4, 1500, 5, rng).round(2),
    "thinned": lambda rng: gibbs(4, 2000, 3, rng)[:, ::10],
    "Metropolis": lambda rng: side_by_side(2500, 4, 0.2, [1] * 4, rng),
    "unlabelled and in turn": lambda rng: metropolis(800, 16, 0.2, [1] * 4, rng),
    "from a vertex": lambda rng: from_a_vertex(8, 1000, 6, rng),
    "thinned, from a vertex": lambda rng: from_a_vertex(8, 2000, 3, rng)[:, ::20],
    "many from a vertex": lambda rng: from_a_vertex(64, 300, 5, rng),
    "independent": lambda rng: flat(1000, 4, rng),
    "Sobol": lambda rng: quasi_random("Sobol", 4096, 6, rng),
    "Halton": lambda rng: quasi_random("Halton", 3000, 10, rng),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", RIGHT)
def test_right_draws_pass_with_a_bound(name, rng):
    cell = judged(RIGHT[name](rng), rng)
    assert (cell.verdict, cell.effective_draws >= 100, cell.guarantee.cdf_error < 0.4) == ("pass", True, True)
    assert not any(check.rejected for check in cell.checks)


@pytest.mark.slow
def test_a_right_chain_passes_under_a_constraint(rng):
    """A chain that is watched only while it is in a part of its region is uniform on that part."""
    x = gibbs(1, 6000, 4, rng)[0]
    region = Region(4, constraints=["x1 + 2 * x2 <= 0.9"])
    assert judged(x[x[:, 0] + 2 * x[:, 1] <= 0.9], rng, region).verdict == "pass"


def test_without_the_flag_a_chain_is_dependent_and_is_told_of_it(rng):
    cell = check_sample(gibbs(2, 1000, 4, rng), Region(4), rng=rng).cells[0]
    assert (cell.verdict, cell.mixing, "--allow-dependent" in cell.finding) == ("dependent", None, True)


@pytest.mark.slow
def test_the_effective_size_and_the_bound_follow_the_known_time(rng):
    chain, independent = judged(staying(flat(30_000, 3, rng), 0.8, rng), rng), judged(flat(3333, 3, rng), rng)
    assert chain.effective_draws == pytest.approx(30_000 / 9, rel=0.15)
    assert chain.guarantee.cdf_error == pytest.approx(independent.guarantee.cdf_error, rel=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("chance", [0.5, 0.95])
def test_a_run_too_long_to_keep_whole_has_the_same_effective_size(chance, rng, monkeypatch):
    monkeypatch.setattr(trace, "_MOST_VALUES", 3 * 4096)
    cell = judged(staying(flat(32_000, 3, rng), chance, rng).reshape(4, -1, 3), rng)
    assert (cell.verdict, cell.mixing.chains) == ("pass", 4)
    assert cell.effective_draws == pytest.approx(32_000 * (1 - chance) / (1 + chance), rel=0.3)


@pytest.mark.slow
def test_chains_that_share_a_seed_are_worth_one(rng):
    x = gibbs(1, 3000, 5, rng)
    alone, copies = judged(x, rng), judged(np.tile(x, (4, 1, 1)), rng)
    assert (copies.verdict, copies.effective_draws) == ("pass", pytest.approx(alone.effective_draws, rel=0.3))


def test_a_biased_chain_is_convicted_with_a_size_of_use(rng):
    cell = judged(bent(staying(flat(8000, 4, rng), 0.97, rng), 2.3), rng)
    error, truth = cell.bias.cdf_error, bent_error(4, 2.3)
    assert (cell.verdict, cell.effective_draws < 150) == ("non-uniform", True)
    assert 0 < error.low < truth < error.high < 1.7 * truth


@pytest.mark.slow
def test_a_shared_start_of_unlabelled_chains_is_a_drift_and_no_bias(rng):
    assert judged(from_a_vertex(64, 300, 5, rng).swapaxes(0, 1).reshape(-1, 5), rng).verdict == "inconclusive"


@pytest.mark.slow
def test_many_biased_chains_are_convicted_after_their_burn_in(rng):
    cell = judged(gibbs(64, 300, 5, rng, concentration=1.3), rng)
    assert (cell.verdict, cell.bias.cdf_error.low > 0) == ("non-uniform", True)


def test_a_chain_that_drops_its_rejected_steps_is_convicted(rng):
    paths = side_by_side(2500, 8, 0.2, [1] * 3, rng).reshape(-1, 3)
    assert judged(paths[np.diff(paths[:, 0], prepend=0) != 0], rng).verdict == "non-uniform"


@pytest.mark.slow
def test_a_layer_at_the_boundary_is_tested_at_its_own_effective_size(rng):
    """The chain is too slow for any average to show its fault, but it often passes by the boundary."""
    paths = side_by_side(15_000, 8, 0.015, [1] * 3, rng)
    right = judged(paths, rng)
    wrong = judged(paths[np.diff(paths[..., 0], prepend=0) != 0], rng)
    assert right.verdict in ("pass", "inconclusive")
    assert (wrong.verdict, wrong.strongest.name, wrong.effective_draws < 200) == ("non-uniform", "chain-radial", True)


@pytest.mark.slow
@pytest.mark.parametrize(("decimals", "told"), [(4, "The smallest coordinate"), (17, "boundary")])
def test_the_radial_test_sees_a_chain_that_shuns_the_boundary(decimals, told, rng):
    cell = judged((0.99 * gibbs(4, 3000, 10, rng) + 0.001).round(decimals), rng)
    assert (cell.verdict, cell.strongest.name, told in cell.finding) == ("non-uniform", "chain-radial", True)
    assert "--unordered" not in cell.finding


@pytest.mark.slow
def test_the_advised_length_is_enough(rng):
    x = staying(flat(40_000, 3, rng), 0.96, rng)
    cell = judged(x[:1500], rng)
    advised = int(re.search(r"for ([\d,]+) draws in all", cell.finding)[1].replace(",", ""))
    assert (cell.verdict, 400 * 49 / 2 < advised < 400 * 49 * 4) == ("inconclusive", True)
    assert judged(x[:advised], rng).verdict == "pass"


def crawling(chains, steps, size, rng):
    moves = size * rng.standard_normal((chains, steps, 4))
    return 0.25 + (moves - moves.mean(axis=2, keepdims=True)).cumsum(axis=1)


UNMIXED = {
    "one chain": lambda rng: crawling(1, 2000, 1e-4, rng),
    "many chains from one start": lambda rng: crawling(100, 100, 1e-3, rng),
    "rounded, which hides most of its steps": lambda rng: crawling(1, 5000, 3e-4, rng).round(2),
}


@pytest.mark.parametrize("name", UNMIXED)
def test_a_chain_that_has_not_left_its_start_is_inconclusive(name, rng):
    cell = judged(UNMIXED[name](rng), rng)
    assert (cell.verdict, cell.bias, "times as long" in cell.finding) == ("inconclusive", None, True)


def test_a_chain_that_never_moves_is_not_told_to_run_longer(rng):
    cell = judged(np.tile([0.1, 0.2, 0.3, 0.4], (500, 1)), rng, resolution=0)
    assert (cell.verdict, "never moves" in cell.finding) == ("inconclusive", True)


def test_a_long_burn_in_is_named(rng):
    x = np.vstack([np.linspace([0.9, 0.05, 0.05], [0.3, 0.3, 0.4], 800), gibbs(1, 4000, 3, rng)[0]])
    cell = judged(x, rng)
    assert (cell.verdict, "burn-in" in cell.finding) == ("inconclusive", True)
    assert judged(x[len(x) // 2 :], rng).verdict == "pass"


def test_a_shuffled_chain_gets_no_bound(rng):
    cell = judged(rng.permutation(gibbs(1, 3000, 6, rng)[0]), rng)
    assert (cell.verdict, cell.guarantee, "order drawn" in cell.finding) == ("inconclusive", None, True)


@pytest.mark.parametrize("chains", [4, 400])
def test_chains_that_keep_to_parts_of_the_region_never_pass(chains, rng):
    x = flat(30_000, 4, rng)
    parts = np.stack([x[x.argmax(axis=1) == i][:3000] for i in range(4)])
    cell = judged(parts.reshape(chains, -1, 4), rng, read=ReadOptions(orientation="rows"))
    assert (cell.verdict, "disagree" in cell.finding, cell.mixing.rhat > 1.1) == ("inconclusive", True, True)


def test_a_disagreement_too_small_for_rhat_is_found(rng):
    x = np.stack([bent(flat(10_000, 3, rng), weight) for weight in (1, 1, 0.93, 1.08)])
    cell = judged(x, rng)
    assert (cell.verdict, cell.mixing.rhat < 1.01) == ("inconclusive", True)
    assert re.search("x1 is (lower in the 3rd|higher in the 4th) chain", cell.finding)


def test_chains_come_on_an_axis_in_a_column_or_in_files(rng, tmp_path):
    x = gibbs(3, 800, 3, rng)
    frame = pd.DataFrame(x.swapaxes(0, 1).reshape(-1, 3), columns=["x1", "x2", "x3"]).assign(
        chain=np.tile([7, 8, 9], 800)
    )
    for number, path in enumerate(x):
        np.save(tmp_path / f"chain{number}.npy", path)
    forms = (x, frame, sorted(tmp_path.iterdir()))
    on_an_axis, *others = (judged(each, 1, Region(3)).mixing for each in forms)
    assert (on_an_axis.chains, others) == (3, [on_an_axis] * 2)


@pytest.mark.slow
def test_the_axes_may_be_draws_and_then_chains(rng):
    x = gibbs(8, 1000, 4, rng)
    usual, swapped = judged(x, rng), judged(x.swapaxes(0, 1), rng)
    assert (swapped.verdict, swapped.mixing.chains, swapped.mixing.rhat) == ("pass", 8, usual.mixing.rhat)


@pytest.mark.slow
def test_a_dataset_of_xarray_keeps_its_chains(rng):
    xarray, x = pytest.importorskip("xarray"), gibbs(3, 600, 3, rng)
    dataset = xarray.Dataset({"x": (("chain", "draw", "k"), x)})
    assert judged(dataset, 1, Region(3)).mixing == judged(x, 1).mixing


def test_a_stuck_chain_is_named(rng):
    x = gibbs(4, 1000, 4, rng)
    x[2, 400:] = x[2, 400]
    cell = judged(x, rng)
    assert (cell.verdict, "The 3rd chain is stuck on one point for 600 draws" in cell.finding) == ("inconclusive", True)


@pytest.mark.slow
@pytest.mark.parametrize(("concentration", "verdict"), [(1, "pass"), (2.5, "different")])
def test_the_reference_may_be_a_chain_too(concentration, verdict, rng):
    cell = judged(gibbs(4, 1500, 3, rng), rng, reference=gibbs(4, 1500, 3, rng, concentration))
    assert (cell.verdict, any("thinned from 6,000" in note for note in cell.notes)) == (verdict, True)


def test_a_reference_of_independent_draws_is_used_whole(rng):
    cell = judged(gibbs(2, 1000, 3, rng), rng, reference=flat(500, 3, rng))
    assert (cell.verdict, any("thinned" in note for note in cell.notes)) == ("pass", False)


def sweep(rng, concentrations=(1, 1, 1)):
    return np.vstack([total * gibbs(1, 2000, 3, rng, each)[0] for total, each in enumerate(concentrations, 1)])


@pytest.mark.slow
@pytest.mark.parametrize(("concentration", "verdict"), [(1, "pass"), (3, "non-uniform")])
def test_a_sweep_may_have_a_chain_at_each_level(concentration, verdict, rng):
    results = run(sweep(rng, (1, concentration, 1)), rng, Region(3, total="own"))
    [cell], [table] = results.cells, sweeps_in(results.cells)
    assert (cell.verdict, cell.effective_draws > 100) == (verdict, True)
    row = dict(zip(table.head(), table.row(table.entries[0]), strict=True))
    assert row["R-hat"] == f"{cell.levels[0].mixing.rhat:.3f}"


def test_chains_at_different_levels_are_not_taken_to_share_a_seed(rng):
    def share_seeds(paths):
        with ExitStack() as files:
            levels = [files.enter_context(draws_from_array(path, list("abcdefghij"), 1)) for path in paths]
            return Independence.of(levels, np.zeros(10)).share_a_seed

    paths = gibbs(60, 256, 10, rng)
    assert (share_seeds(paths), share_seeds(paths[[0, 1, 0]])) == (False, True)


@pytest.mark.slow
def test_levels_that_are_shuffled_to_meet_a_reference_do_not_pass_for_independent(rng):
    cell = judged(sweep(rng), rng, Region(3, total="own"), reference=sweep(rng))
    assert (cell.verdict, cell.effective_draws < 2000) == ("pass", True)


def test_chains_may_differ_in_length(rng):
    x = gibbs(3, 2000, 3, rng)
    frame = pd.concat(pd.DataFrame(x[k, :size]).assign(chain=k) for k, size in enumerate([2000, 900, 1500]))
    cell = judged(frame.set_axis([*"abc", "chain"], axis=1).reset_index(drop=True), rng, Region(3))
    assert (cell.verdict, cell.mixing.chains, cell.draws) == ("pass", 3, 4400)


def test_a_tolerance_that_is_missed_says_how_much_longer(rng):
    cell = judged(gibbs(2, 1000, 3, rng), rng, tolerance=0.02)
    assert (cell.verdict, "times as long" in cell.finding) == ("inconclusive", True)


@pytest.mark.slow
def test_a_sampler_is_judged_in_an_assertion_and_its_replay_has_the_flag():
    chain, region = "hit-and-run:thinning=1", Region(upper=UPPER)
    assert "--allow-dependent" in assert_uniform(chain, region, draws=8000, allow_dependent=True).cells[0].replay
    assert certify(chain, region, draws=2000, rng=1).verdict == "dependent"


def test_every_report_has_the_mixing(rng, tmp_path):
    results = run(gibbs(4, 500, 3, rng), rng)
    [cell], _ = results.cells, write_reports(results, tmp_path)
    for text in (describe_cell(cell), (tmp_path / "report.html").read_text(encoding="utf-8"), methods(results)):
        assert f"R-hat over 4 chains is {cell.mixing.rhat:.3f}" in text
    [row] = csv.DictReader((tmp_path / "summary.csv").read_text(encoding="utf-8-sig").splitlines())
    assert (float(row["rhat"]), row["chains"]) == (pytest.approx(cell.mixing.rhat, rel=1e-3), "4")
    assert load_results(tmp_path).cells[0].mixing == cell.mixing
    assert f"& {cell.mixing.rhat:.3f} " in tables(results)
    assert "Vehtari" in bibtex(results)


def test_bending_gives_the_law_and_the_error_that_calibration_counts_on(rng):
    first = np.sort(bent(flat(50_000, 4, rng), 1.5)[:, 0])
    shares = np.arange(len(first)) / len(first)
    assert np.abs(shares - beta.cdf(first, 1.5, 3)).max() < 0.01
    assert np.abs(shares - beta.cdf(first, 1, 3)).max() == pytest.approx(bent_error(4, 1.5), abs=0.01)


@pytest.mark.slow
def test_calibration_judges_declared_chains():
    trials = chain_trials("8 chains in a row", 3, 0.001, seed=0)
    assert [trial.verdict in ("pass", "inconclusive") for trial in trials] == [True] * 3
    passes = [trial for trial in trials if trial.bound is not None]
    assert passes and all(0 < trial.error < trial.bound for trial in passes)
