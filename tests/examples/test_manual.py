"""The commands and snippets of the README and the guides run, at small sizes, and print what the pages show."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
GUIDES = ["certify", "ci", "compare", "task-sets", "chains", "saved-draws", "bias"]
PAGES = ["README.md", *(f"docs/{name}.md" for name in GUIDES)]
MOST_DRAWS, USUAL_DRAWS = 20_000, 2048
HEADLINE = re.compile(r"^\S.* on .*?: [A-Z-]{4,}", re.MULTILINE)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def at_a_small_size(words):
    if words[0] not in ("certify", "compare"):
        return words
    if "--draws" not in words:
        words = [*words, "--draws", str(USUAL_DRAWS)]
    place = words.index("--draws") + 1
    if float(words[place]) > MOST_DRAWS:
        words[place] = str(USUAL_DRAWS)
    return [*words, "--jobs", "1"]


def run_line(line, run):
    """Return what the line prints. The steps that install things are those that this test itself runs under."""
    line = line.split(" && ")[-1].removeprefix(".venv/bin/")
    program, *words = shlex.split(line, comments=True)
    if program == "tox":
        return ""
    if program == "simplexcheck":
        code, said = run(at_a_small_size(words))
        assert code in (0, 1) or "Overall: INCONCLUSIVE" in said, f"{line}\n{said}"
        return said
    if program == "cc" and not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    small = {"PATH": path, "PYTEST_ADDOPTS": "--simplexcheck-effort=0.1"}
    done = subprocess.run(line, shell=True, capture_output=True, text=True, env=os.environ | small)
    assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
    return done.stdout


def saved_as_a_file(code):
    if name := re.match(r"# (\w+\.py)\n", code):
        Path(name[1]).write_text(code)
    return bool(name)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")  # the drs package's notice
@pytest.mark.parametrize("page", PAGES)
def test_a_page_can_be_followed(page, run, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "mine", raising=False)
    saved_as_a_file(next(code for _, code in blocks("docs/certify.md")))  # the guides share its sampler
    printed, names = "", {}
    assert blocks(page)
    for language, code in blocks(page):
        if language == "sh":
            printed = "".join(run_line(line, run) for line in code.replace("\\\n", "").splitlines())
        elif language == "python" and not saved_as_a_file(code):
            exec(code, names)
        elif language == "text":
            assert [line for line in HEADLINE.findall(code) if line not in printed] == [], printed


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{path.name}" for path in sorted(ROOT.glob("docs/*.md")))])
def test_every_link_leads_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", (ROOT / page).read_text(encoding="utf-8")):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], target
