"""Programs as samplers."""

import json
import os
import shlex
import sys
import tomllib
from contextlib import nullcontext
from pathlib import Path

import psutil
import pytest

from simplexcheck.regions import InputError, Region, get_scenario
from simplexcheck.samplers import Command, SamplerError, get_sampler
from simplexcheck.samplers.adapters.programs import batch_line
from simplexcheck.samplers.timed_call import call_sampler
from simplexcheck.validation import certify, compare
from simplexcheck.validation.judge.runner import run_cell
from simplexcheck.validation.options import Options
from simplexcheck.validation.plan.samplers import plan_cells
from simplexcheck.validation.resolve.scenarios import Effort
from simplexcheck.validation.sources.streaming import stream_draws

FLAT = """
import random, sys
count, seed, n = map(int, sys.argv[1:4])
random.seed(seed)
weights = [[random.expovariate(1) for _ in range(n)] for _ in range(count)]
rows = [[w / sum(row) for w in row] for row in weights]
"""
WINDOWS = sys.platform == "win32"
on_windows = pytest.mark.skipif(not WINDOWS, reason="only Windows finds and starts programs in this way")
PRINT = "for row in rows: print(*row)"


@pytest.fixture
def program(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(source, placeholders="{count} {seed} {n}", **options):
        file = f"program {len(list(tmp_path.iterdir()))}.py"
        Path(file).write_text(source)
        return Command(f"{shlex.join([sys.executable, '-S', file])} {placeholders}", **options)

    return make


def judge(command, region="simplex-3d", draws=300):
    return certify(command, region, draws=draws, rng=1, isolate=False).cells[0]


@pytest.mark.parametrize(
    "printing",
    [
        PRINT,
        "print('a,b,c')\nfor row in rows: print(*(f'{x:.6f}' for x in row), sep=',')",
        "print(rows)",
        "for row in rows: print(row); print('progress', file=sys.stderr)",
    ],
)
def test_a_right_program_passes_however_it_prints(program, printing):
    cell = judge(program(FLAT + printing))
    assert cell.verdict == "pass", cell.finding
    assert not any("seed" in note for note in cell.notes)


def test_a_biased_program_fails_in_the_same_way_under_any_name(program):
    named = program(FLAT.replace("expovariate(1)", "random()") + PRINT, name="mine")
    cell = judge(named, draws=1000)
    words = shlex.split(cell.replay)
    assert (cell.sampler, cell.verdict) == ("mine", "non-uniform")
    assert judge(Command(words[words.index("--command") + 1]), draws=1000).checks == cell.checks


def test_the_placeholders_carry_the_region_and_no_shell_reads_them(program):
    source = """
import json, shutil, sys
json.dump(sys.argv[1:-1], open("words.json", "w"))
shutil.copy(sys.argv[-1], "copy.toml")
print(0.5, 0.5, 1)
"""
    command = program(source, "{count} --n={n} {total} {lower} {upper} $HOME;* {{n}} {region} {scenario}")
    region = Region(total=2, lower=[-1, 0, 0], upper=[1, 1, float("inf")], constraints="x1 <= x2")
    assert command.sample(region, 1).tolist() == [[0.5, 0.5, 1]]
    *words, whole = json.loads(Path("words.json").read_text())
    assert words == ["1", "--n=3", "2", "-1,0,0", "1,1,3", "$HOME;*", "{n}"]
    assert json.loads(whole) == {
        "n": 3,
        "total": 2,
        "lower": [-1, 0, 0],
        "upper": [1, 1, 3],
        "names": ["x1", "x2", "x3"],
        "constraints": ["x1 <= x2"],
        "ineq_tolerance": 0,
        "eq_tolerance": 0,
    }
    keys = tomllib.loads(Path("copy.toml").read_text())
    assert Region(**{key: value for key, value in keys.items() if key != "name"}) == region


@pytest.mark.parametrize(
    ("placeholders", "region", "reason"),
    [
        ("", "paper-4d", "no placeholder for upper bounds"),
        ("{lower} {upper}", Region(4, constraints="x1 <= x2"), "no placeholder for linear constraints"),
        ("{region}", Region(3, constraints=lambda x: x[0] <= 0.5), "callable constraint"),
        ("{total}", Region(3, total=(0, 1)), "passed as {min_total} and {max_total}"),
        ("{step}", Region(3), "needs a step"),
        ("{constraints}", Region(3, constraints="x1 <= x2", ineq_tolerance=0.1), "{ineq_tolerance}"),
    ],
)
def test_a_program_that_cannot_be_told_the_region_is_unsupported(program, placeholders, region, reason):
    cell = judge(program(FLAT + PRINT, f"{{count}} {{seed}} {{n}} {placeholders}"), region)
    assert cell.verdict == "unsupported"
    assert reason in cell.finding


def test_a_program_is_told_steps_and_ranges(program):
    source = "import json, sys; json.dump(sys.argv[2:], open('words.json', 'w')); print(1, 2, 3)"
    command = program(source, "{count} {step} {min_total} {max_total} {names} {region}")
    command.sample(Region(3, total=(5, 7.5), step=1), 1)
    *words, whole = json.loads(Path("words.json").read_text())
    assert words == ["1", "5", "7.5", "x1,x2,x3"]
    assert repr([json.loads(whole)[key] for key in ("total", "step")]) == "[[5, 7.5], 1]"


@pytest.mark.parametrize(
    ("scenario", "start", "pace", "draws"),
    [
        ("simplex-2d", 1.2, 1e-6, 20_000),
        ("simplex-2d", 30, 1e-6, 20_000),
        ("simplex-2d", 1.2, 4e-4, 4096),
        ("simplex-2d", 0.001, 0.1, 256),
        ("changing-bounds-3d", 1.2, 1.2, 0),
    ],
)
def test_a_budget_tells_start_up_from_pace(program, monkeypatch, scenario, start, pace, draws):
    """The program's clock is played by a formula, and its draws by `exact`, so that the machine does not matter."""
    effort = Effort(get_scenario(scenario), 20_000, 2.0)
    [cell] = plan_cells([program("", "{count} {region}")], [effort], Options(seed=1, isolate=False))

    def call(count, first, boxes, timeout):
        made = call_sampler(get_sampler("exact"), effort.scenario.region, count, 1, first, boxes)[0]
        return made, start + pace * count

    monkeypatch.setattr(cell.source, "session", lambda: nullcontext(call))
    assert run_cell(cell).record.draws == draws


@pytest.mark.slow
def test_no_call_asks_for_more_than_r_would_print(program):
    command = program(FLAT + "for row in rows[: 99_999 // n]: print(*row)")
    assert sum(map(len, stream_draws(command, Region(200), 2048, seed=1))) == 2048


def test_a_backslash_in_a_path_stays(program):
    Path("tools").mkdir()
    Path("tools\\gen.py").write_text(FLAT + PRINT)
    assert Command(f"{sys.executable} tools\\gen.py {{count}} 1 3").sample(Region(3), 2).shape == (2, 3)


def test_a_program_that_ignores_its_seed_gets_a_note(program):
    counting = FLAT.replace("random.seed(seed)", "log = open('calls', 'a'); log.write('.'); random.seed(log.tell())")
    assert "does not reproduce" in judge(program(counting + PRINT)).notes[0]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("raise SystemExit('error: no licence')", "exited with code 1. It said: 'error: no licence'"),
        (f"{FLAT}{PRINT}\nsys.exit(3)", "exited with code 3"),
        ("import os; os._exit(-0x3FFFFFFB)", "0xC0000005")
        if WINDOWS
        else ("import ctypes; ctypes.string_at(0)", "SIGSEGV"),
        ("", "nreadable output"),
        ("print('hello, world')", "nreadable output"),
        ("import sys; sys.stdout.buffer.write(bytes(range(256)) * 9)", "nreadable output"),
        (FLAT + "for row in rows[1:]: print(*row)", "63 rows"),
        (FLAT + "for row in rows: print(*row[1:])", "of 2 numbers"),
        (FLAT + "for row in rows: print(*row, 0.25)", "nreadable output"),
        ("while True: print('0.5 0.25 0.25')", "flooded its output"),
        ("import sys\nwhile True: sys.stderr.write('x' * 100_000)", "flooded its standard error"),
    ],
)
def test_a_broken_program_is_an_error_with_its_cause(program, source, cause):
    cell = judge(program(source))
    assert cell.verdict == "error"
    assert cause in cell.finding


