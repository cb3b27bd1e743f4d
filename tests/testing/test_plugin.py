"""The plugin, in a fresh project."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy.fft  # noqa: F401  (NumPy loads it on first use, which would be within one of the runs)
import pytest

import simplexcheck.reports  # noqa: F401  (pytester forgets what a run imports, and NumPy cannot be loaded twice)

HEAD = """
import pytest
from simplexcheck.regions import Region
from simplexcheck.testing import assert_uniform, parametrize_scenarios

def right(n, size, rng):
    return rng.dirichlet([1] * n, size)

def biased(n, size, rng):
    return rng.dirichlet([2] * n, size)
"""
PAIR = f"""{HEAD}
def test_right():
    assert_uniform(right, Region(3), draws=4000)

def test_biased():
    assert_uniform(biased, Region(3), draws=4000)
"""


@pytest.fixture
def run(pytester):
    """Run pytest without the other installed plugins, which only cost time."""

    def run(*words):
        xdist = ["-p", "xdist"] if "-n" in words else []
        return pytester.runpytest_inprocess("-p", "simplexcheck", *xdist, *words)

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
        yield run


def report(folder):
    return json.loads(Path(folder, "results.json").read_text())


def evidence(folder):
    return [(cell["replay"].partition(" --n")[2], cell["checks"]) for cell in report(folder)["cells"]]


def line_after(label, result):
    return re.search(f"{label}: (.*)", result.stdout.str())[1]


def test_it_is_installed_and_loads_nothing_heavy(pytester):
    pytester.makepyfile("""
        import sys
        from simplexcheck.testing import assert_uniform, parametrize_scenarios
        def test_light(pytestconfig):
            assert pytestconfig.pluginmanager.has_plugin("simplexcheck")
            assert not {"numpy", "scipy", "pandas", "hypothesis"} & sys.modules.keys()
    """)
    pytester.runpytest_subprocess("-p", "no:hypothesispytest").assert_outcomes(passed=1)


@pytest.mark.slow
def test_xdist_and_another_folder_give_the_same_verdicts_and_report(pytester, run, monkeypatch):
    shared = """
@pytest.fixture(scope="module")
def seed():
    return assert_uniform(right, Region(2), draws=200).seed
@pytest.mark.parametrize("copy", [1, 2])
def test_shared(seed, copy):
    open(__file__ + ".seeds", "a").write(f"{seed} ")
"""
    pytester.makepyfile(**{"inner/test_pair": PAIR, "inner/test_shared": HEAD + shared})
    alone = run("inner/test_pair.py", "--simplexcheck-report", "alone")
    run("inner/test_shared.py", "-k", "1").assert_outcomes(passed=1)
    run("inner/test_shared.py", "-k", "2").assert_outcomes(passed=1)
    monkeypatch.chdir("inner")
    spread = run("test_pair.py", "-n", "2", "--simplexcheck-report", "../spread")
    for result in (alone, spread):
        result.assert_outcomes(passed=1, failed=1)
        result.stdout.fnmatch_lines(["E *biased on region: NON-UNIFORM after*", "E *it should be*", "E *Replay: *"])
        result.stdout.fnmatch_lines(["simplexcheck: 1 non-uniform, 1 pass (seed = 0, effort = 1)"])
    assert evidence("../alone") == evidence("../spread")
    assert len(list(Path("../spread").iterdir())) == 5
    assert len(set(Path("test_shared.py.seeds").read_text().split())) == 1


def test_the_report_owns_up_to_the_alpha_of_all_its_assertions(pytester, run):
    pytester.makepyfile(PAIR + "    \ndef test_lax():\n    assert_uniform(right, Region(3), draws=500, alpha=0.003)")
    run("--simplexcheck-report=out")
    merged = report("out")
    assert (merged["alpha"], merged["verdict"]) == (0.005, "non-uniform")
    assert [cell["scenario"] for cell in merged["cells"]] == ["test_biased", "test_lax", "test_right"]
    checks = [check for cell in merged["cells"] for check in cell["checks"] if check["pvalue"] is not None]
    assert all(check["rejected"] == (check["adjusted_pvalue"] <= 0.005) for check in checks)


@pytest.mark.slow
def test_both_lines_of_a_failure_replay_it(pytester, run):
    pytester.makepyfile(**{"tests/test_pair": PAIR})
    first = run("--simplexcheck-seed=3", "--simplexcheck-effort=0.4")
    finding = line_after("biased on region", first)
    assert line_after("biased on region", run(*shlex.split(line_after("Rerun", first))[1:])) == finding
    words = shlex.split(line_after("Replay", first))[1:]
    replayed = subprocess.run([sys.executable, "-m", "simplexcheck.cli", *words], capture_output=True, text=True)
    assert finding in replayed.stdout


def test_workers_share_a_random_seed(pytester, run):
    pytester.makepyfile("""
        from simplexcheck.testing.context import current
        def test_it(worker_id):
            open(f"{worker_id}.seed", "w").write(str(current().seed))
    """)
    run("-n", "2", "--dist=each", "--simplexcheck-seed=random").assert_outcomes(passed=2)
    assert Path("gw0.seed").read_text() == Path("gw1.seed").read_text()


def test_options_override_ini_keys(pytester, run):
    pytester.makepyfile(PAIR)
    pytester.makeini("[pytest]\nsimplexcheck_seed = 5\nsimplexcheck_effort = 0.5\nsimplexcheck_report = ini")
    run("-k", "test_right")
    run("-k", "test_right", "--simplexcheck-seed=6", "--simplexcheck-effort=0.001", "--simplexcheck-report=flags")
    ini, flags = report("ini"), report("flags")
    assert (ini["seed"], ini["cells"][0]["draws"], flags["seed"], flags["cells"][0]["draws"]) == (5, 2000, 6, 1000)
    assert ini["cells"][0]["notes"] != flags["cells"][0]["notes"]


@pytest.mark.parametrize("option", ["seed=-1", "seed=x", "effort=0", "effort=nan", "effort=lots"])
def test_a_bad_option_is_a_usage_error(run, option):
    result = run(f"--simplexcheck-{option}")
    assert result.ret == pytest.ExitCode.USAGE_ERROR
    assert "must be" in result.stderr.str()


def test_a_report_is_never_stale_or_lost_in_silence(pytester, run):
    pytester.makepyfile(PAIR + "\ndef test_other(): assert True")
    run("-k", "test_right", "--simplexcheck-report=out")
    run("-k", "test_other", "--simplexcheck-report=out")
    assert (report("out")["cells"], report("out")["verdict"]) == ([], "unsupported")
    blocked = run("-k", "test_other", "--simplexcheck-report=out/results.json")
    assert blocked.ret == pytest.ExitCode.USAGE_ERROR
    assert "cannot write" in blocked.stdout.str()


def test_unsupported_is_skipped_only_among_several_scenarios(pytester, run):
    pytester.makepyfile(f"""{HEAD}
