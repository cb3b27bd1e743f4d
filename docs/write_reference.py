"""Write reference.md from the docstrings of the public names. Run ``python docs/write_reference.py``."""

import inspect
import json
import re
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path

PAGE = Path(__file__).with_name("reference.md")
PUBLIC_NAMES = PAGE.parents[1] / "tests/data/public-names.json"
INTRODUCTION = """\
# Python reference

Every public name, from its docstring. `python docs/write_reference.py` writes this page, so edit the docstrings.

"""
SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
LISTS = ("Parameters", "Attributes", "Returns", "Yields", "Raises")


def text(paragraph: str) -> str:
    """Return reStructuredText as Markdown: its code spans have two backticks, and its other text is not markup."""
    parts = re.split(r"``(.+?)``|`(.+?)`", " ".join(paragraph.split()))
    plain, code = parts[::3], [double or single for double, single in zip(parts[1::3], parts[2::3], strict=True)]
    escaped = [re.sub(r"([<*|\[])", r"\\\1", words) for words in plain]
    return "".join(f"{words}`{span}`" for words, span in zip(escaped, code, strict=False)) + escaped[-1]


def entries(body: str, depth: int = 0) -> Iterator[str]:
    """Yield a list item for each ``name : type`` with the lines that are indented under it."""
    for entry in re.split(r"\n(?=\S)", body.strip()):
        head, _, rest = entry.partition("\n")
        name, _, kind = head.partition(" : ")
        paragraphs = inspect.cleandoc(f"\n{rest}").split("\n\n")
        nested = [paragraph for paragraph in paragraphs if re.match(r".*\n    \S", paragraph)]
        description = " ".join(text(paragraph) for paragraph in paragraphs if paragraph not in nested)
        label = f"`{name}`" + (f" ({text(kind)})" if kind else "")
        yield f"{'  ' * depth}- {label}{': ' if description else ''}{description}"
        for paragraph in nested:
            yield from entries(paragraph, depth + 1)


def paragraphs(body: str) -> Iterator[str]:
    for paragraph in filter(None, body.strip().split("\n\n")):
        is_code = paragraph.startswith((">>>", "    "))
        yield f"```pycon\n{paragraph}\n```" if is_code else text(paragraph)


def documentation(thing: object) -> Iterator[str]:
    summary, *sections = SECTION.split(inspect.getdoc(thing) or "")
    yield from paragraphs(summary)
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title != "Examples":
            yield f"**{title}**"
        yield from ["\n".join(entries(body))] if title in LISTS else paragraphs(body)


def signature(name: str, function: object) -> str:
    """Leave out the annotations, since the docstring gives the types and Python's versions write them differently."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return f"`{name}{inspect.Signature(parameters)}`"


def described(name: str, thing: object, members: list[str]) -> Iterator[str]:
    yield f"### {name}"
    if not inspect.isclass(thing) and not inspect.isfunction(thing):
        yield f"Another name for the type `{thing}`."
        return
    if inspect.isfunction(thing) or "\nParameters\n" in (inspect.getdoc(thing) or ""):
        yield signature(name, thing)
    yield from documentation(thing)
    for member in members:
        attribute = inspect.getattr_static(thing, member, None)
        if inspect.isfunction(attribute):
            yield f"#### {name}.{member}"
            yield signature(member, attribute)
            yield from documentation(attribute)
        elif isinstance(attribute, property | cached_property) and attribute.__doc__:
            yield f"`{name}.{member}`: {text(attribute.__doc__)}"


def page() -> str:
    by_module: dict[str, dict[str, list[str]]] = {}
    for path, promised in sorted(json.loads(PUBLIC_NAMES.read_text()).items()):
        module, _, name = path.rpartition(".")
        by_module.setdefault(module, {})[name] = promised.get("members", [])
    package = import_module("simplexcheck")
    listed = [getattr(import_module(module), name) for module, names in by_module.items() for name in names]
    exported = [name for name in package.__all__ if not name.startswith("_")]
    by_module["simplexcheck"] = {name: [] for name in exported if getattr(package, name) not in listed}
    blocks = [
        INTRODUCTION + f"`simplexcheck` itself has {', '.join(f'[`{name}`](#{name.lower()})' for name in exported)}."
    ]
    seen: dict[int, str] = {}
    for module, names in sorted(by_module.items()):
        blocks.append(f"## {module}")
        for name, members in names.items():
            thing = getattr(import_module(module), name)
            if (home := seen.setdefault(id(thing), module)) == module:
                blocks += described(name, thing, members)
            else:
                blocks.append(f"[`{name}`](#{name.lower()}) is that of `{home}`.")
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
