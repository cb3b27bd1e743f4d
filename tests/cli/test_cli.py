import io
import json
import os
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simplexcheck.cli import app
from simplexcheck.regions import get_scenario
from simplexcheck.reports.calibration.page import CALIBRATION_FILES
from simplexcheck.reports.ownership import refuse_foreign
from simplexcheck.samplers.registry import BUILT_IN

FILES = ["checks.csv", "junit.xml", "report.html", "results.json", "summary.csv"]


@pytest.mark.slow
def test_the_first_command_of_the_readme(run):
    code, said = run("compare rejection drs drs-simplified drsc --scenario paper-4d --draws 50000 --seed 1 --out out")
    assert code == 1
    assert sorted(path.name for path in Path("out").iterdir()) == FILES
    assert pd.read_csv("out/summary.csv")["verdict"].tolist() == ["pass", "non-uniform", "non-uniform", "pass"]
    assert "drs on paper-4d: NON-UNIFORM" in said


@pytest.mark.slow
def test_the_quick_suite(run):
    assert run("certify drsc --suite quick --seed 1 --jobs 1")[0] == 0
    assert run("certify drs-fast --suite quick --seed 1 --jobs 1")[0] == 1


@pytest.mark.parametrize("file", ["draws.csv", "new/draws.npy"])
def test_sampled_draws_are_those_that_certify_sees(run, file):
    region = "--total 100 --lower=-5,0,0 --names a,b,=c --constraint 'a * b <= 500' --draws 5e3 --seed 3"
    assert run(f"sample drsc {region} --out {file}")[0] == 0
    assert run(f"check {file} {region} --out checked")[0] == 0
    assert run(f"certify drsc {region} --out certified")[0] == 0
    rates = [
        pd.read_csv(f"{out}/checks.csv").set_index("check")["statistic"]["serial"] for out in ("checked", "certified")
    ]
    assert rates[0] == rates[1]


def test_draws_on_standard_input(run, monkeypatch):
    text = run("sample drs-simplified --scenario paper-4d --draws 5000 --seed 1 --out -")[1].rpartition("Wrote")[0]
    assert np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1).shape == (5000, 4)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    code, said = run("check - --scenario paper-4d --seed 1")
    assert (code, "standard input on paper-4d: NON-UNIFORM" in said) == (1, True)


def test_a_sampler_that_gives_up_leaves_the_old_file(run):
    Path("draws.csv").write_bytes(old := b"x1,x2\n0.25,0.75\n")
    code, said = run("sample rejection --scenario near-point-4d --out draws.csv")
    assert (code, "acceptance rate" in said) == (3, True)
    assert [path.read_bytes() for path in Path().iterdir()] == [old]


def test_report_redraws_the_same_files_and_keeps_the_results(run):
    run("certify exact --n 3 --draws 500 --seed 1 --out first")
    assert run("report first/results.json --out second")[0] == 0
    assert [Path("first", name).read_bytes() for name in FILES] == [Path("second", name).read_bytes() for name in FILES]
    stored = json.dumps(json.loads(Path("first/results.json").read_text()) | {"added later": 1})
    Path("first/results.json").write_text(stored)
    assert run("report first")[0] == 0
    assert Path("first/results.json").read_text() == stored


def test_resuming_a_finished_run_changes_nothing(run):
    run("certify exact --n 3 --draws 500 --out out")
    cells = json.loads(Path("out/results.json").read_text())["cells"]
    assert run("certify exact --n 3 --draws 500 --out out --resume")[0] == 0
    assert json.loads(Path("out/results.json").read_text())["cells"] == cells
    assert run("certify exact --n 4 --draws 500 --out out --resume")[0] == 2


def test_list_names_every_sampler(run):
    code, said = run("list")
    assert code == 0
    assert all(name in said for name in [*BUILT_IN, "paper-4d", "ranking-Nd", "thorough"])


