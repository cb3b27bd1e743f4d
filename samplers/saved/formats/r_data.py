"""R's .rds and .RData files, through rdata, which runs none of the code that they may hold."""

from dataclasses import replace
from typing import IO, Any

import numpy as np

from ..nested.arrays import is_frame
from ..nested.objects import plain
from ..nested.trees import tree_table
from ..table import Job, Table
from ..tags import is_label_field
from ..text.cells import typed

_DATA_TYPES = ("REAL", "INT", "STR", "VEC")


def read_r_data(stream: IO[bytes], job: Job) -> Table:
    import rdata

    data = stream.read()
    parsed = rdata.parser.parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds")
    tree = rdata.conversion.convert(replace(parsed, object=_without_code(parsed.object)))
    return tree_table(plain(_simplified(tree, job), None), job)


def _without_code(variables: Any) -> Any:
    """Take the functions and environments out of a saved workspace, which is a linked list of its variables."""
    if variables.info.type.name != "LIST":
        return variables
    first, rest = variables.value[0], _without_code(variables.value[1])
    return replace(variables, value=(first, rest)) if first.info.type.name in _DATA_TYPES else rest


def _simplified(node: Any, job: Job) -> Any:
    """Turn R's vectors of length one into cells, and the levels of its factors into the numbers that they spell."""
    if isinstance(node, dict):  # hidden variables, such as .Random.seed, are R's own
        return {key: _simplified(item, job) for key, item in node.items() if not str(key).startswith(".")}
    if isinstance(node, list):
        return [_simplified(item, job) for item in node]
    if is_frame(node):
        factors = [name for name, kind in node.dtypes.items() if kind == "category" and not is_label_field(name, job)]
        return node.assign(**{name: [typed(str(level)) for level in node[name]] for name in factors})
    if isinstance(node, np.ndarray):
        return node.item() if node.size == 1 else node
    # Functions and formulas hold no draws.
    return None if type(node).__module__.startswith("rdata") else node
