"""Files that state a whole region by its matrices: NumPy's .npz, MATLAB's .mat and cdd's .ine."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..constraints.matrices import MAX_ENTRIES, refuse_too_large
from ..errors import InputError, suggestion
from ..keys import KEY_TYPES
from ..mat_framing import check_framing

MAX_BYTES = 10 * MAX_ENTRIES
_NO_LIMITS = {"total": "any", "lower": -math.inf}
# What the paper's a.x <= b and MATLAB's solvers call the same things.
_OTHER_NAMES = {"A": "A_ub", "b": "b_ub", "Aineq": "A_ub", "bineq": "b_ub", "Aeq": "A_eq", "beq": "b_eq"}
_OTHER_NAMES |= {"lb": "lower", "ub": "upper"}
_INE_OPTIONS = {"h-representation", "nonnegative", "linearity", "digits"}  # lrs reads these before the table.
# A comment runs from a word that starts with one of these marks. But lrs writes ***** for the number of rows.
_INE_COMMENT = re.compile(r"(?<!\S)(?:\*(?!\*+[ \t]+\d)|[#%]).*")
_INE_FORM = "It should hold a line 'begin', a line such as '4 3 rational', the rows of [b -A], and a line 'end'."


def _npz_arrays(data: bytes) -> dict[str, Any]:
    if not zipfile.is_zipfile(io.BytesIO(data)):
        raise InputError("it is no .npz file, or is cut short. Write it with numpy.savez(file, A=A, b=b).")
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        if sum(member.file_size for member in archive.zip.infolist()) > MAX_BYTES:
            raise InputError(f"its arrays are too large; the limit is {MAX_ENTRIES:,} entries.")
        if {"format", "shape", "data"} <= set(archive):
            raise InputError("it holds one sparse matrix and no limits. Write numpy.savez(file, A=A.toarray(), b=b).")
        arrays = {}
        for name in archive:
            try:
                arrays[name] = archive[name]
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
                raise InputError(
                    f"{name!r} is a pickled object, which is not read because it could run code. Save a sparse "
                    "matrix as A.toarray() or with scipy.io.savemat, names as a list, and leave out what is None."
                ) from None
        return arrays


def _mat_arrays(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    if data.startswith((b"# Created by Octave", b"# name:", b"MATLAB 7.3")):
        raise InputError("this kind of .mat file is not read. Save it again with -v7.")
    if 0 not in data[:4]:  # Version 4 of the format has no header and no framing to check.
        check_framing(data, MAX_BYTES)
    with warnings.catch_warnings(action="ignore"):
        for name, shape, _ in whosmat(io.BytesIO(data)):
            if len(shape) == 2 and min(shape) > 1:
                refuse_too_large(name, *shape)
        variables = loadmat(io.BytesIO(data))
    arrays = {name: value for name, value in variables.items() if not name.startswith("__")}
    if len(arrays) == 1 and (struct := next(iter(arrays.values()))).dtype.names and struct.size == 1:
        arrays = {field: struct[field].item() for field in struct.dtype.names}
    for value in arrays.values():
        if hasattr(value, "check_format"):  # SciPy's compiled code trusts the indices of a sparse matrix
            value.check_format(full_check=True)
    return arrays


def _plain(value: Any) -> Any:
    """Return a number, a word or a list for what MATLAB wraps in two dimensions, and its cells in more."""
    if not isinstance(value, np.ndarray):
        return _plain(value.toarray()) if hasattr(value, "toarray") else value
    return [_plain(cell) for cell in value.flat] if value.dtype == object else value.squeeze().tolist()


def _region_keys(arrays: Mapping[str, Any]) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    given_as: dict[str, str] = {}
    for name, value in arrays.items():
        key = _OTHER_NAMES.get(name, name)
        if key not in ("name", *KEY_TYPES):
            raise InputError(
                f"unknown array {name!r}: the file must hold the region alone, such as A and b for A x <= b, or "
                f"A_eq, b_eq, lower and upper. {suggestion(name, KEY_TYPES)}"
            )
        if given_as.setdefault(key, name) != name:
            raise InputError(f"{given_as[key]} and {name} mean the same. Keep one of them.")
        if 0 not in np.shape(value):  # MATLAB's [] means none
            keys[key] = value if key.startswith(("A_", "b_")) else _plain(value)
    if not keys:
        raise InputError("it holds no arrays. Save A and b, for A x <= b.")
    return _NO_LIMITS | keys


def _cobra_keys(model: Mapping[str, Any]) -> dict[str, Any]:
    """Read a COBRA model: the fluxes' bounds, the balances ``S v = b``, and any couplings between ``C v`` and d."""
    from scipy.optimize import LinearConstraint

    keys = _region_keys({name: model[name] for name in ("lb", "ub")})
    if "E" in model and 0 not in np.shape(model["E"]):
        raise InputError("the COBRA model has extra variables (E), which are not read. Save A_eq, b_eq, lb and ub.")
    if "rxns" in model:
        keys["names"] = _plain(model["rxns"])
    keys["constraints"] = []
    balance = "dxdt" if np.size(model.get("dxdt", ())) else "b"  # The COBRA Toolbox puts dxdt in the place of b.
    for matrix, limits, senses in (("S", balance, "csense"), ("C", "d", "dsense")):
        if matrix in model and (rows := np.shape(model[matrix])[0]):
            values = np.ravel(_plain(model.get(limits, np.zeros(rows)))).astype(float)
            letters = np.array(list("".join(_plain(model.get(senses, "E" * rows))).upper()))
            if not len(values) == len(letters) == rows or not set(letters) <= set("ELG"):
                raise InputError(f"each row of {matrix} needs a number in {limits}, and E, L or G in {senses}.")
            low, high = np.where(letters == "L", -np.inf, values), np.where(letters == "G", np.inf, values)
            keys["constraints"].append(LinearConstraint(model[matrix], low, high))
    return keys


