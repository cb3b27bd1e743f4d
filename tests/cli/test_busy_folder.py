"""Two runs never share an output folder."""

import subprocess
import sys

HOLDER = """
import sys
from pathlib import Path
from simplexcheck.validation.execution.lock import exclusive
with exclusive(Path("out")):
    print("locked", flush=True)
    sys.stdin.read()
"""
COMMAND = "certify exact --n 3 --draws 200 --seed 1 --out out"


def test_a_busy_folder_is_refused_and_a_killed_run_leaves_no_lock(run, tmp_path):
    assert run(COMMAND)[0] == 0
    report = (tmp_path / "out/results.json").read_bytes()
    with subprocess.Popen([sys.executable, "-c", HOLDER], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        code, said = run(COMMAND)
        holder.kill()
    assert (code, "another run is writing there" in said) == (2, True)
    assert (tmp_path / "out/results.json").read_bytes() == report
    assert run(COMMAND)[0] == 0


def test_bad_input_leaves_no_folder_behind(run, tmp_path):
    assert run("check missing.csv --out new/out")[0] == 2
    assert not (tmp_path / "new").exists()
