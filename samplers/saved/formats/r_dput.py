"""What R's dput and dump write. Only c, list and structure are understood, and nothing is run."""

import re
from typing import Any

import numpy as np

from ..messages import DEEPEST, Refusal, quoted, too_deep
from ..nested.labelled_arrays import labelled_array
from ..nested.objects import is_flat
from ..nested.trees import tree_table
from ..table import Job, Table
from ..text.cells import typed
from ..text.lines import Text

_START = re.compile(r"\s*+(?:[\w.]++ <-\s*+)?(?:structure|list)\(|[\w.]++ <-$")
_TOKEN = re.compile(r"""\s*+("(?:[^"\\]|\\.)*+"|`[^`]*+`|<-|[(),=:]|[^\s(),=:"`<]++|\S)""")
_CONSTANTS = {"NULL": None, "NA": None, "NA_real_": None, "NA_integer_": None, "TRUE": True, "FALSE": False}
_LONGEST_RANGE = 10_000_000


def is_dput(text: Text) -> bool:
    return bool(text.head and _START.match(text.head[0][1][:200]))


def read_dput(text: Text, job: Job) -> Table:
    parser = _Parser(" ".join(line for _, line in text.lines()))
    values = []
    while parser.tokens:
        values.append(parser.named("<-", 0))
    tree = _collection(values)
    return tree_table(tree[0] if isinstance(tree, list) and len(tree) == 1 else tree, job)


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = _TOKEN.findall(text)[::-1]
        self.in_ranges = 0

    def take(self, token: str) -> bool:
        found = self.tokens[-1:] == [token]
        if found:
            self.tokens.pop()
        return found

    def next(self) -> str:
        if not self.tokens:
            raise Refusal("a '(' is never closed", "The file seems to be cut short.")
        return str(self.tokens.pop())

    def named(self, sign: str, depth: int) -> tuple[str, Any]:
        name = ""
        if self.tokens[-2:-1] == [sign]:
            name = self.next().strip('"`')
            self.next()
        return name, self.value(depth)

    def value(self, depth: int) -> Any:
        if depth > DEEPEST:
            raise too_deep()
        token = self.next()
        if self.take("("):
            arguments = []
            while not self.take(")"):
                arguments.append(self.named("=", depth + 1))
                self.take(",")
            return _call(token, arguments)
        if self.take(":"):
            return self._range(token, self.next())
        if token.startswith('"'):
            return token.strip('"')
        return _CONSTANTS[token] if token in _CONSTANTS else typed(token.removesuffix("L"))

    def _range(self, first: str, last: str) -> list[int]:
        if not (first + last).isdecimal() or len(first + last) > 18:
            raise Refusal(f"{quoted(f'{first}:{last}')} is not a range of whole numbers")
        self.in_ranges += abs(int(last) - int(first))
        if self.in_ranges > _LONGEST_RANGE:
            raise Refusal(f"its ranges stand for over {_LONGEST_RANGE:,} numbers", "Save it with saveRDS.")
        step = 1 if int(last) >= int(first) else -1
        return list(range(int(first), int(last) + step, step))


def _collection(arguments: list[tuple[str, Any]]) -> Any:
    names = {name for name, _ in arguments}
    return dict(arguments) if len(names) == len(arguments) and "" not in names else [item for _, item in arguments]


def _call(function: str, arguments: list[tuple[str, Any]]) -> Any:
    if function in ("c", "list"):
        return _collection(arguments)
    if function != "structure" or not arguments:
        raise Refusal(f"it calls {quoted(function)}, and code is never run", "Save the draws alone with dput.")
    content = arguments[0][1]
    attributes = {name.lstrip(".").lower(): item for name, item in arguments[1:]}
    if "factor" in str(attributes.get("class")):  # it holds the places of its levels
        levels = attributes.get("levels", attributes.get("label"))
        by_place = dict(enumerate(map(str, levels if isinstance(levels, list) else [levels]), 1))
        places = content if isinstance(content, list) else [content]
        return [by_place.get(place) if isinstance(place, int) else None for place in places]
    columns = list(content.values()) if "row.names" in attributes and isinstance(content, dict) else []
    if all(isinstance(column, list) for column in columns) and not all(map(is_flat, columns)):  # some hold lists
        return [dict(zip(content, row, strict=True)) for row in zip(*columns, strict=False)]
    if "dim" not in attributes:
        return content
    try:
        matrix = np.array(content, np.float64).reshape(attributes["dim"], order="F")
    except (ValueError, TypeError, OverflowError):
        raise Refusal(f"a matrix does not hold the numbers for its dim, {quoted(str(attributes['dim']))}") from None
    return _with_names(matrix, attributes.get("dimnames"))


def _with_names(matrix: Any, names: Any) -> Any:
    if not isinstance(names, list | dict) or len(names) != matrix.ndim:
        return matrix
    by_axis = names if isinstance(names, dict) else {str(axis): labels for axis, labels in enumerate(names)}
    complete = {
        axis: list(map(str, labels))
        for (axis, labels), size in zip(by_axis.items(), matrix.shape, strict=True)
        if isinstance(labels, list) and len(labels) == size
    }
    return labelled_array(matrix, list(by_axis), complete)
