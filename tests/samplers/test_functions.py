"""Python callables, written as their users write them."""

import functools
import itertools
import random
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from simplexcheck.regions import InputError, Region, get_scenario
from simplexcheck.samplers import Draws, Sampler, get_sampler
from simplexcheck.validation import certify

BOXED = Region(total=2, lower=[0.1, 0.2, 0.3], upper=[0.9, 1.0, 1.1])
EVEN = Region(3, total=2, lower=0.1, upper=0.9)
LOWER, UPPER = BOXED.lower.tolist(), BOXED.upper.tolist()


def judge(sampler, region, draws=2000):
    return certify(sampler, region, draws=draws, rng=1, isolate=False).cells[0]


def received(signature, region, count=7):
    """Return the arguments of the first call of a function with these parameters."""
    calls = []
    scope = {"calls": calls, "np": np, "random": random, "Sequence": Sequence}
    exec(f"def f({signature}):\n    calls.append(dict(locals()))\n    raise StopIteration", scope)
    with pytest.raises(StopIteration):
        get_sampler(scope["f"]).draw(region, count, np.random.default_rng(1))
    return calls[0]


def function_with(signature):
    exec(f"def f({signature}): pass", scope := {})
    return scope["f"]


def flat(n, size, rng, power=1):
    weights = rng.exponential(size=(size, n)) ** power
    return weights / weights.sum(axis=1, keepdims=True)


def uunifast(n, u):
    shares = []
    for k in range(n - 1, 0, -1):
        rest = u * random.random() ** (1 / k)
        shares.append(u - rest)
        u = rest
    return [*shares, u]


@pytest.mark.parametrize(
    ("signature", "values"),
    [
        ("n, u", [3, 2]),
        ("N, U", [3, 2]),
        ("n, u=0.8", [3, 2]),
        ("num_tasks, utilization, n_sets=1", [3, 2, 7]),
        ("n, m, s", [3, 7, 2]),
        ("n, d", [7, 3]),
        ("n, N", [3, 7]),
        ("k, size", [3, 7]),
        ("n, size, d=6", [3, 7, 6]),
        ("n, l, u", [3, LOWER, UPPER]),
        ("n, L, U", [3, LOWER, UPPER]),
        ("n, total, u", [3, 2, UPPER]),
        ("n, total, U", [3, 2, UPPER]),
        ("n, U, u", [3, 2, UPPER]),
        ("n, u, lower, upper", [3, 2, LOWER, UPPER]),
        ("u, size", [UPPER, 7]),
        ("n, u: np.ndarray", [3, UPPER]),
        ("n, sumu, upper_bounds=None, lower_bounds=None", [3, 2, UPPER, LOWER]),
        ("lb, ub, /, *, targetSum", [LOWER, UPPER, 2]),
        ("bounds, budget", [[[0.1, 0.9], [0.2, 1.0], [0.3, 1.1]], 2]),
        ("n, total, budget=500, s=0.3", [3, 2, 500, 0.3]),
        ("n, upper, cap=1000", [3, UPPER, 1000]),
        ("n, batch_size=1024, size=1", [3, 1024, 7]),
        ("n, batch_size=1024, feasible=True, m=4", [3, 1024, True, 4]),
        ("n, **kwargs", [3, {}]),
        ("num_tasksets, number_of_tasks, target_util", [7, 3, 2]),
        ("taskCount, u_total, nbSets", [3, 2, 7]),
        ("n, step=0.3, tolerance=None, max_sum=9", [3, 0.3, None, 9]),
    ],
)
def test_each_parameter_gets_what_its_name_means(signature, values):
    got = list(received(signature, BOXED).values())
    assert [value.tolist() if isinstance(value, np.ndarray) else value for value in got] == values


@pytest.mark.parametrize(
    ("signature", "complaint"),
    [
        ("n, budget=100", "may or may not be the total"),
        ("n, s=0.5", "may or may not be the total"),
        ("n, cap=1000", "may or may not be the upper bound"),
        ("n, alpha", "no value for its parameter 'alpha'"),
        ("n, total, target", "no value for its parameter 'target'"),
        ("*args, **kwargs", "functools.wraps"),
    ],
)
def test_a_doubtful_parameter_is_refused(signature, complaint):
    with pytest.raises(InputError, match=complaint):
        get_sampler(function_with(signature))


@pytest.mark.slow
def test_a_guessed_role_is_noted():
    assert judge(uunifast, "simplex-3d", 200).notes == ["Its parameter 'u' was taken to be the total."]
    assert not judge(lambda n, total: uunifast(n, total), "simplex-3d", 200).notes


