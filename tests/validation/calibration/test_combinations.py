"""A small part of the study of combinations, and checks that the study can fail."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest

from simplexcheck.samplers import ReadOptions
from simplexcheck.validation.calibration.combinations import audit
from simplexcheck.validation.calibration.combinations.demands import demands
from simplexcheck.validation.calibration.combinations.drawing import Fault
from simplexcheck.validation.calibration.combinations.experiment import Experiment
from simplexcheck.validation.calibration.combinations.factors import FACTORS, Case, design, pairs_in, random_cases
from simplexcheck.validation.calibration.combinations.trials import Outcome, run_case, with_a_plain_fault
from simplexcheck.validation.resolve.opening import open_saved

pytestmark = pytest.mark.slow

PLAINEST = Case(*(values[0] for values in FACTORS.values()))
SHARE = re.compile(
    r"(?P<name>x\d+|The largest coordinate|The smallest coordinate)(?P<relative>, as a share of its draw's sum,)? is "
    r"(?:(?P<side>at most|below|above|at least) (?P<end>[-\d.e]+)|between (?P<low>[-\d.e]+) and (?P<high>[-\d.e]+)) "
    r"in (?P<share>[\d.]+)% of draws"
)


def quick_cases(rng, count, **values):
    """The larger sizes are left to `calibrate`."""
    small = (case for case in design(rng) if case.draws != "1500-5000" and case.coordinates != "25-64")
    chosen = (case for case in small if all(getattr(case, name) in each for name, each in values.items()))
    return [(case, int(rng.integers(10**9))) for case in itertools.islice(chosen, count)]


def test_every_pair_of_values_that_is_allowed_occurs(rng):
    allowed = {pair for case in itertools.islice(random_cases(rng), 6000) for pair in pairs_in(case)}
    occurring = {pair for case in itertools.islice(design(rng), 500) for pair in pairs_in(case)}
    assert allowed - occurring == set()
    assert {value for pair in occurring for value in pair} == {(k, each) for k in FACTORS for each in FACTORS[k]}


def test_a_small_study_holds(rng):
    outcomes = [run_case(*each, is_faulty=False) for each in quick_cases(rng, 14, draws=["20-99", "100-299"])]
    outcomes += filter(None, (run_case(*each, is_faulty=True) for each in quick_cases(rng, 3, draws=["100-299"])))
    assert [rate.subject for rate in demands(outcomes) if rate.excessive] == []


def test_the_number_of_a_set_is_not_read_as_a_coordinate():
    values = {"region": "unstated lattice", "draws": "1500-5000", "structure": "by label", "metric": "task"}
    case = PLAINEST._replace(**values, seeds="one for all levels", order="rising", command="compare")
    experiment = Experiment.of(case, 57432324)
    with open_saved(
        experiment.table(experiment.saved(), experiment.storage), experiment.region(), ReadOptions(by="kind")
    ) as opened:
        assert opened.draws.are_sets


def test_a_printed_share_is_that_of_the_stored_draws(rng):
    compared = 0
    for case, seed in quick_cases(rng, 14, structure=["plain"], metric=["none"], dependence=["independent"]):
        if not (experiment := with_a_plain_fault(Experiment.of(case, seed))):
            continue
        results, [stored] = experiment.judged()
        if not (said := SHARE.match(results.cells[0].finding)):
            continue
        x = stored.values / stored.values.sum(axis=1, keepdims=True) if said["relative"] else stored.values
        columns = {f"x{k}": column for k, column in enumerate(x.T, 1)}
        values = (columns | {"The largest coordinate": x.max(1), "The smallest coordinate": x.min(1)})[said["name"]]
        if said["side"]:
            compare = {"at most": np.less_equal, "below": np.less, "above": np.greater, "at least": np.greater_equal}
            inside = compare[said["side"]](values, float(said["end"]))
        else:
            inside = (float(said["low"]) < values) & (values < float(said["high"]))
        assert 100 * inside.mean() == pytest.approx(float(said["share"]), abs=0.06 + 100 / len(x)), (case, seed)
        compared += 1
    assert compared >= 5


def test_the_audit_notices_false_figures():
    case = PLAINEST._replace(coordinates="4-8", draws="1500-5000", metric="function")
    experiment = Experiment.of(case, 1).with_fault(Fault(2), None)
    results, lots = experiment.judged()
    [cell], [metric], error = results.cells, results.cells[0].metrics, results.cells[0].bias.cdf_error

    def complaints(**changes):
        changed = replace(results, cells=[replace(cell, **changes)])
        return len([*audit.miscounts(experiment, changed, lots), *audit.misses(experiment, changed, lots)])

    assert complaints() == 0
    assert complaints(draws=cell.draws - 1) == 1
    assert complaints(metrics=[replace(metric, sampler=metric.sampler + 0.001)]) == 1
    assert complaints(metrics=[replace(metric, difference=replace(metric.difference, low=0, high=0))]) == 1
    assert complaints(bias=replace(cell.bias, cdf_error=replace(error, low=0.38, high=0.52))) == 1
    assert complaints(bias=replace(cell.bias, cdf_error=replace(error, low=0, high=0.03))) == 1


@pytest.mark.parametrize(
    ("is_faulty", "verdict", "count", "breach"),
    [
        (False, "non-uniform", 8, "right draws were convicted"),
        (False, "inconclusive", 50, "enough right draws did not pass"),
        (False, "error", 1, "a run failed or was refused"),
        (True, "pass", 1, "a plain fault passed"),
        (True, "inconclusive", 30, "a plain fault was not convicted of bias"),
    ],
)
def test_each_demand_can_be_breached(is_faulty, verdict, count, breach):
    sound = [Outcome(PLAINEST, 0, is_faulty, "non-uniform" if is_faulty else "pass", "", True)] * 100
    rates = demands(sound + [replace(sound[0], verdict=verdict)] * count)
    assert [rate.subject for rate in rates if rate.excessive] == [breach]
