"""Regions where the only truth is a walk from each draw."""

import numpy as np
import pytest

from simplexcheck.regions import Region
from simplexcheck.regions.uniform.reference import Reference
from simplexcheck.validation import certify, check_sample


@pytest.mark.slow
def test_a_walk_that_hardly_moves_gives_no_pass(rng):
    """The draws cover a sixth of a very thin ring."""
    squares = " + ".join(f"(x{i} - 1/3)^2" for i in (1, 2, 3))
    ring = Region(3, constraints=[f"{squares} >= 0.04", f"{squares} <= 0.04000001"])
    z = rng.standard_normal((2000, 3))
    z -= z.mean(axis=1, keepdims=True)
    radii = rng.uniform(0.04, 0.04000001, (2000, 1)) ** 0.5
    x = np.sort(1 / 3 + radii * z / np.linalg.norm(z, axis=1, keepdims=True))
    [cell] = check_sample(x, ring, rng=rng).cells
    assert (cell.verdict, "hardly moves" in cell.finding) == ("inconclusive", True)


def test_exact_is_not_its_own_witness(monkeypatch, rng):
    [cell] = certify("exact", "linear-4d", draws=3000, rng=rng).cells
    assert (cell.verdict, cell.truth) == ("pass", "walk")
    whole = Reference.propose

    def half_missing(self, count, rng):
        columns = whole(self, count, rng)
        return columns[:, columns[2] > columns[3]]

    monkeypatch.setattr(Reference, "propose", half_missing)
    assert certify("exact", "linear-4d", draws=3000, rng=rng).verdict == "non-uniform"
