"""The manual names everything that a user can meet, and its reference page is current."""

import re
import runpy
from pathlib import Path

import click
import pytest

from simplexcheck.cli import app
from simplexcheck.validation.causes import CAUSES
from simplexcheck.validation.checks import CHECKS
from simplexcheck.validation.decision.chains import _SHARES as CHECKS_OF_CHAINS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *(page for page in ROOT.glob("docs/*.md") if page.name != "reference.md")]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


def test_the_reference_is_current():
    script = runpy.run_path(str(ROOT / "docs/write_reference.py"))
    is_current = script["PAGE"].read_text(encoding="utf-8") == script["page"]()
    assert is_current, "Run: python docs/write_reference.py"


def names_made_by(record):
    """Return the names that the source gives to such a record outright, and not through a registered class."""
    source = "\n".join(file.read_text(encoding="utf-8") for file in (ROOT / "validation").rglob("*.py"))
    expressions = re.findall(rf"\b{record}\(\s*name=([^,]*)", source)
    return {name for expression in expressions for name in re.findall(r'(?<!if )"([a-z-]+)"', expression)}


@pytest.mark.parametrize(
    ("names", "known"),
    [
        ({*(check.name for check in CHECKS), *CHECKS_OF_CHAINS, *names_made_by("CheckResult")}, "feasibility"),
        ({*CAUSES, *names_made_by("LikelyCause")}, "hidden-floor"),
    ],
    ids=["checks", "causes"],
)
def test_every_check_and_cause_is_on_some_page(names, known):
    assert known in names
    assert sorted(name for name in names if f"`{name}`" not in MANUAL) == []


def test_every_flag_is_on_some_page():
    options = [each for command in app.commands.values() for each in command.params if isinstance(each, click.Option)]
    flags = {flag for option in options for flag in option.opts}
    assert "--seed" in flags
    assert sorted(flags - set(re.findall(r"--[a-z][a-z-]*", MANUAL))) == []