@parametrize_scenarios("simplex-3d", "paper-4d")
def test_several(scenario): assert_uniform(right, scenario.region, draws=200)
@parametrize_scenarios("paper-4d")
def test_one(scenario): assert_uniform(right, scenario)
def test_lone(): assert_uniform(right, "paper-4d")
""")
    result = run("-rs")
    result.assert_outcomes(passed=1, skipped=1, failed=2)
    result.stdout.fnmatch_lines(["SKIPPED*no parameter for upper bounds*"])


def test_ids_are_readable_and_work_with_k(pytester, run):
    Path("mix.toml").write_text('name = "my mix (v2)"\nn = 3')
    pytester.makepyfile(f"""{HEAD}
@parametrize_scenarios("mix.toml", Region(4), "paper-4d", suite="quick")
def test_it(scenario): assert scenario.region.n
""")

    def ids(expression):
        return re.findall(r"test_it\[(.*)\]", run("--collect-only", "-q", "-k", expression).stdout.str())

    assert ids("my-mix or region-4d") == ["my-mix-v2-", "region-4d"]
    assert ids("paper") == ["paper-4d", "paper-3d"]


def test_a_sampler_that_raises_shows_its_own_traceback(pytester, run):
    pytester.makepyfile(
        f"{HEAD}\ndef broken(n):\n    return [1 / (n - n)]\ndef test_it(): assert_uniform(broken, Region(3))"
    )
    result = run()
    result.stdout.fnmatch_lines([">*return*1 / (n - n)*", "E*ZeroDivisionError*", "E*broken on region: ERROR"])
    assert "calling.py" not in result.stdout.str()


@pytest.mark.slow
def test_hypothesis_gets_steady_answers_and_shrinks_a_failure(pytester):
    pytester.makepyfile(f"""{HEAD}
from hypothesis import Phase, given, settings
from simplexcheck.testing.strategies import regions
@settings(deadline=None, derandomize=True, phases=[Phase.generate, Phase.shrink])
@given(regions(max_n=4, total=False, lower=False, upper=False))
def test_it(region):
    assert_uniform(biased if region.n > 2 else right, region, draws=1000)
