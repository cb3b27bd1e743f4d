"""The line that repeats a cell."""

from pathlib import Path

import numpy as np

from simplexcheck.regions import Region, Scenario
from simplexcheck.samplers import ReadOptions, get_sampler
from simplexcheck.samplers.registry import reading_records
from simplexcheck.validation import certify
from simplexcheck.validation.plan.replay import Replay


def line(region, **options):
    return Replay("certify", "exact", "exact", Scenario("region", region), 0.001, 7, None, options)(100)


def test_every_key_and_option_becomes_a_flag():
    region = Region(3, total=(0, 2), step=0.5, constraints=["x1 <= x2"])
    options = {"sorted": True, "reference": Path("old.npy"), "resolution": np.array([0.1, 1, 1]), "rounding": None}
    assert line(region, **options, metrics=["max(x1, x2)", "x3"]) == (
        'simplexcheck certify exact --n 3 --total 0,2 --step 0.5 --constraint "x1 <= x2" --sorted --reference old.npy '
        '--resolution 0.1,1,1 --metric "max(x1, x2)" --metric x3 --draws 100 --seed 7'
    )


def test_what_cannot_be_typed_gives_a_python_call():
    assert line(Region(2), sorted=False, reference=np.ones((5, 2)), rounding="up") == (
        "certify('exact', Region(n=2, total=1.0), reference=reference, rounding='up', draws=100, rng=7)"
    )


def pairs(n, rng):
    return [(u, 1.0) for u in rng.dirichlet(np.ones(n))]


def test_it_repeats_how_records_are_read():
    sampler = reading_records(get_sampler(pairs), ReadOptions(value="c1/c2"))
    assert " --value c1/c2 " in certify(sampler, Region(3), draws=128, rng=1, isolate=False).cells[0].replay
