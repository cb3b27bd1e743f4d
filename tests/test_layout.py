"""Imports go one way, and no folder reaches into another."""

import ast
import graphlib
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ("regions", "samplers", "validation", "reports", "cli", "testing")  # each may import those before it


def module_name(file):
    return ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


FILES = {module_name(file): file for folder in FOLDERS for file in sorted((ROOT / folder).rglob("*.py"))}
TREES = {name: ast.parse(file.read_text(encoding="utf-8")) for name, file in FILES.items()}


def imports_of(name):
    """Yield each module of ours that this one imports, anywhere in it, with the name that it takes."""
    package = FILES[name].relative_to(ROOT).parts[:-1]
    for node in ast.walk(TREES[name]):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = ".".join([*package[: len(package) - node.level + 1], *filter(None, [node.module])])
            for alias in node.names:
                submodule = f"{base}.{alias.name}".lstrip(".")
                yield (submodule if submodule in FILES else base), alias.name


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in ("_replace", "_asdict", "_fields")


def test_a_folder_imports_only_those_above_it():
    def rank(name):
        return FOLDERS.index(name.partition(".")[0]) if name else -1  # the package itself, for its version

    assert [(name, other) for name in FILES for other, _ in imports_of(name) if rank(other) > rank(name)] == []


def test_no_modules_import_each_other_in_a_circle():
    graph = {name: {other for other, _ in imports_of(name)} for name in FILES}
    assert set(graphlib.TopologicalSorter(graph).static_order()) - {""} == set(FILES)


def test_no_private_name_is_imported():
    assert [(name, taken) for name in FILES for _, taken in imports_of(name) if is_private(taken)] == []


@pytest.mark.parametrize("folder", FOLDERS)
def test_no_folder_reads_the_private_attributes_of_another(folder):
    nodes = [node for name, tree in TREES.items() if name.partition(".")[0] == folder for node in ast.walk(tree)]
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    stored = [node for node in nodes if isinstance(getattr(node, "ctx", None), ast.Store)]
    own |= {getattr(node, "attr", None) or getattr(node, "id", None) for node in stored}
    read = {node.attr for node in nodes if isinstance(node, ast.Attribute) and is_private(node.attr)}
    assert read - own - {"_exit", "_getframe"} == set()


def test_no_check_can_tell_which_law_it_has():
    checks = [name for name in FILES if name.startswith("validation.checks.") and name.count(".") == 3]
    laws = {other for name in checks for other, _ in imports_of(name) if other.startswith("validation.laws")}
    assert laws == {"validation.laws.law", "validation.laws.batch", "validation.laws.support"}
    telling = ("law.source", "law.comparison", "law.partners", "law.region", "law.description", "marginals.exact")
    assert [(name, word) for name in checks for word in telling if word in FILES[name].read_text("utf-8")] == []


def test_no_part_of_a_law_inherits():
    parts = [node for name in FILES if name.startswith("validation.laws") for node in ast.walk(TREES[name])]
    bases = {ast.unparse(base) for node in parts if isinstance(node, ast.ClassDef) for base in node.bases}
    assert bases <= {"Protocol", "NamedTuple", "Enum"}


def test_every_subpackage_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = [f"simplexcheck.{name}" for name, file in FILES.items() if file.name == "__init__.py"]
    assert sorted(listed) == sorted(["simplexcheck", *found])