@pytest.mark.slow
def test_a_hung_program_is_stopped_with_its_children_and_the_next_cell_finishes(program):
    source = """
import os, subprocess, sys
child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
open("pids", "w").write(f"{os.getpid()} {child.pid}")
child.wait()
"""
    hung, right = compare([program(source), program(FLAT + PRINT)], "simplex-3d", draws=200, rng=1, timeout=3).cells
    assert (hung.verdict, right.verdict) == ("error", "pass")
    assert "timed out" in hung.finding
    assert [psutil.pid_exists(int(pid)) for pid in Path("pids").read_text().split()] == [False, False]


@pytest.mark.parametrize(
    ("template", "complaint"),
    [
        ("", "needs the placeholder {count}"),
        ("sh {cuont}", "Did you mean 'count'"),
        ("sh '{count}", "cannot be split"),
        ("./no-such-program {count}", "was not found"),
    ],
)
def test_a_bad_command_is_refused(template, complaint):
    with pytest.raises(InputError, match=complaint):
        Command(template)


def test_python_is_that_of_the_active_environment(program, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    Path("gen.py").write_text("import sys; open('prefix', 'w').write(sys.prefix); print(0.5, 0.5)")
    Command("python gen.py {count}").sample(Region(2), 1)
    assert Path("prefix").read_text() == sys.prefix


@on_windows
@pytest.mark.parametrize("name", ["gen.cmd", "gen", "./gen", ".\\gen.cmd"])
def test_a_batch_file_is_found_and_gets_its_words_whole(program, name):
    Path("gen.py").write_text("import sys; open('words', 'w').write('|'.join(sys.argv[1:])); print(0.25, 0.75)")
    Path("gen.cmd").write_text(f'@"{sys.executable}" gen.py %1 %2 %3')
    Command(f"{name} {{count}} {{upper}} {{constraints}}").sample(Region(upper=[0.5, 1], constraints="x1 <= x2"), 1)
    assert Path("words").read_text() == "1|0.5,1|x1 <= x2"


@on_windows
def test_a_program_is_found_without_its_suffix(program, monkeypatch):
    monkeypatch.chdir(Path(sys.executable).parent)
    assert Command("./python -c 'print(0.5, 0.5)' {count}").sample(Region(2), 1).tolist() == [[0.5, 0.5]]


def test_a_batch_file_is_given_no_word_that_cmd_would_act_on():
    assert batch_line(["gen.cmd", "5", 'a"&b', "c\\"]).endswith('/c "gen.cmd 5 "a""&b" "c\\\\""')
    with pytest.raises(SamplerError, match="acts on %"):
        batch_line(["gen.cmd", "%PATH%"])
