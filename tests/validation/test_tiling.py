import re
from fractions import Fraction as F
from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from simplexcheck.regions.errors import InputError
from simplexcheck.validation.tiling import action_areas, compute, flow, starting_tiles, tile

PAPER = (0.5, 0.25, 1)

# In the paper's order: x1 from, to, x2 from, to, realised %, target %.
PAPER_ROWS = [
    ("4/9", "1/2", "1/9", "1/4", 5.00, 5.99),
    ("4/9", "1/2", "0", "1/9", 4.31, 4.79),
    ("0", "1/3", "2/9", "1/4", 7.25, 7.18),
    ("1/3", "4/9", "1/9", "1/4", 10.73, 11.97),
    ("0", "5/27", "1/9", "2/9", 16.35, 15.97),
    ("5/27", "1/3", "1/9", "2/9", 12.99, 12.77),
    ("1/3", "4/9", "0", "1/9", 9.20, 9.58),
    ("5/27", "1/3", "0", "1/9", 13.80, 12.77),
    ("0", "5/27", "0", "1/9", 17.36, 15.97),
]

AWKWARD = [
    ("0.3,0.5,0.6", 6),
    ("0.4,0.4,0.4", 7),  # every pair can be violated
    ("0.45,0.47,0.49", 9),  # more tiles than may cut
    ("1/3,7,1/7", 12),
    ("0.34,0.34,0.35", 8),  # the sum is barely above 1
]


def simulate(upper, steps, count):
    """Run simplified DRS. Return the points that land, and the step at which each did."""
    upper = np.array(upper, dtype=float)
    x = np.random.default_rng(1).dirichlet(np.ones(3), count)
    depth = np.zeros(count, dtype=int)
    for _ in range(steps):
        shift = np.where(x > upper, upper, 0)
        depth += shift.any(axis=1)
        x = (x - shift) / (1 - shift.sum(axis=1, keepdims=True))
    landed = (x <= upper).all(axis=1)
    return x[landed], depth[landed]


def inside(points, box):
    return ((points > np.array(box.lower, float)) & (points <= np.array(box.upper, float))).all(axis=1)


def polygon_share(vertices):
    x, y, _ = np.array(vertices, dtype=float).T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1))


def test_paper_example_lands_the_known_mass():
    tiling = tile(PAPER)
    assert tiling.landed == F(2034069, 2097152) == 1 - tiling.residual
    assert [100 * float(mass) for mass in tiling.landed_by_step] == pytest.approx(
        [25, 46.875, 64.844, 78.076, 86.812, 92.037, 95.131, 96.992], abs=5e-4
    )


def test_paper_example_has_the_nine_regions():
    tiling = tile(PAPER)
    rows = [
        (
            *(str(edge) for span in region.ranges[:2] for edge in span),
            round(100 * float(region.realised), 2),
            round(100 * float(region.target), 2),
        )
        for region in tiling.regions
    ]
    assert rows == [PAPER_ROWS[number] for number in (0, 3, 1, 6, 2, 5, 4, 7, 8)]
    assert tiling.tile_count == len(tiling.cutting_tiles) == 6
    assert sum(shape.mass for shape in tiling.cutting_tiles) == tiling.landed
    assert float(tiling.absolute_difference) == pytest.approx(0.0618, abs=5e-5)


def test_proof_names_the_overfull_region():
    tiling = tile(PAPER)
    assert tiling.conclusion == "non-uniform"
    assert tiling.witness.ranges[:2] == ((0, F(5, 27)), (0, F(1, 9)))
    assert tiling.witness.share == F(5, 27) * F(1, 9) / (F(1, 2) * F(1, 4))


def test_uneven_mass_is_no_proof_while_the_residual_could_level_it():
    tiling = tile(PAPER, 4)
    assert tiling.absolute_difference > 0
    assert (tiling.conclusion, tiling.witness, tiling.distance_at_least) == ("undecided", None, 0)


def test_distance_bound_rises_to_the_true_distance():
    early, late = tile(PAPER), tile(PAPER, 200)
    assert 0 < early.distance_at_least < late.distance_at_least
    assert abs(late.distance_at_least - late.absolute_difference / 2) <= late.residual < 1e-30


@pytest.mark.slow
@pytest.mark.parametrize(("upper", "steps"), AWKWARD)
def test_agrees_with_simulation(upper, steps):
    tiling, count = tile(upper, steps), 150_000
    points, depth = simulate(tiling.upper, steps, count)
    members = [sum(inside(points, piece) for piece in region.pieces) for region in tiling.regions]
    assert (sum(members) == 1).all()

    observed = [member.sum() for member in members] + [(depth <= k).sum() for k in range(steps + 1)]
    masses = [region.realised for region in tiling.regions] + list(tiling.landed_by_step)
    counts = stats.binom(count, np.array(masses, dtype=float))
    tails = np.minimum(counts.cdf(observed), counts.sf(np.array(observed) - 1))
    assert tails.min() > 1e-3 / len(masses)


