"""The guide to task metrics can be followed from start to end, with fewer sets."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pandas as pd
import pytest

from simplexcheck.reports import load_results

ROOT = Path(__file__).parents[2]
EXAMPLE, SETS = "examples/mixed_criticality.py", 120
BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / "docs/does-it-matter.md").read_text("utf-8"), re.DOTALL | re.M)


@pytest.mark.parametrize(("deadline", "expected"), [(90, True), (89, False)])
def test_the_analysis_finds_a_response_time_that_was_worked_out_by_arithmetic(deadline, expected):
    """The last task responds in 50 in LO mode. Then R = 20 + 25 + 5 ceil(R / 10) gives 90."""
    fields = [("LO", 2, 1, 1), ("HI", 10, 1, 5), ("HI", deadline, 20, 20)]
    tasks = [dict(zip(("crit", "period", "c_lo", "c_hi"), task, strict=True)) for task in fields]
    assert runpy.run_path(str(ROOT / EXAMPLE))["amc_rtb"](tasks) == expected


@pytest.mark.slow
@pytest.mark.parametrize("is_mended", [False, True])
def test_the_guide_can_be_followed(is_mended, run, monkeypatch):
    source = (ROOT / EXAMPLE).read_text("utf-8")
    if is_mended:
        old, new = (line[1:] for line in dict(BLOCKS)["diff"].splitlines())
        assert source.count(old) == 1
        source = "from simplexcheck import draw_uniform\n" + source.replace(old, new)
    Path("examples").mkdir()
    Path(EXAMPLE).write_text(source, "utf-8")
    generate, check, export = (shlex.split(code.replace("\\\n", "")) for language, code in BLOCKS if language == "sh")
    monkeypatch.setattr(sys, "argv", [generate[1], str(SETS)])
    amc_rtb = runpy.run_path(generate[1], run_name="__main__")["amc_rtb"]

    code, said = run([*check[1:], "--jobs", "1"])
    assert code in ((0,) if is_mended else (0, 1))
    assert re.search(r"\s+".join(dict(BLOCKS)["text"].splitlines()[0].split()), said)
    assert "'c_lo', 'c_hi' where crit is 'LO'" in said
    levels = pd.read_csv("sets.csv").groupby("target")
    for cell, (_, level) in zip(load_results("out").cells, levels, strict=True):
        accepted = sum(amc_rtb(tasks.to_dict("records")) for _, tasks in level.groupby("set"))
        [metric] = cell.metrics
        assert metric.sampler == pytest.approx(accepted / SETS)
        assert metric.difference.low < 0 < metric.difference.high
    if not is_mended:
        assert run(export[1:])[0] == 0
        assert all("amc" in Path("export", name).read_text("utf-8") for name in ("methods.md", "table.tex"))
        assert Path("export/levels-amc-rtb.pdf").is_file()