def _read_arrays(read: Callable[[bytes], dict[str, Any]], data: bytes) -> dict[str, Any]:
    try:
        arrays = read(data)
        if {"S", "lb", "ub"} <= set(arrays):
            return _cobra_keys(arrays)
    except InputError:
        raise
    except Exception as error:  # Damage surfaces as whatever the parser or zlib raises.
        raise InputError(f"it is damaged, or not what its name says ({str(error)[:80]!r}). Save it again.") from None
    return _region_keys(arrays)


def read_npz(data: bytes) -> dict[str, Any]:
    return _read_arrays(_npz_arrays, data)


def read_mat(data: bytes) -> dict[str, Any]:
    return _read_arrays(_mat_arrays, data)


def read_ine(text: str) -> dict[str, Any]:
    """Read an H-representation. A row ``b -a`` means ``a @ x <= b``, or ``==`` if `linearity` lists it."""
    from scipy.optimize import LinearConstraint

    text = _INE_COMMENT.sub("", text)
    begin = re.search(r"(?i)(?<!\S)begin(?=\s+[\d*])", text) or re.search(r"(?i)(?<!\S)begin\b", text)
    end = begin and re.compile(r"(?i)(?<!\S)end\b").search(text, begin.end())
    if not begin or not end:
        raise InputError(f"it has no {'end, so it may be cut short' if begin else 'begin'}. {_INE_FORM}")
    # Like cdd and lrs, take each word outside the table for an option, wherever on its line it stands.
    options = f"{text[: begin.start()]}\n{text[end.end() :]}".lower()
    _refuse_other_regions(options)
    table = _ine_table(text[begin.end() : end.start()])
    lower = np.full(len(table), -np.inf)
    equalities = _ine_linearity(options, len(table))
    lower[equalities] = table[equalities, 0]
    keys = _NO_LIMITS | {"constraints": [LinearConstraint(-table[:, 1:], lower, table[:, 0])]}
    return keys | {"lower": 0.0} if _is_nonnegative(options) else keys


def _refuse_other_regions(options: str) -> None:
    """Refuse the options under which the rows are not the inequalities of the region that the file stands for."""
    if word := re.search(r"(?<!\S)(?:v-representation|hull|voronoi)(?!\S)", options):
        raise InputError(
            f"the word {word[0]!r} tells cdd and lrs that it lists vertices (a V-representation). Convert it to "
            "inequalities with one of them. If the word is part of a title, start that line with *."
        )
    if word := re.search(r"(?<!\S)(project|eliminate|extract|preprojection)\s+\d", options):
        raise InputError(
            f"its option {word[1]!r} asks for a polytope in fewer coordinates. Give the inequalities that cdd or "
            "lrs writes for that one, or take the option out."
        )


def _is_nonnegative(options: str) -> bool:
    """Whether lrs's option adds x >= 0. Since cdd ignores the word, one that may belong to a title is refused."""
    lines = [words for words in map(str.split, options.splitlines()) if "nonnegative" in words]
    if any(word not in _INE_OPTIONS and not word.isdigit() for words in lines for word in words):
        raise InputError(
            "the word 'nonnegative' adds x >= 0 in lrs, but not in cdd. If it is meant to, put it on a line of its "
            "own. If it is part of a title, start that line with *."
        )
    return bool(lines)


def _ine_table(body: str) -> Any:
    head = re.match(r"(?i)\s*(\d{1,9}|\*+)\s+([1-9]\d{0,8})\s+(?:integer|rational|real)\b", body)
    if not head:
        raise InputError(f"the size and the type of the numbers do not follow 'begin'. {_INE_FORM}")
    stated, width = int(head[1]) if head[1].isdigit() else None, int(head[2])
    refuse_too_large("the matrix", stated or 0, width - 1)
    words = body[head.end() :].split()
    rows = max(len(words) // width, 1) if stated is None else stated
    if len(words) != rows * width:
        raise InputError(f"{rows:,} rows of {width:,} numbers should follow 'begin', but there are {len(words):,}.")
    table = np.empty(len(words))
    for i, word in enumerate(words):
        numerator, slash, denominator = word.partition("/")
        try:
            table[i] = int(numerator) / int(denominator) if slash else float(word)
        except (ValueError, ArithmeticError):
            table[i] = np.nan
        if not math.isfinite(table[i]):
            raise InputError(f"entry {i % width + 1} of row {i // width + 1}, {word[:40]!r}, is not a finite number.")
    return table.reshape(rows, width)


def _ine_linearity(options: str, rows: int) -> list[int]:
    indices = []
    for listed in re.findall(r"(?<!\S)(?:linearity\b|(?:equality|partial_enum\w*)(?=\s+\d))([\s\d]*)", options):
        count, *numbers = [int(word[:18]) for word in listed.split()] or [-1]
        if count != len(numbers) or not all(1 <= number <= rows for number in numbers):
            raise InputError(
                f"linearity must give the number of equalities and then their rows, from 1 to {rows:,}, as in "
                "'linearity 2 1 4'."
            )
        indices += [number - 1 for number in numbers]
    return indices
