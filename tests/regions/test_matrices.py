import io
import json
import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import savemat
from scipy.optimize import LinearConstraint

from simplexcheck.regions import InputError, Region, Scenario, get_scenario
from simplexcheck.samplers import get_sampler
from simplexcheck.validation import certify

OPEN = {"total": "any", "lower": -np.inf}
TRIANGLE = {"A": [[-1, 0], [0, -1], [1, 2]], "b": [1, 0, 1]}


def as_text(matrix, limits, sign):
    rows = (" + ".join(f"{a}*x{j}" for j, a in enumerate(row, 1)) for row in matrix.tolist())
    return [f"{row} {sign} {limit}" for row, limit in zip(rows, limits.tolist(), strict=True)]


@settings(max_examples=8)
@given(st.integers(0, 2**32), st.sampled_from([1.0, (0.5, 1.5), "any"]), st.sampled_from([0, 0.01]))
def test_matrices_give_the_same_region_as_text(seed, total, tolerance):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4, 7))
    A_ub, A_eq = (rng.integers(-3, 4, (rows, n)) for rows in (3, 1))
    A_ub[:, 0] = A_eq[:, 1] = 4
    inside = rng.dirichlet(np.full(n, 9))
    b_ub, b_eq = A_ub @ inside + 0.2, A_eq @ inside
    keys = {"total": total, "upper": 1, "ineq_tolerance": tolerance, "eq_tolerance": tolerance}
    text = Region(n, constraints=as_text(A_ub, b_ub, "<=") + as_text(A_eq, b_eq, "=="), **keys)
    both = LinearConstraint(np.vstack([A_ub, A_eq]), np.r_[[-np.inf] * 3, b_eq], np.r_[b_ub, b_eq])
    x = get_sampler("exact").sample(text, 30, rng=seed)
    near = x + rng.normal(0, 0.005, x.shape)
    assert (x @ A_ub.T <= b_ub + tolerance + 1e-9).all()
    for region in (
        Region(A_ub=A_ub, b_ub=b_ub, A_eq=sparse.coo_matrix(A_eq), b_eq=b_eq[:, None], **keys),
        Region(constraints=both, **keys),
    ):
        assert region.dimension == text.dimension
        assert (region.contains(near) == text.contains(near)).all()
        assert np.array_equal(get_sampler("exact").sample(region, 30, rng=seed), x)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"A_ub": [[1, 2]]}, "A_ub is given without b_ub"),
        ({"n": 2, "b_eq": [1]}, "b_eq is given without A_eq"),
        ({"A_ub": [[1, 2, 3]], "b_ub": [1, 2]}, "1 rows of 3 columns, but b_ub has 2 entries"),
        ({"A_ub": np.ones((3, 2)), "b_ub": [1, 2]}, "Transpose A_ub"),
        ({"n": 3, "A_ub": [[1, 2]], "b_ub": [1]}, "n is 3, A_ub has 2 columns"),
        ({"A_ub": [[1, 2]], "b_ub": [1], "A_eq": [[1, 2, 3]], "b_eq": [1]}, "A_ub has 2, A_eq has 3"),
        ({"A_ub": [[1, 2], [1]], "b_ub": [1, 1]}, "differ in length"),
        ({"A_ub": [[1, 2], [0, np.nan]], "b_ub": [1, 1]}, "row 2, column 2 of A_ub is NaN"),
        ({"A_eq": sparse.csc_array([[np.inf, 1]]), "b_eq": [1]}, "row 1, column 1 of A_eq must be finite"),
        ({"A_ub": [[1, 2]], "b_ub": [np.nan]}, "entry 1 of b_ub is NaN"),
        ({"A_ub": [[1, "a"]], "b_ub": [1]}, "must be a number, not 'a'"),
        ({"A_ub": [[1, 2j]], "b_ub": [1]}, "must be a number"),
        ({"A_ub": np.ones((2, 2, 2)), "b_ub": [1, 1]}, "must be a matrix"),
        ({"A_ub": {"shape": [1, 2], "row": [0], "col": [2], "data": [1]}, "b_ub": [1]}, "indices from 0"),
        ({"A_ub": sparse.coo_array((10**6, 10**6)), "b_ub": [1]}, "The limits are 20,000 rows"),
        ({"A_eq": [[0, 0]], "b_eq": [1]}, "row 1 of A_eq is all zeros"),
        ({"A_ub": [[1, 0, 0], [1, 1, 0]], "b_ub": [1, -1]}, "row 2 of A_ub: x1 + x2 <= -1"),
        ({"A_ub": [[1, 1], [-1, -1], [1, -1], [-1, 1]], "b_ub": [1, -2, 1, 1], **OPEN}, "no vector"),
        ({"A_ub": [[-1, 0], [1, 0], [1, 1]], "b_ub": [0, 1, 1], **OPEN}, "nothing limits x2 from below"),
        ({"A_eq": [[1, 1, 0], [0, 1, 1]], "b_eq": [2, 3]}, 'total="any" leaves room'),
        ({"A_ub": [[1, 2]], "b_ub": [1], "upper_sum": 2}, "upper_sum"),
    ],
)
def test_bad_matrices_are_refused_with_the_cause(keys, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        Region(**keys)


@pytest.mark.parametrize("density", [0.05, 1])
def test_a_large_matrix_is_whole_in_a_file_and_brief_in_results(density, rng, tmp_path):
    A = sparse.random_array((8, 120), density=density, rng=rng)
    region = Region(A_ub=A, b_ub=[np.inf, *[0.6] * 7], constraints="x1 <= x2")
    (tmp_path / "a.toml").write_text(Scenario("a", region).to_toml())
    assert get_scenario(tmp_path / "a.toml").region == region
    assert np.array_equal(pickle.loads(pickle.dumps(region)).linear.matrix[1:], A.toarray()[1:])
    assert len(json.dumps(region.summary())) < 300
    assert Region(A_ub=A * 1.01, b_ub=[np.inf, *[0.6] * 7], constraints="x1 <= x2") != region


def test_rows_as_text_mean_the_same():
    region = Region(names=["a", "b c", "2"], A_ub=[[-1, 1 / 3, 0]], b_ub=["1/7"], A_eq=[[0, 1e-7, -2e-7]], b_eq=[0])
    text = Region(names=region.names, constraints=region.matrices.texts(region.names))
    assert np.array_equal(text.linear.matrix, region.linear.matrix)
    assert np.array_equal(text.linear.high, region.linear.high)


def npz(**arrays):
    np.savez(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


def mat(arrays, **options):
    savemat(stream := io.BytesIO(), arrays, **options)
    return stream.getvalue()


INE = "a triangle\n* made up\nH-representation\nbegin\n 3 3 rational\n 1 1 0\n 0 0 1\n 1/3 -1/3\n -2/3\nend\nmaximize\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.npz", npz(**TRIANGLE)),
        ("a.npz", npz(A_ub=[[1, 2]], b_ub=1, lower=[-1, 0], names=["p", "q"], total="any", n=2)),
        ("a.mat", mat(TRIANGLE, format="4")),
        ("a.MAT", mat({"A": sparse.csc_array(TRIANGLE["A"], dtype=float), "b": TRIANGLE["b"]}, do_compression=True)),
        ("a.mat", mat({"P": {"Aineq": [[1, 2]], "bineq": 1, "Aeq": [], "beq": [], "lb": [[-1], [0]]}})),
        ("a.mat", mat({**TRIANGLE, "names": np.array(["p", "long"], object)})),
        ("a.ine", INE.encode()),
        ("a.ine", INE.replace("\n", "\r\n").replace(" 3 3", "***** 3").encode("utf-16")),
    ],
    ids=range(8),
)
def test_a_file_of_matrices_states_the_whole_region(name, content, tmp_path, rng):
    (tmp_path / name).write_bytes(content)
    x = rng.uniform(-2, 2, (500, 2))
    expected = (x @ np.transpose(TRIANGLE["A"]) <= TRIANGLE["b"]).all(axis=1)
    assert (get_scenario(tmp_path / name).region.contains(x) == expected).all()


