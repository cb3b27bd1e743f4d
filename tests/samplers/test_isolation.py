"""Outside code in a process of its own: finding it, shipping it there, and surviving it."""

import itertools
import json
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

from simplexcheck.regions import InputError
from simplexcheck.samplers import get_sampler
from simplexcheck.validation import certify
from simplexcheck.validation.execution import clock

pytestmark = pytest.mark.slow

COMMAND = [sys.executable, "-P", "-m", "simplexcheck.cli"]
WINDOWS = sys.platform == "win32"
FLAT = """
import numpy as np
POWER = 1
def flat(n, size, rng):
    weights = rng.exponential(size=(size, n)) ** POWER
    return weights / weights.sum(axis=1, keepdims=True)
"""
BIASED = FLAT.replace("POWER = 1", "POWER = 2")
UNRULY = (
    FLAT
    + """
import faulthandler, os, subprocess, sys, time
def raises(n): raise RuntimeError("no luck")
def quits(n): sys.exit(4)
def exits(n): os._exit(7)
def segfaults(n): faulthandler._sigsegv()
def floods(n):
    while True: print("x" * 100_000)
def garbage(n): return "three numbers"
def misshapen(n, size): return np.zeros((size, n + 1))
def fails_late(n, size, rng): return flat(n, size, rng) if size < 500 else os.abort()
def chatters(n, size, rng):
    print("a line", sys.stdin.read())
    os.write(1, b"\\x80\\x05 bytes")
    print("a warning", file=sys.stderr)
    return flat(n, size, rng)
def start_children():
    sleep = [sys.executable, "-S", "-c", "import time; time.sleep(600)"]
    children = [subprocess.Popen(sleep, start_new_session=apart) for apart in (False, True)]
    supervisors = [] if sys.platform == "win32" else [os.getppid()]  # there the parent is the host itself
    with open("pids", "a") as file:
        print(os.getpid(), *supervisors, *(child.pid for child in children), file=file)
def hangs(n):
    start_children()
    time.sleep(600)
def litters(n, size, rng):
    start_children()
    return flat(n, size, rng)
"""
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def run(words):
    return subprocess.run([*COMMAND, *words.split()], capture_output=True, text=True, timeout=300)


def cells(words):
    done = run(f"{words} --seed 1 --out out")
    assert not done.stderr
    return json.loads(Path("out/results.json").read_text())["cells"]


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def started():
    return [int(pid) for pid in Path("pids").read_text().split()] if Path("pids").exists() else []


def running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_each_mishap_is_an_error_with_its_cause_and_the_other_cells_finish():
    causes = {
        "raises": "RuntimeError: no luck (unruly.py, line",
        "quits": "SystemExit: 4",
        "exits": "exited with code 7",
        "segfaults": "crashed" if WINDOWS else "SIGSEGV",
        "floods": "flooded",
        "garbage": "'three numbers', which is not an array",
        "misshapen": "shape (64, 4)",
        "fails_late": "crashed" if WINDOWS else "SIGABRT",
    }
    write({"unruly.py": UNRULY})
    samplers = " ".join(f"unruly:{name}" for name in [*causes, "chatters"])
    *broken, chatty = cells(f"compare {samplers} --n 3 --draws 2000 --jobs 2")
    for cell, cause in zip(broken, causes.values(), strict=True):
        assert cell["verdict"] == "error"
        assert cause in cell["finding"]
    assert (chatty["verdict"], chatty["notes"]) == ("pass", [])


def test_a_hang_is_stopped_and_no_process_is_left():
    write({"unruly.py": UNRULY})
    hung, untidy = cells("compare unruly:hangs unruly:litters --n 3 --draws 200 --timeout 3 --jobs 1")
    assert (hung["verdict"], untidy["verdict"]) == ("error", "pass")
    assert "timed out" in hung["finding"]
    assert len(started()) > 4
    assert not any(map(psutil.pid_exists, started()))


@pytest.mark.parametrize(("ending", "jobs"), [("kill", 2), ("terminate", 1)])
def test_no_sampler_outlives_its_run(ending, jobs):
    write({"unruly.py": UNRULY})
    words = f"compare {'unruly:hangs ' * 4} --n 3 --timeout 500 --jobs {jobs}".split()
    parent = psutil.Popen([*COMMAND, *words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    family = [parent]
    try:
        assert eventually(lambda: len(started()) >= (3 if WINDOWS else 4) * jobs)
        family += parent.children(recursive=True)
        getattr(parent, ending)()
        parent.wait(60)
        assert eventually(lambda: not any(map(running, started())))
    finally:
        for process in family:
            if process.is_running():
                process.kill()


def test_a_module_called_samplers_is_the_users_own():
    write({"samplers.py": FLAT})
    scenarios = " ".join(f"--scenario simplex-{n}d" for n in range(2, 6))  # enough for each worker to take some
    found = cells(f"certify samplers:flat {scenarios} --draws 2000 --jobs 2")
    assert [cell["verdict"] for cell in found] == ["pass"] * 4


def test_a_generator_of_its_own_is_never_copied_into_repeating_itself():
    source = """
import numpy as np
RNG = np.random.default_rng(42)
def own(n, size):
    return RNG.dirichlet(np.ones(n), size)
"""
    write({"seeded.py": source})
    with clock.reading(itertools.count(0, 10).__next__):  # by which blocks are slow, and worth spreading
        [cell] = certify("seeded.py:own", "simplex-3d", draws=8192, rng=1, jobs=2).cells
    assert cell.verdict == "pass"
    assert "does not reproduce" in cell.notes[0]


def test_lambdas_and_functions_of_a_script_run_in_several_workers():
    script = (
        FLAT
        + """
import itertools, os
from simplexcheck.validation import certify, compare
from simplexcheck.validation.execution import clock
def slow(n, size, rng):
    with open("pids", "a") as file:
        print(os.getpid(), file=file)
    return flat(n, size, rng)
samplers = [flat, lambda n, size, rng: flat(n, size, rng) ** 2]
runs = [compare(samplers, ["simplex-3d", "simplex-4d"], draws=2000, rng=1, jobs=jobs).cells for jobs in (1, 2)]
print(*(cell.verdict for cell in runs[1]), [c.checks for c in runs[0]] == [c.checks for c in runs[1]])
with clock.reading(itertools.count(0, 10).__next__):
    print(certify(slow, "simplex-3d", draws=8192, rng=1, jobs=2).verdict)
"""
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=300)
    assert done.stdout.split() == ["pass", "pass", "infeasible", "infeasible", "True", "pass"], done.stderr
    assert len(set(started())) > 1


def test_files_of_one_name_are_not_mixed_up():
    unpicklable = "import threading\nLOCK = threading.Lock()\ndef locked(n, size, rng):\n    with LOCK:\n"
    unpicklable += "        return flat(n, size, rng)\n"
    write({"old/mine.py": BIASED, "new/mine.py": FLAT, "odd-name.py": FLAT + unpicklable, "random.py": FLAT})
    found = cells(
        "compare old/mine.py:flat new/mine.py:flat odd-name.py:locked random:flat --n 3 --draws 2000 --jobs 1"
    )
    assert [cell["verdict"] for cell in found] == ["non-uniform", "pass", "pass", "pass"]


def test_helpers_of_one_name_are_refused():
    main = "from helper import flat\n"
    write({"old/a.py": main, "old/helper.py": BIASED, "new/b.py": main, "new/helper.py": FLAT})
    done = run("compare old/a.py:flat new/b.py:flat --n 3")
    assert done.returncode == 2
    assert "the name 'helper' already means" in done.stderr


def test_a_file_in_a_package_may_import_relatively():
    write({"src/pack/__init__.py": "", "src/pack/core.py": FLAT, "src/pack/api.py": "from .core import flat"})
    assert cells("certify src/pack/api.py:flat --n 3 --draws 500 --jobs 1")[0]["verdict"] == "pass"


def test_a_setting_changed_after_import_goes_along(monkeypatch):
    write({"adjustable.py": FLAT})
    monkeypatch.syspath_prepend(Path.cwd())
    import adjustable

    adjustable.POWER = 2
    assert certify(adjustable.flat, "simplex-3d", draws=2000, rng=1).verdict == "non-uniform"


def test_what_cannot_be_pickled_runs_here_and_says_so():
    lock = threading.Lock()
    [cell] = certify(lambda n, rng: lock and rng.dirichlet([1] * n), "simplex-3d", draws=500, rng=1, jobs=2).cells
    assert cell.verdict == "pass"
    assert "cannot be pickled" in cell.notes[0]


def test_another_package_can_register_a_sampler(monkeypatch):
    write(
        {
            "site/extra.py": FLAT,
            "site/extra-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: extra\nVersion: 1.0\n",
            "site/extra-1.0.dist-info/entry_points.txt": "[simplexcheck.samplers]\nmine = extra:flat\nlost = gone:f\n",
        }
    )
    monkeypatch.setenv("PYTHONPATH", str(Path("site").resolve()), prepend=os.pathsep)
    assert "extra:flat" in run("list").stdout
    [cell] = cells("certify mine --n 3 --draws 500 --jobs 1")
    assert (cell["sampler"], cell["verdict"]) == ("mine", "pass")
    assert "'lost' could not be loaded" in run("certify lost --n 3").stderr


@pytest.mark.parametrize(
    ("address", "complaint"),
    [
        ("missing.py:f", "no such file"),
        ("mine.py", "name the function too"),
        ("mine:falt", "Did you mean 'flat'"),
        ("mine:POWER", "a sampler is a name, a function or a Sampler"),
        ("broken:f", "SyntaxError"),
    ],
)
def test_a_wrong_address_is_bad_input(address, complaint, monkeypatch):
    write({"mine.py": FLAT, "broken.py": "def f(:"})
    monkeypatch.syspath_prepend(Path.cwd())  # so that the path is put back
    with pytest.raises(InputError, match=complaint):
        get_sampler(address)


@pytest.mark.parametrize(
    "files",
    [
        {"a/tools/gen.py": "from tools.core import flat", "a/tools/core.py": FLAT},
        {"a/tools/gen.py": "from .core import flat", "a/tools/core.py": FLAT},
        {"a/tools/gen.py": "from core import flat", "a/tools/core.py": FLAT, "a/tools/__init__.py": ""},
        {"a/tools/gen.py": "from a.tools import core\nflat = core.flat", "a/tools/core.py": FLAT},
        {"a/tools/gen.py": "from shared.core import flat", "a/shared/core.py": FLAT},
    ],
    ids=["by-name", "relatively", "beside-it", "from-the-top", "a-sibling"],
)
def test_a_file_may_import_its_own_package(files):
    write(files)
    assert cells("certify a/tools/gen.py:flat --n 3 --draws 200 --jobs 1")[0]["verdict"] == "pass"


def test_packages_of_one_name_are_refused():
    main = "from tools.core import flat\n"
    write({"old/tools/a.py": main, "old/tools/core.py": BIASED, "new/tools/b.py": main, "new/tools/core.py": FLAT})
    done = run("compare old/tools/a.py:flat new/tools/b.py:flat --n 3")
    assert (done.returncode, "the name 'tools' already means" in done.stderr) == (2, True)