@pytest.mark.slow
def test_hunt_writes_a_scenario_file(run):
    assert run("hunt drs-simplified --seed 1 --jobs 1 --budget 300 --out found")[0] == 1
    assert Path("found/counterexample.toml").read_text().startswith('name = "counterexample"')
    assert get_scenario("found/counterexample.toml").region.n == 3
    assert run("certify drs-simplified --scenario found/counterexample.toml --seed 2")[0] == 1


@pytest.mark.slow
def test_calibrate_writes_its_page_and_tables(run):
    counts = "--runs 0 --tail-runs 15 --benchmark-runs 1 --seeds 2 --fault clipped --strength 50 --draws 500"
    counts += " --combination-runs 1"
    assert run(f"calibrate {counts} --measure-runs 0 --seed 1 --jobs 1 --out c")[0] == 0
    assert {path.name for path in Path("c").iterdir()} == set(CALIBRATION_FILES)
    refuse_foreign(Path("c"), CALIBRATION_FILES)
    assert Path("c/calibration.html").read_text().count("data:image/png") == 2
    assert len(pd.read_csv("c/runs.csv")) == 15 + 7  # half as many under the other laws
    assert pd.read_csv("c/power.csv")["battery"].item() <= 500


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("certify drcs", "Did you mean 'drs"),
        ("certify", "either a SAMPLER or --command"),
        ("compare --n 3", "no sampler"),
        ("certify exact --upper 0.1,0.2", "sum to 0.3"),
        ("certify exact --upper 0.1,x", "--upper: entry 2, 'x'"),
        ("compare exact drsc --upper 0.5 0.25 1", "'0.25' follows '0.5'"),
        ("certify exact --lower 0.1, -0.2, 0", "--lower takes one word"),
        ("certify exact --upper 1,nan", "NaN"),
        ("certify exact --n 3 --upper 1,1", "lengths differ"),
        ("certify exact --n 100000000", "5,000"),
        ("certify exact --n 3 --constraint 'open(1) <= 2'", "'open'"),
        ("certify exact --scenario paper-4d --total 2", "--total does not change"),
        ("certify exact --scenario missing.toml", "missing.toml: cannot read"),
        ("certify exact --n 3 --draws 1.5", "--draws"),
        ("certify exact --n 3 --alpha 2", "alpha"),
        ("certify exact --n 3 --timeout 0", "timeout"),
        ("certify exact --n 3 --option thinning=2", "no option 'thinning'"),
        ("certify exact --n 3 --backend dask", "go together"),
        ("certify exact --n 3 --out plain/out", f"{Path('plain/out')}: cannot write"),
        ("certify exact --n 3 --constraint 'x1 =< 0.3'", "written <="),
        ("certify exact --n 3 --constraint 'salt <= 0.3'", "--names"),
        ("check plain --scenario paper-3d --scenario paper-4d", "exactly one region"),
        ("check missing.csv --n 3", "missing.csv"),
        ("sample exact --n 3 --out draws.doc", ".csv or .npy"),
        ("report plain", "not valid JSON"),
        ("calibrate --fault tlit", "'tilt'"),
        ("tile --upper 0.1,0.1,0.1", "short by 0.7"),
    ],
)
def test_bad_input_exits_2_with_one_message(run, line, cause):
    Path("plain").write_text("text")
    code, said = run(line)
    assert (code, said.count("\n")) == (2, 1)
    assert cause in said


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on the size of a file")
def test_a_full_disk_is_a_clear_error_that_keeps_the_old_report(run):
    run("certify exact --n 3 --draws 500 --seed 1 --out out")
    before = [Path("out", name).read_bytes() for name in FILES]
    code = "import resource as r, simplexcheck.cli as c; r.setrlimit(r.RLIMIT_FSIZE, (999, 999)); c.main()"
    done = subprocess.run(
        [sys.executable, "-c", code, *shlex.split("certify exact --n 4 --out out")], capture_output=True, text=True
    )
    assert (done.returncode, "out: cannot write there" in done.stderr, "Traceback" in done.stderr) == (2, True, False)
    assert [Path("out", name).read_bytes() for name in FILES] == before


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "simplexcheck.cli", "certify", "--help"],
        capture_output=True,
        text=True,
    )
    assert "--scenario" in done.stdout
    assert "numpy" not in done.stderr
    assert "scipy" not in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("certify exact --n 3 --draws 500 --seed 1 --out out", 0),
        ("certify exact --n 3 --draws 20 --seed 1", 3),
        ("sample exact --n 3 --draws 1e9 --out -", 0),
    ],
)
def test_a_closed_pipe_leaves_the_exit_code_alone(line, code, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "simplexcheck.cli", *line.split()]
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, cwd=tmp_path, env=buffered, timeout=120)
    os.close(writing)
    assert (done.returncode, done.stderr) == (code, b"")