def test_an_option_settles_a_doubtful_parameter():
    sampler = get_sampler(lambda n, size, rng, budget=100: flat(n, size, rng, budget), budget=1)
    assert judge(sampler, "simplex-3d").verdict == "pass"
    assert judge(sampler, Region(3, total=100)).verdict == "unsupported"


def test_each_bound_comes_in_the_form_that_its_parameter_names():
    got = received("lower: list[float], upper: np.ndarray, constraints: list[str]", EVEN)
    assert [type(value) for value in got.values()] == [list, np.ndarray, list]
    assert received("u_min, upper: float", EVEN) == {"u_min": 0.1, "upper": 0.9}
    assert received("n, bounds=(0, 1)", EVEN)["bounds"] == (0.1, 0.9)


@pytest.mark.parametrize(
    ("signature", "region", "values"),
    [
        ("total: int, upper: list[int]", Region(total=9, upper=[4, 5, 6]), "[9, [4, 5, 6]]"),
        ("total: 'int | None', cap: int", Region(3, total=9, upper=5), "[9, 5]"),
        ("total, u_max: float", Region(3, total=9, upper=5), "[9.0, 5.0]"),
        ("total, step, u_max: float", Region(3, total=9, upper=5, step=1), "[9, 1, 5.0]"),
        ("step, lattice_origin: list", Region(3, step=0.25), "[0.25, [0.0, 0.0, 0.0]]"),
        ("step: list[float]", Region(3, step=0.25), "[[0.25, 0.25, 0.25]]"),
        ("min_total, max_total", Region(3, total=(0.5, 2)), "[0.5, 2.0]"),
        ("total: tuple[float, float]", Region(3, total=(0.5, 2)), "[(0.5, 2.0)]"),
        ("total, sum_tolerance", Region(3, total=(0.5, 2)), "[1.25, 0.75]"),
        ("n, total=0.7", Region(3, total="own"), "[3, 0.7]"),
        ("lower=None, upper=None", Region(2, lower=-1), "[array([-1., -1.]), array([2., 2.])]"),
        ("upper=None", Region(3, lower=0.2), "[None]"),
        ("upper: list", Region(3, lower=0.2), "[[1.0, 1.0, 1.0]]"),
    ],
)
def test_totals_and_steps_come_in_the_type_that_is_asked_for(signature, region, values):
    assert repr(list(received(signature, region).values())) == values


def test_none_is_left_only_where_it_cannot_be_misread():
    assert received("n, lower=None, upper=None", Region(3)) == {"n": 3, "lower": None, "upper": None}
    assert received("total, upper=None", Region(3, total=2.5))["upper"].tolist() == [2.5] * 3


def test_linear_constraints_come_as_matrices_widened_by_their_tolerance():
    region = Region(3, constraints=["x1 >= 2*x2", "x3 == 0.25"], ineq_tolerance=0.125)
    got = {name: value.tolist() for name, value in received("A_ub, b_ub, A_eq, b_eq", region).items()}
    assert got == {"A_ub": [[-1, 2, 0]], "b_ub": [0.125], "A_eq": [[0, 0, 1]], "b_eq": [0.25]}


@pytest.mark.parametrize(
    ("signature", "region", "reason"),
    [
        ("n, u", "paper-4d", "no parameter for upper bounds"),
        ("n, **kwargs", "paper-4d", "no parameter for upper bounds"),
        ("n, upper", Region(3, total=2), "no parameter for a total"),
        ("n, total, upper", BOXED, "no parameter for lower bounds"),
        ("n, lower, upper", "linear-4d", "no parameter for linear constraints"),
        ("n, A_ub, b_ub", "nonlinear-3d", "no parameter for nonlinear constraints"),
        ("n, A_ub, b_ub", "equality-5d", "no parameter A_eq"),
        ("n, constraints", "paper-inequality", "no parameter ineq_tolerance"),
        ("n, contains", "equality-5d", "no volume"),
        ("n, cap", "paper-4d", "'cap' is one number"),
        ("n, upper=1.0", "paper-4d", "'upper' is one number"),
        ("n, bounds=(0, 1)", "paper-4d", "one pair"),
        ("n, total", Region(3, step=0.1), "no parameter for a step"),
        ("n, step", Region(3), "needs a step"),
        ("n, step=0.3", Region(3, step=0.1), "set the option step={step}"),
        ("n, step: float", Region(step=[0.1, 0.2, 0.1]), "the steps differ"),
        ("n", Region(3, total=(0, 1)), "no parameter for a range"),
        ("n, total=1", Region(3, total=(0, 1)), "set the option total={max_total}"),
        ("n, max_total", Region(3, total=(0.5, 1)), "no parameter for a range"),
        ("n, min_total, max_total", Region(3), "for a range of totals"),
        ("n, total", Region(3, total="own"), "leaves to the sampler"),
        ("n", Region(total="own"), "leaves open"),
        ("n, total: int", Region(3, total=0.8), "is an integer"),
        ("n, total, cap", Region(4, total=0.5, upper_sum=0.95), "'cap' is one number"),
    ],
)
def test_a_function_says_what_it_cannot_be_told(signature, region, reason):
    region = get_scenario(region).region if isinstance(region, str) else region
    assert reason in get_sampler(function_with(signature)).unsupported(region)