""")
    result = pytester.runpytest_subprocess("--simplexcheck-report=out")
    result.assert_outcomes(failed=1)
    assert "Flaky" not in result.stdout.str()
    [cell] = report("out")["cells"]
    assert (cell["verdict"], cell["region"]["n"]) == ("non-uniform", 3)
    assert any("alpha = 1e-06" in note for note in cell["notes"])
    assert report("out")["alpha"] > 1e-6


def test_its_hooks_are_of_a_kind_that_pluggy_1_0_knows(pytester):
    manager = pytester.parseconfigure().pluginmanager
    session = manager.get_plugin("simplexcheck-session")
    hooks = [each for caller in manager.get_hookcallers(session) for each in caller.get_hookimpls()]
    ours = [hook for hook in hooks if hook.plugin is session]
    assert any(hook.hookwrapper for hook in ours)
    assert not any(hook.wrapper for hook in ours)


@pytest.mark.skipif(pytest.version_tuple < (9,), reason="the table is new in pytest 9")
@pytest.mark.parametrize(("seed", "effort"), [("7", "0.5"), ("'7'", "2")])
def test_settings_may_be_toml_numbers(pytester, run, seed, effort):
    pytester.makepyfile(PAIR)
    pytester.makepyprojecttoml(f"[tool.pytest]\nsimplexcheck_seed = {seed}\nsimplexcheck_effort = {effort}")
    assert line_after("simplexcheck", run("-k", "test_right")) == f"1 pass (seed = 7, effort = {effort})"


def test_a_suite_does_not_try_what_a_sampler_cannot_be_told(pytester, run):
    tests = """
def capless(n):
    raise RuntimeError("it was tried")
@parametrize_scenarios("paper-3d", suite="quick")
def test_it(scenario): assert_uniform(capless, scenario)
"""
    pytester.makepyfile(HEAD + tests)
    run("-k", "paper-3d or paper-4d").assert_outcomes(failed=1, skipped=1)


LIBRARY = "def split(n, size, rng):\n    return rng.dirichlet([{weight}] * n, size)\n"
GUARD = """
from simplexcheck.regions import Region
from simplexcheck.testing import assert_uniform

def wrapped(n, size, rng):
    from shares.core import split
    return split(n, size, rng)

def test_it():
    assert_uniform({sampler}, Region(3), draws=2000)
"""


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["wrapped", "'shares.core:split'"])
def test_a_replay_imports_the_copy_that_was_tested(sampler, pytester, run, monkeypatch):
    files = {"tests/test_guard": GUARD.format(sampler=sampler)}
    for folder, weight in (("src", 3), ("released", 1)):
        files |= {f"{folder}/shares/__init__": "", f"{folder}/shares/core": LIBRARY.format(weight=weight)}
    pytester.makepyfile(**files)
    pytester.makeini("[pytest]\npythonpath = src\ntestpaths = tests")
    failed = run()
    words = shlex.split(line_after("Replay", failed))[1:]
    monkeypatch.setenv("PYTHONPATH", str(pytester.path / "released"))
    replayed = subprocess.run([sys.executable, "-m", "simplexcheck.cli", *words], capture_output=True, text=True)
    assert line_after(" on region", failed) in replayed.stdout
    assert replayed.returncode == 1


OPEN = f"""{HEAD}
from hypothesis import given, settings, strategies

def judge(sampler, draws):
    assert_uniform(sampler, Region(3), draws=draws, inconclusive="skip")

def test_too_few_draws():
    judge(right, 5)

def test_a_fault_still_fails():
    judge(biased, 4000)

def test_the_default_fails():
    assert_uniform(right, Region(3), draws=5)

@settings(deadline=None, database=None)
@given(strategies.sampled_from([1000, 5]))
def test_examples_are_discarded(draws):
    judge(right, draws)
    assert draws > 5
"""


@pytest.mark.slow
def test_an_inconclusive_verdict_can_skip_the_test_or_discard_the_example(pytester, run):
    pytester.makepyfile(OPEN)
    result = run("-v")
    result.assert_outcomes(passed=1, skipped=1, failed=2)
    result.stdout.fnmatch_lines(["*too_few_draws SKIPPED*", "*are_discarded PASSED*"])
    assert "2 inconclusive, 1 non-uniform, 1 pass" in result.stdout.str()


def test_options_keep_their_shape_in_a_test(pytester, run):
    pytester.makepyfile("""
        from simplexcheck.regions import Region
        from simplexcheck.samplers import get_sampler
        from simplexcheck.testing import assert_uniform

        def ignores_caps(n, size, rng, box):
            lower, upper = box
            return rng.dirichlet([1] * n, size)

        def test_it():
            assert_uniform(get_sampler(ignores_caps, box="({lower}, {upper})"), Region(upper=[0.5, 1, 1]), draws=500)
    """)
    run().stdout.fnmatch_lines(["E *INFEASIBLE*", "E *box = ([[]0, 0, 0], [[]0.5, 1, 1])*"])