def test_a_file_that_cannot_be_replaced_leaves_no_old_report_beside_the_new(run):
    run("certify exact --scenario paper-4d --draws 500 --seed 1 --out out")
    Path("out/summary.csv").unlink()
    Path("out/summary.csv").mkdir()
    code, said = run("certify drs-simplified --scenario paper-4d --seed 1 --out out")
    assert (code, "summary.csv: cannot write" in said) == (2, True)
    assert all("drs-simplified" in Path("out", name).read_text() for name in FILES if name != "summary.csv")


@pytest.mark.slow
def test_a_run_that_is_killed_leaves_no_old_report(run):
    run("certify exact --n 3 --draws 500 --seed 1 --out out")
    Path("stuck.py").write_text("import time\ndef draw(n):\n    open('called', 'w')\n    time.sleep(600)")
    with subprocess.Popen(
        [sys.executable, "-m", "simplexcheck.cli", *shlex.split("certify stuck.py:draw --n 3 --out out")]
    ) as stuck:
        while not Path("called").exists() and stuck.poll() is None:
            time.sleep(0.05)
        stuck.kill()
    assert [path.name for path in Path("out").iterdir()] == [".unfinished"]


@pytest.mark.parametrize("region", ["--n 3 --total 10 --step 1", "--n 3 --total 0.5,1"])
def test_sample_draws_from_lattices_and_ranges(run, region):
    assert run(f"sample exact {region} --draws 300 --seed 1 --out draws.npy")[0] == 0
    x = np.load("draws.npy")
    assert (x == x.round()).all() == ("--step" in region)
    assert (x.sum(axis=1) == 10).all() or 0.5 <= x.sum(axis=1).min() < 0.6 < x.sum(axis=1).max() <= 1


def test_sample_writes_the_bounds_of_each_draw(run):
    tables = []
    for sampler, draws in (("exact", 3000), ("drs", 50)):
        code, said = run(f"sample {sampler} --scenario changing-bounds-4d --draws {draws} --seed 1 --out draws.csv")
        assert (code, "--group set --value value --upper-value upper" in said) == (0, True)
        tables.append(table := pd.read_csv("draws.csv"))
        assert (table["value"] <= table["upper"]).all()
        np.testing.assert_allclose(table.groupby("set").sum(), [[0.5, 0.95]] * draws)
    assert tables[0]["upper"].is_unique
    assert tables[0]["upper"][:200].tolist() == tables[1]["upper"].tolist()
    assert run("sample exact --scenario changing-bounds-4d --out draws.npy")[0] == 2


@pytest.mark.parametrize(("sampler", "code"), [("exact", 0), ("drs-fast", 1)])
def test_check_reads_those_bounds_back(run, sampler, code):
    said = run(f"sample {sampler} --scenario changing-bounds-10d --seed 1 --out draws.csv")[1]
    flags = said.rpartition(" with ")[2].strip(".\n")
    assert run(f"check draws.csv --total 0.5 {flags} --seed 1")[0] == code


