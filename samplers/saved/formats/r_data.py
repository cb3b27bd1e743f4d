"""R's .rds and .RData files, through rdata, which runs none of the code that they may hold."""

import warnings
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ..messages import Refusal, needs_extra, quoted
from ..nested.arrays import TEXT_OPTIONS
from ..nested.objects import plain
from ..nested.trees import tree_table
from ..options import forbid
from ..table import Job, Table

_DATA_TYPES = ("REAL", "INT", "STR", "VEC")


def read_rds(stream: IO[bytes], job: Job) -> Table:
    return _read(stream, ".rds", job)


def read_rdata(stream: IO[bytes], job: Job) -> Table:
    return _read(stream, ".rda", job)


def _read(stream: IO[bytes], extension: str, job: Job) -> Table:
    forbid(job.options, "an R data file", *TEXT_OPTIONS)
    try:
        import rdata
    except ImportError:
        raise needs_extra("R's data files", "r", "rdata") from None
    job.notes.insert(0, "an R data file")
    try:
        # rdata warns of each class that it has no Python class for.
        with warnings.catch_warnings(action="ignore"):
            parsed = rdata.parser.parse_data(stream.read(), extension=extension)
            tree = rdata.conversion.convert(replace(parsed, object=_without_code(parsed.object)))
    except Exception as error:  # Damage surfaces as whatever the parser raises.
        raise Refusal(f"the R data file cannot be read ({quoted(str(error))})", "Save it with write.csv.") from None
    return tree_table(plain(_simplified(tree), None), job)


def _without_code(variables: Any) -> Any:
    """Take the functions and environments out of a saved workspace, which is a linked list of its variables."""
    if variables.info.type.name != "LIST":
        return variables
    first, rest = variables.value[0], _without_code(variables.value[1])
    return replace(variables, value=(first, rest)) if first.info.type.name in _DATA_TYPES else rest


def _simplified(node: Any) -> Any:
    """Turn R's vectors of length one into cells, and its matrices with names into data frames."""
    if isinstance(node, dict):
        return {key: _simplified(item) for key, item in node.items()}
    if isinstance(node, list):
        return [_simplified(item) for item in node]
    if hasattr(node, "dims"):  # an xarray.DataArray
        return node.to_pandas() if node.ndim <= 2 else node.to_numpy()
    if isinstance(node, np.ndarray):
        return node.item() if node.size == 1 else node
    # Functions and formulas hold no draws.
    return None if type(node).__module__.startswith("rdata") else node