@pytest.mark.parametrize(("upper", "steps"), AWKWARD)
def test_regions_account_for_everything_exactly(upper, steps):
    tiling = tile(upper, steps)
    assert sum(region.share for region in tiling.regions) == 1
    assert sum(region.realised for region in tiling.regions) == tiling.landed
    assert all(region.share > 0 and region.realised > 0 for region in tiling.regions)
    assert tiling.feasible.area() + sum(box.area() for box in action_areas(tiling).values()) == 1


def test_coarse_regions_hold_exactly_the_mass_of_the_fine_ones(monkeypatch):
    fine = tile("0.3,0.5,0.6", 6)
    monkeypatch.setattr(compute, "MAX_REGIONS", 12)
    coarse = tile("0.3,0.5,0.6", 6)
    assert 1 < len(coarse.regions) <= 12 < len(fine.regions)
    assert len(coarse.cutting_tiles) < len(fine.cutting_tiles) == coarse.tile_count

    centres = np.array([np.array(region.pieces[0].vertices(), float).mean(axis=0) for region in fine.regions])
    for region in coarse.regions:
        held = np.flatnonzero(sum(inside(centres, piece) for piece in region.pieces))
        assert region.realised == sum(fine.regions[number].realised for number in held)


@pytest.mark.parametrize("upper", ["0.5,0.5,0.5", "0.3,0.7,0.8", "0.01,1,1", "1/3,2/3,2/3", "1,2,inf"])
def test_no_difference_when_bounds_are_violated_one_at_a_time(upper):
    tiling = tile(upper, 20)
    assert (tiling.conclusion, tiling.absolute_difference, tiling.tile_count) == ("uniform", 0, 1)
    assert tiling.residual == (1 - tiling.feasible.area()) ** 21


def test_an_even_start_is_not_called_uniform():
    tiling = tile(PAPER, 1)
    assert (tiling.conclusion, tiling.absolute_difference) == ("undecided", 0)


def test_order_of_the_coordinates_does_not_matter():
    masses = [
        sorted((region.realised, region.share) for region in tile(upper, 4).regions)
        for upper in permutations(["0.35", "0.4", "0.55"])
    ]
    assert len(masses[0]) > 1
    assert all(other == masses[0] for other in masses)


@pytest.mark.parametrize("upper", [PAPER, "0.4,0.45,0.5"])
def test_starting_tiles_cover_the_mass_that_lands_at_each_step(upper):
    tiling = tile(upper, 3)
    tiles, complete = starting_tiles(tiling)
    assert complete
    for depth, landed in enumerate(tiling.landed_by_step):
        assert sum(polygon_share(t.vertices) for t in tiles if t.depth <= depth) == pytest.approx(float(landed))

    bounds = np.array(tiling.upper, dtype=float)
    for start in tiles:
        x = np.mean(start.vertices, axis=0)
        for _ in range(start.depth):
            shift = np.where(x > bounds, bounds, 0)
            assert shift.any()
            x = (x - shift) / (1 - shift.sum())
        assert (x <= bounds).all()


def test_starting_tiles_stop_at_the_limit():
    tiles, complete = starting_tiles(tile(PAPER, 20), limit=50)
    assert len(tiles) <= 50
    assert not complete


@pytest.mark.parametrize(
    "upper",
    [(0.1, 0.3, 2), np.array([0.1, 0.3, 1]), ("1/10", "3e-1", "1"), (F(1, 10), 0.3, 1), "0.1, .3, inf"],
)
def test_bounds_are_read_exactly(upper):
    assert tile(upper, 0).upper == (F(1, 10), F(3, 10), 1)


@pytest.mark.parametrize(
    ("upper", "steps", "message"),
    [
        ("0.5,0.5", 7, "three upper bounds, not 2"),
        ("0.5,half,1", 7, "x2, 'half', is not a number"),
        ("0.5,1/0,1", 7, "not a number"),
        ((0.5, float("nan"), 1), 7, "not a number"),
        ("0,1,1", 7, "x1 is 0"),
        ("1,1,-0.5", 7, "x3 is -0.5"),
        ("0.2,0.2,0.3", 7, "less than 1"),
        ((0.1, 0.2, 0.7), 7, "exactly 1"),
        ("1e-999999999,1,1", 7, "exponent"),
        ("1e-70,1,1", 7, "60 digits"),
        (PAPER, -1, "0 or more"),
        (PAPER, 2.5, "whole number"),
    ],
)
def test_bad_input(upper, steps, message):
    with pytest.raises(InputError, match=message):
        tile(upper, steps)


@pytest.mark.parametrize("upper", ["0.35,0.37,0.41", "0.6,0.7,0.8"], ids=["many tiles", "long numbers"])
def test_refusal_names_the_most_steps_that_work(upper, monkeypatch):
    monkeypatch.setattr(flow, "MAX_TILES", 500)
    monkeypatch.setattr(flow, "MAX_BITS", 400)
    with pytest.raises(InputError) as refusal:
        tile(upper, 10**12)
    most = int(re.search(r"at most (\d+) steps", str(refusal.value))[1])
    assert tile(upper, most).steps == most
    with pytest.raises(InputError):
        tile(upper, most + 1)
