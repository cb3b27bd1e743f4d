"""Constraint text to syntax trees. The grammar is the whitelist: nothing reaches `eval`.

constraint = sum (comparison sum)+
sum        = product (("+" | "-") product)*
product    = factor (("*" | "/") factor)*
factor     = ("+" | "-") factor | atom (("**" | "^") factor)?
atom       = number | variable (".." variable)? | "x" | function "(" sum ("," sum)* ")" | "(" sum ")"
           | "where" "(" sum comparison (sum | text) "," sum "," sum ")"

Only an expression over the fields of records may use `where`.

A range of variables, and ``x`` for all of them, is a list. Arithmetic and comparisons apply to each entry, and
functions such as `sum` take the entries as arguments, so no list is left in the tree.
"""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import NoReturn, TypeAlias

from ..errors import NO_LAW_FOR_COUNTS, InputError, suggestion
from .expressions import FUNCTIONS, VARIADIC, Call, Comparison, Expression, Quantity
from .tokens import Token, tokenise

MAX_DEPTH = 100
MAX_LENGTH = 500_000  # characters, and terms once the ranges are written out
_AS_GOOD_AS_ZERO = 1e-6

_Value: TypeAlias = Expression | list[Expression]

_COMPARISONS = {
    "<=": "<=",
    "<": "<=",
    "\u2264": "<=",
    ">=": ">=",
    ">": ">=",
    "\u2265": ">=",
    "==": "==",
    "=": "==",
}
_CALLABLE = [*FUNCTIONS, *VARIADIC, "mean"]
_WORDS = {*_CALLABLE, "pi"}
_COUNTING = {"count_nonzero", "nnz", "nonzero", "count", "card", "cardinality", "norm0", "l0", "sign"}
_RANGES = "A range of coordinates is written with two dots, as in sum(x1..x5)."
_HINTS = {
    "[": f"Coordinates are written x1, x2, ... {_RANGES}",
    **dict.fromkeys([":", "..", "...", "\u2026", "for"], _RANGES),
    ",": "Write decimals with a point, and give each constraint on its own.",
    "<": "Comparisons are written <=, >= and ==.",
    ">": "Comparisons are written <=, >= and ==.",
    "and": "Give each constraint on its own.",
    "or": "For 'a <= 0 or b <= 0' write min(a, b) <= 0.",
    "!=": "Leaving out a set of no volume changes nothing: drop the constraint. On a lattice, write abs(a - b) > 0.",
}


def parse_constraint(text: str, variables: Mapping[str, int]) -> list[Comparison]:
    """Parse a constraint; a chain such as ``a <= b <= c`` gives several comparisons."""
    parser = _parser(text, variables)
    comparisons = parser.comparisons(parser.sum())
    if not comparisons or not parser.finished:
        parser.fail("an operator or a comparison (<=, >=, ==)")
    return comparisons


def parse_expression(
    text: str, variables: Mapping[str, int], code_of: Callable[[str], float] | None = None
) -> Expression:
    """Parse arithmetic such as ``wcet / period``. It may use `where` if `code_of` gives the number for a text."""
    parser = _parser(text, variables)
    parser.code_of = code_of
    value = parser.sum()
    if not parser.finished:
        parser.fail("an operator (+, -, *, /, ^)")
    return _single(value)


def parse_quantity(text: str, variables: Mapping[str, int]) -> Quantity:
    """Parse arithmetic, or a comparison that counts as 1 where it holds and 0 elsewhere."""
    parser = _parser(text, variables)
    value = parser.sum()
    comparisons = parser.comparisons(value)
    if not parser.finished:
        parser.fail("an operator or a comparison (<=, >=, ==)")
    return Quantity(1.0 if comparisons else _single(value), tuple(comparisons))


