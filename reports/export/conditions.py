"""The conditions of a run, in sentences that suit both the paragraph and a caption.

Each function takes `quote`, which makes a user's text safe in the one markup or the other.
"""

from collections.abc import Callable, Iterable, Sequence

from ...validation.results import CellResult, Results

Quote = Callable[[str], str]
_MOST_NAMED = 6


def listed(items: Iterable[str], most: int = _MOST_NAMED) -> str:
    """Join the distinct items, as in "a, b and c", naming at most `most`."""
    *first, last = shown = list(dict.fromkeys(items))
    if len(shown) > most:
        first, last = shown[: most - 1], f"{len(shown) - most + 1} more"
    return f"{', '.join(first)} and {last}" if first else last


def has_option(results: Results, name: str) -> bool:
    return f"{name}=True" in results.settings.get("options", "")


def allows_dependence(results: Results) -> bool:
    return has_option(results, "allow_dependent") or any(cell.mixing for cell in results.cells)


def law_name(cells: Iterable[CellResult]) -> str:
    return "reference" if any(cell.truth == "given" for cell in cells) else "law"


def own_bounds(cells: Sequence[CellResult], quote: Quote) -> list[str]:
    """Say which bounds each draw had of its own."""
    clauses = []
    for side in ("lower", "upper"):
        if sources := [cell.own_bounds[side] for cell in cells if side in cell.own_bounds]:
            clauses.append(f"{side} bounds" + (f" ({listed(map(quote, sources))})" if all(sources) else ""))
    if not clauses:
        are_random = any("upper_sum" in cell.region for cell in cells)
        return [f"With {quote('upper_sum')}, each draw was judged under random upper bounds of its own."] * are_random
    subject = "Each draw" if all(cell.own_bounds for cell in cells if cell.law) else "Where it had them, a draw"
    return [f"{subject} was judged under its own {' and '.join(clauses)}."]


def rounding(cells: Sequence[CellResult], escape: Quote) -> list[str]:
    """Say how the values were rounded, where the tests allowed for that."""
    if not (ways := [cell.rounding for cell in cells if cell.rounding]):
        return []
    subject = "The values" if all(cell.rounding for cell in cells if cell.law) else "Some of the draws"
    return [f"{subject} were {listed(map(escape, ways))}, and the tests allowed for that rounding."]


def false_alarms(results: Results, alpha: str) -> str:
    """Say what the run's alpha promises. `alpha` is how to write that letter."""
    if allows_dependence(results):
        return (
            f"The nominal level of all tests together was {alpha} = {results.alpha:g}. For dependent draws neither "
            "that level nor the confidence of a limit is guaranteed: the rates were only measured, in simulations."
        )
    return f"The chance of any false alarm, over all tests together, was at most {alpha} = {results.alpha:g}."