def test_sample_refuses_draws_that_break_a_limit_that_was_not_passed(run):
    Path("plain.py").write_text("def draw(n, rng): return rng.dirichlet([1] * n)")
    code, said = run("sample plain.py:draw --n 3 --upper 0.5 --out draws.csv")
    assert (code, "no parameter for upper bounds" in said, Path("draws.csv").exists()) == (3, True, False)


@pytest.mark.parametrize(("line", "cause"), [("certify exact --n x", "'--n'"), ("sample exact --n 3", "'--out'")])
def test_a_wrong_or_missing_value_is_a_usage_error(run, line, cause):
    code, said = run(line)
    assert (code, cause in said) == (2, True)


def test_a_small_check_imports_nothing_heavy(tmp_path, rng):
    np.savetxt(tmp_path / "small.csv", rng.dirichlet([1] * 4, 1000), delimiter=",")
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "simplexcheck.cli",
        *shlex.split("check small.csv --n 4 --seed 1"),
    ]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "PASS" in done.stdout
    assert not imported & {"jinja2", "joblib", "matplotlib", "pandas", "pydantic", "rich", "statsmodels"}
    assert not imported & {"scipy.linalg", "scipy.optimize", "scipy.stats"}


def test_numbers_may_be_fractions(run):
    assert run("sample exact --n 3 --lower 0/3 --step 1/3 --draws 200 --seed 1 --out thirds.npy")[0] == 0
    assert np.unique(np.load("thirds.npy")).tolist() == [0, 1 / 3, 2 / 3, 1]


@pytest.mark.parametrize("name", app.commands)
def test_help_has_examples_that_parse(run, name):
    code, said = run(f"{name} --help")
    examples = re.findall(rf"simplexcheck {name}(.*?)(?:\)\"| \| source)?$", said.partition("Examples:")[2], re.M)
    assert (code, bool(examples)) == (0, True)
    for example in examples:
        app.commands[name].make_context(name, shlex.split(example))


def test_help_groups_the_options(run):
    sections = dict(re.findall(r"^(\w+):\n((?:  .*\n)+)", run("certify --help")[1], re.M))
    assert ("--upper" in sections["Region"], "--alpha" in sections["Test"], "--out" in sections["Run"]) == (True,) * 3
    assert sections["Options"].count("--") == 1


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("cert", "plain,certify"),
        ("certify drs-s", "plain,drs-simplified"),
        ("certify drs --upper-s", "plain,--upper-sum"),
        ("certify drs --scenario paper-4", "plain,paper-4d"),
        ("certify drs --suite q", "plain,quick"),
        ("certify mine", "file,mine"),
        ("check dr", "file,dr"),
    ],
)
def test_completion(run, monkeypatch, typed, offered):
    assert "_SIMPLEXCHECK_COMPLETE=zsh_complete" in run("completion zsh")[1]
    monkeypatch.setenv("_SIMPLEXCHECK_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"simplexcheck {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert run("")[1].split()[0] == offered


@pytest.mark.parametrize(("trouble", "code"), [(KeyboardInterrupt, 130), (EOFError, 3), (ZeroDivisionError, 3)])
def test_trouble_of_our_own_never_reads_as_a_fault(run, monkeypatch, trouble, code):
    def fail(*arguments):
        raise trouble

    monkeypatch.setattr("simplexcheck.validation.tiling.tile", fail)
    assert run("tile")[0] == code


def test_unsupported_scenarios_share_a_line(run):
    Path("plain.py").write_text("def draw(n, size, rng): return rng.dirichlet([1] * n, size)")
    code, said = run("certify plain.py:draw --suite quick --draws 500 --seed 1 --jobs 1")
    [line] = [line for line in said.splitlines() if "UNSUPPORTED" in line]
    assert (code, "paper-4d" in line, "no parameter" in line) == (0, True, True)