def _parser(text: str, variables: Mapping[str, int]) -> "_Parser":
    if len(text) > MAX_LENGTH:
        raise InputError(f"it has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
    unusual = [name for name in variables if not name.isidentifier() and name.strip() and name in text]
    return _Parser(tokenise(text, [name for name in unusual if not _is_arithmetic(name, variables)]), variables)


def _is_arithmetic(name: str, variables: Mapping[str, int]) -> bool:
    """Whether a name, such as ``2030``, or ``a-b`` beside ``a`` and ``b``, has a meaning already, which it keeps."""
    tokens = tokenise(name)
    if any(token.kind == "name" and token.text not in variables and token.text not in _WORDS for token in tokens):
        return False
    parser = _Parser(tokens, variables)
    try:
        parser.sum()
    except InputError:
        return False
    return parser.finished


def _single(value: _Value) -> Expression:
    if isinstance(value, list):
        raise InputError("it has a value for each of several coordinates. Put it inside sum(), mean(), min() or max().")
    _limit_terms([value])
    return value


def _limit_terms(expressions: list[Expression]) -> None:
    """Sums within sums share their branches, so a short text can be a vast tree."""
    pending = list(expressions)
    for _ in range(2 * MAX_LENGTH):
        if not pending:
            return
        if isinstance(last := pending.pop(), Call):
            pending += last.arguments
    raise _too_many_terms()


def _too_many_terms() -> InputError:
    return InputError(f"written out, it has over {MAX_LENGTH:,} terms. Simplify it, or use a Python function.")


class _Parser:
    def __init__(self, tokens: list[Token], variables: Mapping[str, int]) -> None:
        self.pending = tokens[::-1]
        self.variables = variables
        self.depth = self.entries = 0
        self.code_of: Callable[[str], float] | None = None

    @property
    def finished(self) -> bool:
        return self.pending[-1].kind == "end"

    def take(self, *texts: str) -> str:
        """Consume and return the next token if it is one of these symbols."""
        token = self.pending[-1]
        return self.pending.pop().text if token.kind == "symbol" and token.text in texts else ""

    def fail(self, expected: str) -> NoReturn:
        token = self.pending[-1]
        raise InputError(f"expected {expected} but found {token.place}. {_HINTS.get(token.text, '')}".strip())

    def count(self, entries: int) -> None:
        self.entries += entries
        if self.entries > MAX_LENGTH:
            raise _too_many_terms()

    def apply(self, function: str, *arguments: _Value) -> _Value:
        """Return the call, or a call for each entry if some arguments are lists."""
        lengths = sorted({len(argument) for argument in arguments if isinstance(argument, list)})
        if len(lengths) > 1:
            raise InputError(f"it combines ranges of {lengths[0]} and {lengths[1]} coordinates. Make them as long.")
        if not lengths:
            return Call(function, tuple(_flattened(arguments)))
        self.count(lengths[0] * len(arguments))
        lists = [argument if isinstance(argument, list) else [argument] * lengths[0] for argument in arguments]
        return [Call(function, entries) for entries in zip(*lists, strict=True)]

    def comparisons(self, left: _Value) -> list[Comparison]:
        comparisons: list[Comparison] = []
        while written := self.take(*_COMPARISONS):
            symbol, right = _COMPARISONS[written], self.sum()
            small, large = (right, left) if symbol == ">=" else (left, right)
            for difference in _flattened([self.apply("sum", small, self.apply("negative", large))]):
                comparisons.append(Comparison(difference, equality=symbol == "==", strict=written in ("<", ">")))
            left = right
        _limit_terms([comparison.difference for comparison in comparisons])
        return comparisons

    def sum(self) -> _Value:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            term = self.product()
            terms.append(term if sign == "+" else self.apply("negative", term))
        return terms[0] if len(terms) == 1 else self.apply("sum", *terms)

    def product(self) -> _Value:
        factors = [self.factor()]
        while operator := self.take("*", "/"):
            factor = self.factor()
            factors.append(factor if operator == "*" else self.apply("reciprocal", factor))
        return factors[0] if len(factors) == 1 else self.apply("prod", *factors)

    def factor(self) -> _Value:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise InputError(f"it is nested too deeply; the limit is {MAX_DEPTH} levels.")
        if sign := self.take("+", "-"):
            result = self.factor() if sign == "+" else self.apply("negative", self.factor())
        else:
            result = self.atom()
            if self.take("**", "^"):
                result = self.apply("power", result, self.factor())
        self.depth -= 1
        return result

    def atom(self) -> _Value:
        if self.take("("):
            inner = self.sum()
            self.close()
            return inner
        if self.pending[-1].kind in ("symbol", "text", "end"):
            self.fail("a number, a variable or '('")
        token = self.pending.pop()
        if token.kind == "number":
            if math.isinf(value := float(token.text)):
                raise InputError(f"the number {token.place} is too large.")
            return value
        if token.kind == "name" and self.take("("):
            return self.call(token)
        if token.text not in self.variables:
            if token.text == "pi":
                return math.pi
            if token.text == "x" and self.variables:
                return self.between(0, max(self.variables.values()))
        first = self.index(token)
        if not self.take(".."):
            return first
        if self.pending[-1].kind not in ("name", "quoted"):
            self.fail("the last coordinate of a range, as in x1..x5,")
        last = self.index(self.pending.pop())
        if last < first:
            raise InputError(f"the range from {token.place} runs backwards. Swap its ends.")
        return self.between(first, last)

    def between(self, first: int, last: int) -> list[Expression]:
        self.count(last + 1 - first)
        return list(range(first, last + 1))

    def index(self, token: Token) -> int:
        if token.text in self.variables:
            return self.variables[token.text]
        n = max(self.variables.values(), default=-1) + 1
        numbered = "x1" in self.variables and f"x{n}" in self.variables
        if numbered and re.fullmatch(r"x_?(\d*|[ijkn])", token.text):
            advice = f"The coordinates are x1 to x{n}, and x is all of them."
        else:
            # The unknown word may be the start of a name such as BRK.B, mistyped further on.
            longer = [name for name in self.variables if name.startswith(token.text)]
            advice = suggestion(token.text, longer or self.variables)
            if numbered and len(self.variables) == n:
                advice += " For names of your own, set names (--names)."
        raise InputError(f"unknown variable {token.place}. {advice}")

    def call(self, token: Token) -> _Value:
        function = token.text
        if function == "where" and self.code_of:
            return self.where(self.code_of)
        if function.lower() in _COUNTING:
            raise InputError(f"unknown function {token.place}. {NO_LAW_FOR_COUNTS}")
        if function not in _CALLABLE:
            raise InputError(f"unknown function {token.place}. Allowed: {', '.join(_CALLABLE)}.")
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        self.close()
        if function in FUNCTIONS:
            if len(arguments) > 1:
                raise InputError(f"the function {token.place} takes one argument, not {len(arguments)}.")
            return self.apply(function, *arguments)
        if function in ("min", "max") and len(arguments) > 1:
            return self.apply(function, *arguments)  # entry by entry, as in sum(max(x - 0.1, 0))
        entries = tuple(_flattened(arguments))
        return Call("prod", (Call("sum", entries), 1 / len(entries))) if function == "mean" else Call(function, entries)

    def where(self, code_of: Callable[[str], float]) -> Expression:
        left = _single(self.sum())
        written = self.take(*_COMPARISONS, "!=") or self.fail("a comparison, as in where(crit == 'HI', a, b),")
        symbol = written if written in ("<", ">", "!=") else _COMPARISONS[written]
        if self.pending[-1].kind != "text":
            right = _single(self.sum())
            condition = Call(symbol.replace(">", "<"), (right, left) if ">" in symbol else (left, right))
        elif isinstance(left, int) and symbol in ("==", "!="):
            condition = Call("is", (left, code_of(self.pending.pop().text[1:-1])))
        else:
            raise InputError(f"the text {self.pending[-1].place} can only be compared with a field, by == or !=.")
        branches = []
        for _ in range(2):
            if not self.take(","):
                self.fail("',' and a value, as in where(crit == 'HI', a, b),")
            branches.append(_single(self.sum()))
        self.close()
        if condition.function == "is" and symbol == "!=":
            branches.reverse()
        return Call("where", (condition, *branches))

    def close(self) -> None:
        if self.take(*_COMPARISONS, "!="):
            limit = self.pending[-1]
            if limit.kind == "number" and float(limit.text) <= _AS_GOOD_AS_ZERO:
                raise InputError(f"it counts the coordinates that are not {limit.place}. {NO_LAW_FOR_COUNTS}")
            raise InputError(f"the comparison with {limit.place} is inside brackets. To count, use a Python function.")
        if not self.take(")"):
            self.fail("')'")


def _flattened(values: Iterable[_Value]) -> list[Expression]:
    return [entry for value in values for entry in (value if isinstance(value, list) else [value])]