def keep_if(allowed, propose):
    while not allowed(x := propose()):
        pass
    return x


def with_a_list(n, u, upper):
    return keep_if(lambda x: all(a <= b for a, b in zip(x, upper or [u] * n, strict=True)), lambda: uunifast(n, u))


def with_a_number(n, u, upper):
    return keep_if(lambda x: max(x) <= upper, lambda: uunifast(n, u))


def spoiling_its_arguments(n, total, lower, upper):
    upper -= lower
    return lower + keep_if(lambda x: (x <= upper).all(), lambda: np.array(uunifast(n, total - lower.sum())))


def with_a_python_generator(n, rng: random.Random):
    cuts = sorted(rng.betavariate(1, 1) for _ in range(n - 1))
    return np.diff([0, *cuts, 1])


def with_a_legacy_generator(n, size, random_state: np.random.RandomState):
    return np.diff(np.sort(random_state.rand(size, n - 1)), prepend=0, append=1)


def reusing_its_buffer(n, rng, buffer=np.empty(3)):  # noqa: B008
    buffer[:] = rng.dirichlet(np.ones(n))
    return buffer


class Model:
    def __call__(self, dim, n_samples, seed):
        return flat(dim, n_samples, np.random.default_rng(seed))

    def sample(self, region, n, rng):
        return flat(region.n, n, rng)


class Subclass(Sampler):
    takes = frozenset()

    def __init__(self, power=1):
        self.power = power

    def draw(self, region, count, rng):
        return Draws(flat(region.n, count, rng.spawn(1)[0], self.power), candidates=count)


@dataclass(frozen=True)
class Frozen(Sampler):
    power: int = 1

    def draw(self, region, count, rng):
        return Draws(flat(region.n, count, rng, self.power))


RIGHT = {
    "uunifast": (uunifast, Region(5, total=0.8)),
    "list": (with_a_list, Region(total=1.5, upper=[0.9, 0.8, 1])),
    "number": (with_a_number, Region(4, total=1.5, upper=0.8)),
    "spoiling": (spoiling_its_arguments, BOXED),
    "buffer": (reusing_its_buffer, "simplex-3d"),
    "random.Random": (with_a_python_generator, "simplex-3d"),
    "RandomState": (with_a_legacy_generator, "simplex-3d"),
    "random-module": (lambda n, rng=random: with_a_python_generator(n, rng), "simplex-3d"),
    "numpy-global": (lambda n, size: np.random.dirichlet(np.ones(n), size), "simplex-3d"),
    "seed-a-vector": (lambda n, seed=42: np.random.default_rng(seed).dirichlet(np.ones(n)), "simplex-3d"),
    "size-is-dimension": (lambda size, total: uunifast(size, total), Region(4, total=3)),
    "own-batches": (lambda n, rng: flat(n, 100, rng), "simplex-3d"),
    "hard-coded": (lambda: keep_if(lambda x: x[0] <= 0.5 and x[1] <= 0.25, lambda: uunifast(3, 1)), "paper-3d"),
    "contains": (lambda n, contains: keep_if(contains, lambda: uunifast(n, 1)), "paper-nonlinear"),
    "float32": (lambda n, size, rng: flat(n, size, rng).astype("float32"), "simplex-3d"),
    "object": (Model(), "simplex-3d"),
    "method": (Model().sample, "simplex-3d"),
    "partial": (functools.partial(flat, 3), "simplex-3d"),
    "partial-fixing-the-total": (functools.partial(uunifast, u=0.8), Region(3, total=0.8)),
    "decorated": (functools.wraps(flat)(lambda *args, **kwargs: flat(*args, **kwargs)), "simplex-3d"),
    "subclass": (Subclass, "simplex-3d"),
    "frozen-class": (Frozen, "simplex-3d"),
    "frozen-instance": (Frozen(power=1), "simplex-3d"),
    "batches-of-n": (lambda n, rng: flat(n, 3, rng), "simplex-3d"),
    "batches-of-n-with-bounds": (lambda n, upper, rng: flat(n, 3, rng) * upper, "simplex-3d"),
    "bare-integer": (lambda n, total: np.sum([uunifast(n, 1) for _ in range(total)], axis=0), "simplex-3d"),
}


