"""What releases keep: every public name, with its arguments, and an example for each that runs."""

import doctest
import importlib
import inspect
import json
import pkgutil
from pathlib import Path

import pytest

# Each public name, with the parameters or the members that a release has had. Add to it; never take away.
RELEASED = json.loads((Path(__file__).parent / "data/public-names.json").read_text())
MODULES = [
    found.name
    for folder in ("regions", "samplers", "validation", "reports", "testing")
    for found in [
        pkgutil.ModuleInfo(None, f"simplexcheck.{folder}", True),
        *pkgutil.walk_packages(importlib.import_module(f"simplexcheck.{folder}").__path__, f"simplexcheck.{folder}."),
    ]
]


def named(path):
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(module), name)


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_name_keeps_its_parameters_and_members(path):
    thing, promised = named(path), RELEASED[path]
    if "parameters" in promised:
        parameters = inspect.signature(thing).parameters
        positional = [name for name, each in parameters.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
        assert positional[: len(promised["positional"])] == promised["positional"]
        assert set(promised["parameters"]) <= set(parameters)
    fields = getattr(thing, "__dataclass_fields__", {})
    assert [
        member for member in promised.get("members", []) if not hasattr(thing, member) and member not in fields
    ] == []


def test_every_exported_name_is_listed():
    exported = {f"{name}.{each}" for name in MODULES for each in getattr(importlib.import_module(name), "__all__", [])}
    assert exported == set(RELEASED)


@pytest.mark.parametrize("path", [path for path in RELEASED if inspect.isfunction(named(path))])
def test_a_public_function_documents_its_parameters_and_has_an_example(path):
    text = inspect.getdoc(named(path))
    assert ">>>" in text
    assert [name for name in inspect.signature(named(path)).parameters if name not in text] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [name for name in MODULES if ">>>" in inspect.getsource(importlib.import_module(name))]
)
def test_the_examples_in_docstrings_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testmod(importlib.import_module(name), optionflags=doctest.ELLIPSIS)
    assert (failed, tried > 0) == (0, True)
