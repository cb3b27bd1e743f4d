"""Arrays and tables that carry labels, which NumPy would drop: those of xarray, R, Arrow and Polars."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....regions.arrays import Array
from .arrays import is_frame

_CHAIN_AXES = ("chain", "chains", "walker", "walkers")
_DRAW_AXES = ("draw", "draws", "sample", "samples", "iteration", "iterations", "step", "steps")


def has_labels(node: Any) -> bool:
    if hasattr(node, "dims"):
        return hasattr(node, "coords")
    return hasattr(node, "columns") and hasattr(node, "__array__") and not is_frame(node)


def with_labels_kept(node: Any) -> Any:
    """Return labelled data as a data frame, a series, an array or a dictionary of those, and other data as it is."""
    if not has_labels(node):
        return node
    import pandas as pd

    if hasattr(node, "column_names"):  # an Arrow table
        return node.to_pandas()
    if not hasattr(node, "dims"):
        return pd.DataFrame({name: np.asarray(node[name]) for name in node.columns})
    if groups := getattr(node, "children", None):  # an xarray DataTree
        return {name: with_labels_kept(group) for name, group in groups.items()}
    if hasattr(node, "data_vars"):  # an xarray Dataset
        node = node.to_dataset() if hasattr(node, "children") else node
        if not node.data_vars or not all(str(axis).lower() in _CHAIN_AXES + _DRAW_AXES for axis in node.dims):
            return {str(name): _from_xarray(each) for name, each in node.data_vars.items()}
        node = node.to_array()  # Each variable is one coordinate.
    return _from_xarray(node)


def _from_xarray(array: Any) -> Any:
    labels = {str(axis): array[axis].to_numpy() for axis in array.dims if axis in array.coords}
    found = labelled_array(array.to_numpy(), list(map(str, array.dims)), labels)
    # ArviZ's extract stacks the chains and the draws on one axis, and keeps each draw's chain as a label.
    if is_frame(found) and "chain" in array.coords and "chain" not in array.dims and array["chain"].size == len(found):
        found.insert(0, "chain", array["chain"].to_numpy(), allow_duplicates=True)
    return found


def labelled_array(values: Array, axes: Sequence[str], labels: Mapping[str, Any]) -> Any:
    """Return an array as a table with a column for each label. Axes that are named as chains or draws come first."""
    import pandas as pd

    chains, draws = ([axis for axis in axes if axis.lower() in names][:1] for names in (_CHAIN_AXES, _DRAW_AXES))
    others = [axis for axis in axes if axis not in chains + draws]
    if values.dtype.kind not in "fiu" or not values.size or not others:
        return values
    if draws:
        values = values.transpose([axes.index(axis) for axis in chains + draws + others])
        rows = values.reshape(-1, np.prod(values.shape[-len(others) :]))
        frame = pd.DataFrame(rows, columns=labels.get(others[0]) if len(others) == 1 else None)
        if chains:
            names = labels.get(chains[0], np.arange(len(values)))
            frame.insert(0, "chain", np.repeat(names, values.shape[1]), allow_duplicates=True)
        return frame
    if values.ndim == 1:
        return pd.Series(values, labels.get(axes[0]))
    if values.ndim == 2:
        return pd.DataFrame(values, labels.get(axes[0]), labels.get(axes[1]))
    names = list(map(str, labels.get(axes[-1], ())))
    if len(set(names)) < values.shape[-1] or not all(names) or "".join(names).isdigit():
        return values
    return np.ascontiguousarray(values).view([(name, values.dtype) for name in names])[..., 0]
