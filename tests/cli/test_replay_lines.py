"""A replay line gives the same checks again."""

import json
from pathlib import Path

import numpy as np
import pytest

from simplexcheck.samplers.shell import join_words, split_words

PEAKED = "def draw(n, size, rng): return rng.dirichlet([3] * n, size)"


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        ["check", "commas.csv"],
        ["check", "commas.csv", "--columns", 'c,b,"salt, fine"'],
        ["check", "--", "-draws.csv"],
        ["certify", "drs-simplified", "--upper", "0.5,0.25,1", "--names", '"salt, fine",b,c'],
        ["certify", "--n", "3", "--timeout", "77", "--", "-peaked.py:draw"],
    ],
    ids=join_words,
)
def test_a_replay_line_replays(run, words, rng, monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    Path("-peaked.py").write_text(PEAKED)
    for name in ("commas.csv", "-draws.csv"):
        np.savetxt(name, rng.dirichlet([3] * 3, 600), delimiter=",", header='"salt, fine",b,c', comments="")
    run([words[0], "--draws", "600", "--seed", "1", "--jobs", "1", "--out", "first", *words[1:]])
    [first] = json.loads(Path("first/results.json").read_text())["cells"]
    program, *replay = split_words(first["replay"])
    run([*replay, "--jobs", "1", "--out", "second"])
    [second] = json.loads(Path("second/results.json").read_text())["cells"]
    assert (program, "--timeout" in replay) == ("simplexcheck", "--timeout" in words)
    assert first["checks"]
    assert (second["checks"], second["region"]) == (first["checks"], first["region"])


@pytest.mark.parametrize("flags", ["--total-value folder --upper 1", "--by folder --total own --draws 110"])
def test_the_replay_of_a_level_repeats_the_sweep(run, flags, rng):
    for total in (0.5, 1.5):
        Path(f"sets/U{total}").mkdir(parents=True)
        x = total * rng.dirichlet([3] * 4, 130)
        np.savetxt(f"sets/U{total}/draws.csv", x[x.max(axis=1) <= 1], delimiter=",")
    run(f"check sets {flags} --seed 1 --jobs 1 --out first")
    first = json.loads(Path("first/results.json").read_text())["cells"]
    run([*split_words(first[1]["replay"])[1:], "--jobs", "1", "--out", "second"])
    assert [cell["level"]["value"] for cell in first] == [0.5, 1.5]
    assert json.loads(Path("second/results.json").read_text())["cells"] == first
