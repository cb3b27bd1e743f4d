"""MATLAB's .mat files, through SciPy, and the text files that Octave's save writes."""

import math
import re
from collections import deque
from typing import IO, Any

import numpy as np

from ....regions.mat_framing import check_framing
from ..messages import DEEPEST, Refusal, quoted, too_deep
from ..nested.objects import plain
from ..nested.trees import tree_table
from ..table import Job, Table
from ..text.lines import Text
from .json_text import unique_keys
from .packed import most_unpacked

_VARIABLE = re.compile(r"^# name: (.*+)\n# type: (.*+)\n", re.MULTILINE)
_NUMERIC_TYPE = re.compile(r"(?:global )?(?:float |u?int\d+ )?(?:matrix|scalar)")
_DIMENSIONS = re.compile(r"# rows: (\d+)\n# columns: (\d+)\n|# ndims: \d+\n(.*+)\n")
_LENGTH = re.compile(r"# length: (\d{1,9})")


def read_mat(stream: IO[bytes], job: Job) -> Table:
    from scipy.io import loadmat

    data = stream.read()
    check_framing(data, most_unpacked(len(data)))
    stream.seek(0)
    variables = loadmat(stream, simplify_cells=True)
    return tree_table(plain({name: item for name, item in variables.items() if not name.startswith("__")}, None), job)


def is_octave_text(text: Text) -> bool:
    comments = "".join(f"{comment}\n" for _, comment in text.source.top_comments)
    return bool(_VARIABLE.search(comments))


def read_octave_text(text: Text, job: Job) -> Table:
    _, *parts = _VARIABLE.split(text.whole() + "\n")
    entries = deque(zip(parts[::3], parts[1::3], parts[2::3], strict=True))
    variables = []
    while entries:
        variables.append(_variable(entries, 0))
    return tree_table(unique_keys(variables), job)


def _variable(entries: deque[tuple[str, str, str]], depth: int) -> tuple[str, Any]:
    """Take the next variable. The parts of a cell or a struct follow it as if they were variables too."""
    if depth > DEEPEST:
        raise too_deep()
    if not entries:
        raise Refusal("a cell or a struct is cut short")
    name, kind, body = entries.popleft()
    if _NUMERIC_TYPE.fullmatch(kind):
        return name, _numbers(name, body)
    if kind == "cell" and (dimensions := _DIMENSIONS.match(body)):
        shape = [int(size) for size in re.findall(r"\d{1,18}", " ".join(dimensions.groups("")))]
        cells = [_variable(entries, depth + 1)[1] for _ in range(math.prod(shape))]
        return name, _nested(cells, [size for size in shape if size > 1]) if cells else []
    if kind.endswith("struct") and (length := _LENGTH.search(body)):
        fields = dict(_variable(entries, depth + 1) for _ in range(int(length[1])))
        sizes = (dimensions[3] or "").split() if (dimensions := _DIMENSIONS.match(body)) else []
        return name, _records(fields, max(1, len(sizes) - sizes.count("1"))) if kind == "struct" else fields
    return name, None


def _nested(cells: list[Any], shape: list[int]) -> list[Any]:
    """Return the cells of an array, which Octave lists column by column, as a list of its rows."""
    return cells if len(shape) < 2 else [_nested(cells[row :: shape[0]], shape[1:]) for row in range(shape[0])]


def _records(fields: dict[str, Any], axes: int) -> Any:
    """Turn a cell array for each field into an array of records."""
    if not axes or not all(isinstance(field, list) for field in fields.values()):
        return fields
    return [_records(dict(zip(fields, cells, strict=True)), axes - 1) for cells in zip(*fields.values(), strict=False)]


def _numbers(name: str, body: str) -> Any:
    dimensions = _DIMENSIONS.match(body)
    try:
        if dimensions is None:
            return float(body.replace("NA", "nan"))
        values = np.array(body[dimensions.end() :].replace("NA", "nan").split(), np.float64)
        if dimensions[3] is None:
            return values.reshape(int(dimensions[1]), int(dimensions[2])).squeeze()
        return values.reshape([int(size) for size in dimensions[3].split()], order="F").squeeze()
    except (ValueError, OverflowError) as error:
        raise Refusal(f"the variable {quoted(name)} is damaged or cut short ({quoted(str(error))})") from None