def test_a_cobra_model_is_its_balances_bounds_and_couplings(tmp_path):
    model = {"S": sparse.csc_array([[1.0, -1, -1], [0, 1, 0]]), "b": [0, 3], "csense": "EL", "c": [0, 0, 1]}
    model |= {"lb": [0, -5, 0], "ub": [9, 9, 9], "C": [[0, 0, 1]], "d": [1], "dsense": "G"}
    (tmp_path / "a.mat").write_bytes(mat({"model": model | {"rxns": np.array(["in", "a", "b"], object)}}))
    region = get_scenario(tmp_path / "a.mat").region
    assert (region.names, region.dimension) == (("in", "a", "b"), 2)
    assert region.contains([[5, 2, 3], [1, -2, 3]]).all()
    assert not region.contains([[4, 2, 3], [7, 4, 3], [2.5, 2, 0.5], [1, -6, 7]]).any()


def test_linearity_rows_are_equalities_and_keep_their_numbers(tmp_path):
    rows = "0 1 0 0\n1 -1 -1 -1\n0 0 1 0\n0 0 0 1\n"
    (tmp_path / "a.ine").write_text(f"linearity 1 2\nbegin\n4 4 integer\n{rows}end")
    region = get_scenario(tmp_path / "a.ine").region
    assert region.dimension == 2
    assert region.marginal_cdf(0, 0.5) == pytest.approx(0.75)
    assert "row 3 of the matrix: - x2 <= 0" in region.linear.labels


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.npz", npz(**TRIANGLE)[:-30], "cut short"),
        ("a.npz", npz(**TRIANGLE, C=[1]), "unknown array 'C'"),
        ("a.npz", npz(**TRIANGLE, A_ub=[[1, 1]]), "A and A_ub mean the same"),
        ("a.npz", npz(A=sparse.eye_array(2), b=[1, 1]), "pickled"),
        ("a.npz", npz(A=[[1, 1]], b=[1]), "unbounded"),
        ("a.mat", mat(TRIANGLE)[:-9], "damaged"),
        ("a.mat", mat({"S": [[1, -1]], "lb": [0, 0], "ub": [1, 1], "csense": "EE"}), "E, L or G in csense"),
        ("a.mat", b"# Created by Octave 9\n", "-v7"),
        ("a.ine", INE.replace("H-", "V-").encode(), "vertices"),
        ("a.ine", INE.replace("1/3 ", "1/0 ").encode(), "entry 1 of row 3"),
        ("a.ine", INE.replace("3 3", "4 3").encode(), "there are 9"),
        ("a.ine", INE.replace("3 3", "9 9000").encode(), "The limits are"),
        ("a.ine", INE.partition("end")[0].encode(), "cut short"),
        ("a.ine", b"linearity 1 4\n" + INE.encode(), "from 1 to 3"),
    ],
    ids=range(14),
)
def test_bad_files_of_matrices_name_the_file_and_the_cause(name, content, cause, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        get_scenario(tmp_path / name)


def test_a_sum_that_an_equality_fixes_is_not_said_to_vary():
    region = Region(total="any", A_eq=[[1, 1, 1]], b_eq=[4])
    assert certify("exact", region, draws=200, rng=1).cells[0].law == "uniform"


CORNER = "begin\n4 4 integer\n1 -1 -1 -1\n0 1 0 0\n0 0 1 0\n0 0 0 1\nend\n"


# The dimensions are those that lrs 7.1 finds, except for "equality", which only cdd knows.
@pytest.mark.parametrize(
    ("text", "dimension"),
    [
        (f"H-representation linearity 1 1\n{CORNER}", 2),
        (f"corner linearity 1 1 {CORNER}", 2),
        (f"corner\nlinearity 1\n1\n{CORNER}", 2),
        (f"{CORNER.rstrip()} debug equality 1 1\n", 2),
        (f"H-representation * linearity 1 1\n{CORNER}* its convex hull\n", 3),
        (f"a corner with no equality\n{CORNER}", 3),
    ],
    ids=range(6),
)
def test_options_of_an_ine_file_are_read_word_by_word(text, dimension, tmp_path):
    (tmp_path / "a.ine").write_text(text)
    assert get_scenario(tmp_path / "a.ine").region.dimension == dimension


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.ine", f"{CORNER}hull\n", "vertices"),
        ("a.ine", f"corner V-representation {CORNER}", "vertices"),
        ("a.ine", f"{CORNER}project 2 1 2\n", "fewer coordinates"),
        ("a.ine", f"the nonnegative corner\n{CORNER}", "line of its own"),
        ("a.toml", "", "states no region"),
        ("a.toml", '# to do\nname = "a"\n', "states no region"),
        ("a.toml", "n = 3\ntotal = inf\n", "total must be finite"),
        ("a.toml", "n = 3\ntotal = [0, nan]\n", "total is NaN"),
        ("a.xml", '<?xml version="1.0"?>\n<sbml level="3"/>\n', "COBRA .mat"),
        ("a.json", '{"reactions": []}', "COBRA .mat"),
        ("a.lp", "Minimize\n obj: x\nSubject To\n c1: x + y = 1\nEnd\n", ".npz"),
        ("a.txt", "upper = [0.5, 1\n", "not valid TOML"),
    ],
)
def test_a_file_that_states_no_region_or_another_is_refused(name, text, cause, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        get_scenario(tmp_path / name)


def test_dxdt_takes_the_place_of_b_as_in_the_cobra_toolbox(tmp_path):
    (tmp_path / "a.mat").write_bytes(mat({"S": [[1, -1]], "b": [0], "dxdt": [2], "lb": [0, 0], "ub": [5, 5]}))
    assert get_scenario(tmp_path / "a.mat").region.contains([[3, 1], [1, 1]]).tolist() == [True, False]


def test_none_in_a_list_of_bounds_is_no_bound():
    assert Region(lower=[None, 0, 0], upper=[None, 1, 2]) == Region(lower=[-np.inf, 0, 0], upper=[np.inf, 1, 2])
