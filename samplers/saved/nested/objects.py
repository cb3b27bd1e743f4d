"""Python objects as plain lists and dictionaries. Arrays of numbers and data frames stay as they are."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from functools import cached_property, lru_cache
from numbers import Integral, Real
from types import MemberDescriptorType, ModuleType
from typing import Any

import numpy as np

from ..messages import DEEPEST, too_deep
from ..table import FieldPath
from ..task_fields import is_unit_of_time, may_be_read
from .arrays import check_unmasked, is_frame
from .labelled_arrays import with_labels_kept

SCALARS = frozenset((float, int, str, bool, type(None)))
_MOST_LEVELS = 8  # of criticality: a list this short gives the fields wcet_1, wcet_2, ...


def plain(node: Any, value: str | None, within: tuple[type, ...] = ()) -> Any:
    """Return the tree that a JSON file of the object would hold. `value` is the user's expression, if any."""
    kind = type(node)
    if kind in SCALARS:
        return node
    if len(within) > DEEPEST:
        raise too_deep()
    inner = (*within, kind)
    if kind is list or kind is tuple:
        return [item if type(item) in SCALARS else plain(item, value, inner) for item in node]
    if isinstance(node, Real | Decimal):
        return int(node) if isinstance(node, Integral) else float(node)
    node = with_labels_kept(node)
    if isinstance(node, np.ndarray | np.generic):
        return _from_numpy(node, value, inner)
    if is_frame(node):
        return node
    if hasattr(node, "_asdict"):
        node = node._asdict()
    elif hasattr(node, "iloc"):  # a pandas Series
        node = node.to_dict() if node.index.dtype.kind == "O" else node.tolist()
    if isinstance(node, Mapping):
        return {str(key): item if type(item) in SCALARS else plain(item, value, inner) for key, item in node.items()}
    if isinstance(node, str | bytes | complex | type | ModuleType):
        return str(node)
    # A task that points to other tasks, or back to its set, would otherwise be followed without end.
    if kind in within:
        return None
    if hasattr(node, "__array__"):
        return plain(np.asarray(node), value, inner)
    if isinstance(node, Iterable):
        return [plain(item, value, inner) for item in node]
    return {name: plain(item, value, inner) for name, item in _attributes(node, value).items()} or None


def is_flat(node: Any) -> bool:
    """Tell whether a node is a list, an array or a mapping of plain cells."""
    if isinstance(node, np.ndarray):
        return node.ndim == 1 and not node.dtype.names
    if not isinstance(node, list | dict):
        return False
    return SCALARS.issuperset(map(type, node.values() if isinstance(node, dict) else node))


def flattened(record: dict[str, Any], depth: int = 2) -> dict[str, Any]:
    """Return a record's own cells, then its children's: under their own names where those are free."""
    cells = {key: item for key, item in record.items() if type(item) in SCALARS}
    if len(cells) == len(record):
        return record
    for key, item in record.items():
        if isinstance(item, dict) and depth:
            # {"period": {"value": 10, "unit": "ms"}} gives the field "period (ms)".
            with_unit = f"{key} ({item['unit']})" if is_unit_of_time(item.get("unit")) else key
            for name, cell in flattened(item, depth - 1).items():
                free = with_unit if name == "value" else name
                cells[free if free not in cells else f"{key}_{name}"] = cell
        elif isinstance(item, list) and len(item) <= _MOST_LEVELS and is_flat(item):
            cells |= {f"{key}_{level}": cell for level, cell in enumerate(item, 1)}
    return cells


def field_paths(record: dict[str, Any]) -> dict[str, FieldPath]:
    """Return where each field that `flattened` takes from a record's children stands."""
    paths: list[FieldPath] = []

    def numbered(node: Any, path: FieldPath) -> Any:
        if isinstance(node, dict):
            return {key: numbered(item, (*path, key)) for key, item in node.items()}
        if isinstance(node, list) and len(node) <= _MOST_LEVELS:
            return [numbered(item, (*path, place)) for place, item in enumerate(node)]
        if path[-1] == "unit" and is_unit_of_time(node):  # A unit is part of its field's name.
            return node
        paths.append(path)
        return len(paths) - 1 if type(node) in SCALARS else node

    numbers = flattened(numbered(record, ()))
    return {name: paths[k] for name, k in numbers.items() if type(k) is int and len(paths[k]) > 1}


def _from_numpy(array: Any, value: str | None, within: tuple[type, ...]) -> Any:
    check_unmasked(array)
    if array.ndim and (array.dtype.kind in "fiu" or array.dtype.names):
        return np.asarray(array)
    if array.dtype.names:
        return plain({name: array[name] for name in array.dtype.names}, value, within)
    return plain(array.tolist(), value, within)


def _attributes(node: object, value: str | None) -> dict[str, Any]:
    found = dict(getattr(node, "__dict__", {}))
    found.pop("_fieldnames", None)  # SciPy's own record of a MATLAB struct
    for name in _declared(type(node), value):  # type: ignore[arg-type]
        with suppress(Exception):  # a slot that was never set, or a property that needs more than the task has
            found[name] = getattr(node, name)
    return {name: item for name, item in found.items() if not (name.startswith("_") and name.lstrip("_") in found)}


@lru_cache(maxsize=64)
def _declared(kind: type, value: str | None) -> list[str]:
    """Return a class's slots, and those of its properties that could be wanted: the rest are not run."""
    members = {name: member for base in reversed(kind.__mro__) for name, member in vars(base).items()}
    return [
        name
        for name, member in members.items()
        if not name.startswith("__")
        and (
            isinstance(member, MemberDescriptorType)
            or (isinstance(member, property | cached_property) and may_be_read(name, value))
        )
    ]