@pytest.mark.slow
@pytest.mark.parametrize(("sampler", "region"), RIGHT.values(), ids=RIGHT)
def test_a_right_function_passes_and_its_seed_reproduces_it(sampler, region):
    cell = judge(sampler, region)
    assert cell.verdict == "pass", cell.finding
    assert not any("seed" in note for note in cell.notes)


@pytest.mark.parametrize("wrap", [dict, pd.DataFrame])
def test_labelled_results_are_matched_by_name(wrap):
    region = Region(names=["a", "b"], upper=[0.25, 1])
    sampler = get_sampler(lambda region, size: wrap({"b": [0.875] * size, "a": [0.125] * size}))
    assert sampler.sample(region, 3).tolist() == [[0.125, 0.875]] * 3


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_drs_package_is_found_biased_as_it_is():
    assert judge("drs:drs", "overlap-4d", draws=100_000).verdict == "non-uniform"


@pytest.mark.parametrize("name", ["cfsn", "cfsa"])
def test_convolutionalfixedsum_works_as_it_is(name):
    draws = get_sampler(f"convolutionalfixedsum:{name}").sample(BOXED, 20, rng=1)
    assert BOXED.contains(draws, tolerance=1e-6).all()


@pytest.mark.parametrize(
    "sampler", [get_sampler(flat, power=2), functools.partial(flat, power=2), get_sampler(Subclass, power=2)]
)
def test_options_reach_the_sampler_and_its_replay(sampler):
    cell = judge(sampler, "simplex-3d")
    assert cell.verdict == "non-uniform"
    assert f"test_functions.py:{cell.sampler} " in cell.replay
    assert cell.sampler.endswith(":power=2")


def test_an_option_that_cannot_be_typed_gives_no_command():
    cell = judge(functools.partial(flat, power=np.ones(3)), "simplex-3d")
    assert (cell.sampler, cell.replay[:16]) == ("flat:power=<ndarray>", "certify(sampler,")


@pytest.mark.parametrize("sampler", [flat, Subclass, "exact"])
def test_an_unknown_option_is_refused(sampler):
    with pytest.raises(InputError, match="no option 'powr'"):
        get_sampler(sampler, powr=2)


@pytest.mark.parametrize("ending", [lambda: [0.5, 0.5], lambda: 1 / 0])
def test_the_global_generators_are_put_back(ending):
    def restless(n):
        random.random(), np.random.random()
        return ending()

    before = random.getstate(), np.random.get_state()
    judge(restless, "simplex-2d", draws=10)
    assert random.getstate() == before[0]
    assert all(map(np.array_equal, np.random.get_state(), before[1]))


def test_a_constant_seed_is_named_as_the_cause():
    cell = judge(lambda n, size: flat(n, size, np.random.default_rng(0)), "simplex-3d")
    assert cell.verdict == "dependent"
    assert any("constant" in note for note in cell.notes)


@pytest.mark.parametrize(
    ("sampler", "cause"),
    [
        (lambda n, size, rng: flat(n, size, rng).T, "Transpose"),
        (lambda n, size, rng: flat(n, size - 1, rng), "shape (63, 3)"),
        (lambda size, rng: rng.random(size), "shape (64,)"),
        (lambda n: [0.5, 0.5], "shape (2,)"),
        (lambda n: None, "returned None"),
        (lambda n: ["a", "b", "c"], "not an array of real numbers"),
        (lambda n, size: [[1], [0.5, 0.5]], "a set of length 1, not 3"),
        (lambda n: (x for x in uunifast(n, 1)), "generator"),
        (lambda n, rng: rng.randint(0, 1), "random.Random or np.random.RandomState"),
        (lambda n: {}["key"], "KeyError: 'key' (test_functions.py, line"),
    ],
)
def test_a_useless_result_is_an_error_with_its_cause(sampler, cause):
    cell = judge(sampler, "simplex-3d")
    assert cell.verdict == "error"
    assert cause in cell.finding


