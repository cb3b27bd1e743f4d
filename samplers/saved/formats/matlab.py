"""MATLAB's .mat files, through SciPy, and the text files that Octave's save writes."""

import re
import warnings
from typing import IO, Any

import numpy as np

from ..messages import Refusal, quoted
from ..nested.arrays import TEXT_OPTIONS
from ..nested.objects import plain
from ..nested.trees import tree_table
from ..options import forbid
from ..table import Job, Table
from ..text.lines import Text

_VARIABLE = re.compile(r"^# name: (.*+)\n# type: (.*+)\n", re.MULTILINE)
_NUMERIC_TYPE = re.compile(r"(?:global )?(?:float |u?int\d+ )?(?:matrix|scalar)")
_DIMENSIONS = re.compile(r"# rows: (\d+)\n# columns: (\d+)\n|# ndims: \d+\n(.*+)\n")


def read_mat(stream: IO[bytes], job: Job) -> Table:
    from scipy.io import loadmat

    forbid(job.options, "a .mat file", *TEXT_OPTIONS)
    job.notes.insert(0, "a MATLAB file")
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(stream, simplify_cells=True)
    except Exception as error:  # Damage surfaces as whatever the parser or zlib raises.
        raise Refusal(f"the .mat file cannot be read ({quoted(str(error))})", "Save it again with -v7.") from None
    return tree_table(plain({name: item for name, item in variables.items() if not name.startswith("__")}, None), job)


def is_octave_text(text: Text) -> bool:
    comments = "".join(f"{comment}\n" for _, comment in text.source.top_comments)
    return bool(_VARIABLE.search(comments))


def read_octave_text(text: Text, job: Job) -> Table:
    forbid(job.options, "Octave's text", "delimiter", "decimal", "header")
    job.notes.insert(0, "Octave's text")
    _, *parts = _VARIABLE.split(text.whole() + "\n")
    variables = {}
    for name, kind, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        if kind in ("cell", "struct"):
            raise Refusal(f"the variable {quoted(name)} is a {kind}", "Save it with save -v7, which is read.")
        if _NUMERIC_TYPE.fullmatch(kind):
            if name in variables:
                raise Refusal(f"the variable {quoted(name)} is saved twice", "Save all of the draws as one matrix.")
            variables[name] = _numbers(name, body)
    return tree_table(variables, job)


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
