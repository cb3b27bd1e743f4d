"""Named regions, and their files."""

import codecs
import json
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..arguments import is_linear_constraint, is_list
from ..constraints.matrices import matrix_shape
from ..errors import InputError, suggestion
from ..keys import KEY_TYPES
from ..region import Region
from . import matrix_files

_KEYS = ["name", *KEY_TYPES]
_MAX_BYTES = 20_000_000


@dataclass(frozen=True)
class Scenario:
    """A region with a name.

    Parameters
    ----------
    name : str
        What reports call it.
    region : Region
        Where the draws should be uniform.
    family : str, default "custom"
        The built-in family that it comes from.
    source : str, optional
        What ``--scenario`` takes to get it again, if anything does.

    Examples
    --------
    >>> from simplexcheck.regions import Region, Scenario
    >>> print(Scenario("dice", Region(3, total=10, lower=1, upper=6, step=1)).to_toml(), end="")
    name = "dice"
    n = 3
    total = 10
    lower = 1
    upper = 6
    step = 1
    """

    name: str
    region: Region
    family: str = "custom"
    source: str = ""

    def to_toml(self) -> str:
        """Return the text of its scenario file."""
        if not self.region.is_text:
            raise InputError("a region with callable constraints cannot be written to a file.")
        keys = {"name": self.name} | self.region.to_dict()
        return "".join(f"{key} = {_toml(value)}\n" for key, value in keys.items())


@dataclass(frozen=True)
class Outline:
    """A scenario whose keys are not checked yet, and may leave the number of coordinates open."""

    name: str
    keys: dict[str, Any]
    family: str = "custom"
    source: str = ""

    @property
    def n(self) -> int | None:
        """The number of coordinates, if the keys show it."""
        if isinstance(n := self.keys.get("n"), int | float) and 0 < n < float("inf"):
            return int(n)
        lists = [self.keys.get(key) for key in ("lower", "upper", "step", "names")]
        sizes = [len(value) for value in lists if value is not None and is_list(value)]
        constraints = self.keys.get("constraints")
        listed = constraints if isinstance(constraints, list | tuple) else [constraints]
        matrices = [
            self.keys.get("A_ub"),
            self.keys.get("A_eq"),
            *(c.A for c in listed if c and is_linear_constraint(c)),
        ]
        sizes += [shape[-1] for shape in map(matrix_shape, matrices) if shape]
        return next(filter(None, sizes), None)

    def build(self, **defaults: Any) -> Scenario:
        """Return the scenario, with `defaults` for the keys that it lacks."""
        try:
            return Scenario(self.name, Region(**(defaults | self.keys)), self.family, self.source)
        except InputError as error:
            if not self.source:
                raise
            raise InputError(f"{self.source}: {error}") from None


def _toml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return repr(value).removesuffix(".0")


def read_scenario_keys(path: Path) -> dict[str, Any]:
    """Return the keys of a scenario file, its `name` among them. Their values are not checked yet."""
    try:
        keys = {"name": path.stem} | _read(path)
        for key, value in keys.items():
            if key not in _KEYS:
                advice = "Keys stand at the top, under no [heading]." if isinstance(value, dict) else ""
                raise InputError(f"unknown key {key!r}. {advice or suggestion(key.lower(), _KEYS)}")
        if not isinstance(keys["name"], str) or not keys["name"].strip():
            raise InputError(f"name must be a non-empty string, not {keys['name']!r:.60}.")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return keys


def _read(path: Path) -> dict[str, Any]:
    match path.suffix.lower():
        case ".npz":
            return matrix_files.read_npz(_content(path, matrix_files.MAX_BYTES))
        case ".mat":
            return matrix_files.read_mat(_content(path, matrix_files.MAX_BYTES))
        case ".ine" | ".ext":
            return matrix_files.read_ine(_decode(_content(path, matrix_files.MAX_BYTES), errors="replace"))
    data = _first_bytes(path, _MAX_BYTES + 1)
    _refuse_other_formats(path.suffix.lower(), _decode(data, errors="replace").lstrip())
    keys = _parse(_decode(_limited(data, _MAX_BYTES)))
    if not keys.keys() - {"name"}:
        raise InputError("it states no region. Write its keys, such as upper = [0.5, 0.25, 1].")
    return keys


def _refuse_other_formats(suffix: str, text: str) -> None:
    """Refuse markup and JSON, which start as no TOML does, and a file with another suffix that sets no key."""
    sets_a_key = re.search(rf"""(?im)^[ \t]*["']?({"|".join(_KEYS)})["']?[ \t]*=""", text)
    if text.startswith(("<", "{")) or (text and suffix not in ("", ".toml") and not sets_a_key):
        raise InputError(
            "scenarios are not read from this format. Save a metabolic model as a COBRA .mat file, as cobrapy's "
            "save_matlab_model does. Save any other region as an .npz or .mat file of A_ub, b_ub, A_eq, b_eq, lower "
            "and upper, as an .ine file, or as a .toml file of keys such as upper = [0.5, 0.25, 1]."
        )


def _content(path: Path, most: int) -> bytes:
    return _limited(_first_bytes(path, most + 1), most)


def _first_bytes(path: Path, count: int) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(count)
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror}).") from None


def _limited(data: bytes, most: int) -> bytes:
    if len(data) > most:
        raise InputError(f"a scenario file of this kind may hold at most {most:,} bytes.")
    return data


def _decode(data: bytes, errors: str = "strict") -> str:
    marks = {
        "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
        "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    }
    encoding = next((name for name, mark in marks.items() if data.startswith(mark)), "utf-8-sig")
    try:
        return data.decode(encoding, errors).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8 text. Save the file as UTF-8.") from None


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("it is nested too deeply.") from None
    except ValueError as error:
        hints = {
            "\0": "Save the file as UTF-8.",
            "\u201c": "Use straight quotes.",
            "\u2018": "Use straight quotes.",
            "\u00a0": "Replace its no-break spaces with plain ones.",
        }
        usual = 'Lines look like: upper = [0.5, 0.25, 1], total = "any" and constraints = ["x1 <= x2"].'
        hint = next((hint for mark, hint in hints.items() if mark in text), usual)
        raise InputError(f"not valid TOML: {error}. {hint}") from None