@pytest.mark.parametrize("text", ["once", "The truth value of an array is ambiguous"])
@pytest.mark.parametrize("failing_call", [0, 1, 700])
def test_an_exception_is_not_hidden_by_a_second_try(text, failing_call):
    calls = itertools.count()

    def fails_once(n, upper):
        if next(calls) == failing_call:
            raise ValueError(text)
        return uunifast(n, 1)

    cell = judge(fails_once, "simplex-3d")
    assert (cell.verdict, f"ValueError: {text}" in cell.finding) == ("error", True)


def test_a_rare_branch_that_wants_another_form_is_an_error():
    cell = judge(lambda n, upper: uunifast(n, 1) if random.random() < 0.995 or upper else None, "simplex-3d")
    assert (cell.verdict, "annotate that parameter" in cell.finding) == ("error", True)


def scaled(n, load, rng):
    return load * rng.dirichlet(np.ones(n))


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (scaled, {"load": "{total}"}),
        (scaled, {"load": 0.8}),
        (lambda k, n, m, rng: m * flat(k, n, rng), {"k": "{n}", "m": "{total}"}),
        (lambda shape, u, rng: u * flat(*shape[::-1], rng), {"shape": "({count}, {n})", "u": "{total}"}),
        (lambda **given: scaled(**given), {"n": "{n}", "load": "{total}", "rng": "{rng}"}),
    ],
)
def test_options_take_placeholders(function, options):
    cell = judge(get_sampler(function, **options), Region(4, total=0.8), 500)
    assert cell.verdict == "pass", cell.finding


@pytest.mark.slow
def test_a_placeholder_replays_and_a_slip_in_one_is_refused():
    cell = judge(get_sampler(scaled, load="{total}"), Region(3, total=2), 300)
    assert judge(shlex.split(cell.replay)[2], Region(3, total=2), 300).checks == cell.checks
    with pytest.raises(InputError, match=r"Did you mean \{total\}"):
        get_sampler(scaled, load="{totl}")


@pytest.mark.parametrize("function", [scaled, lambda n, rng, budget=100: scaled(n, budget, rng)])
def test_the_advice_of_a_refusal_works(function):
    with pytest.raises(InputError) as refusal:
        get_sampler(function)
    name = re.search(r"(\w+)=\{total\}", str(refusal.value))[1]
    assert judge(get_sampler(function, **{name: "{total}"}), Region(3, total=0.8), 500).verdict == "pass"


def test_a_method_is_called_on_an_instance(tmp_path):
    (file := tmp_path / "generators.py").write_text(
        "class Plain:\n"
        "    def draw(self, n, size, rng):\n"
        "        return rng.dirichlet([1] * n, size)\n"
        "class Tuned(Plain):\n"
        "    def __init__(self, period): ...\n"
        "generator = Tuned(10)\n"
    )
    for name in ("Plain.draw", "generator.draw"):
        assert certify(f"{file}:{name}", Region(3), draws=200, rng=1).verdict == "pass"
    with pytest.raises(InputError, match=r"file\.py:generator\.draw"):
        get_sampler(f"{file}:Tuned.draw")


def test_a_verdict_other_than_a_pass_says_which_value_went_where():
    def draw(n, maxU, rng, spare=3):
        return maxU * rng.dirichlet([1] * n)

    cell = judge(draw, Region(8, total=1.9, upper=1), 200)
    assert cell.verdict == "unsupported"
    assert "n = 8 (the dimension), maxU = 1 (the upper bound), rng = a generator." in cell.notes[-1]


def test_all_unknown_parameters_are_named_at_once():
    with pytest.raises(InputError, match=r"'HowMany', 'shortest', 'longest'.*cap=500 may or may not"):
        get_sampler(function_with("HowMany, total, shortest, longest, cap=500"))


def test_a_function_that_returns_nothing_is_pointed_to_a_wrapper_or_a_command():
    finding = judge(lambda n: None, "simplex-3d", 200).finding
    assert ("wrap it" in finding, "--command" in finding) == (True, True)


def test_python_2_is_pointed_to_a_command(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "old.py").write_text("def draw(n):\n    print 'drawing'")
    with pytest.raises(InputError, match=r"Python 2.*--command"):
        get_sampler(f"{tmp_path / 'old.py'}:draw")
    assert "Python 2" in judge(eval("lambda n: xrange(n)"), "simplex-3d", 200).finding


def test_a_sampler_that_fails_at_once_is_not_said_to_lack_time():
    [cell] = certify(lambda n: None, "simplex-3d", rng=1).cells
    assert (cell.verdict, [note for note in cell.notes if "budget" in note]) == ("error", [])
