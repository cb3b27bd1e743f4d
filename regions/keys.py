"""The keys that describe a region: one list for scenario files, flags, stored results and reports."""

from typing import Any, Literal, NamedTuple

TOTAL_WORDS = ("any", "own")


class Key(NamedTuple):
    name: str
    stored: Any  # the type of its value in a scenario file or results.json
    written: Literal["whole", "number", "numbers", "total", "names", "texts"]  # what its flag takes
    metavar: str
    help: str

    @property
    def flag(self) -> str:
        """A flag that is repeated for each entry has a singular name."""
        name = self.name.removesuffix("s") if self.written == "texts" else self.name
        return "--" + name.replace("_", "-")


_Bounds = float | list[float | None] | None

KEYS = (
    Key("n", int, "whole", "N", "the number of coordinates."),
    Key(
        "total",
        float | list[float] | Literal["any", "own"],
        "total",
        "X|X,X|any|own",
        "what each vector sums to: a number, a range, any sum, or each draw's own. Default: 1.",
    ),
    Key("lower", _Bounds, "numbers", "X,X,...", "one lower bound, or one each. Default: 0."),
    Key("upper", _Bounds, "numbers", "X,X,...", "one upper bound, or one each."),
    Key("step", float | list[float] | None, "numbers", "X,X,...", "coordinates are multiples of this, or of one each."),
    Key("upper_sum", float | None, "number", "X", "each draw has random upper bounds of its own, with this sum."),
    Key("names", list[str] | None, "names", "A,B,...", "the coordinates' names."),
    Key("constraints", list[str], "texts", "TEXT", "such as 'x1 * x2 <= 0.1'. Repeatable."),
    Key("ineq_tolerance", float, "number", "X", "widens each inequality constraint."),
    Key("eq_tolerance", float, "number", "X", "widens each equality constraint."),
)
# These have no flags. In results, a line of text stands for a large one.
MATRIX_TYPES: dict[str, Any] = {
    "A_ub": str | list[list[float]],
    "b_ub": str | list[float | None],
    "A_eq": str | list[list[float]],
    "b_eq": str | list[float],
}
KEY_TYPES: dict[str, Any] = {key.name: key.stored for key in KEYS} | MATRIX_TYPES
