"""Constraint text to syntax trees. The grammar is the whitelist: nothing reaches `eval`.

constraint = sum (comparison sum)+
sum        = product (("+" | "-") product)*
product    = factor (("*" | "/") factor)*
factor     = ("+" | "-") factor | atom (("**" | "^") factor)?
atom       = number | variable | function "(" sum ("," sum)* ")" | "(" sum ")"
"""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple, NoReturn

from ..errors import InputError, suggestion
from .expressions import FUNCTIONS, VARIADIC, Call, Comparison, Expression, Quantity

MAX_DEPTH = 100
MAX_LENGTH = 500_000

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*|`[^`]+`)"
    r"|(?P<symbol>\*\*|<=|>=|==|!=|\S)"
)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00d7\u00b7", "--**")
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
_HINTS = {
    "[": "Coordinates are written x1, x2, ...",
    ",": "Write decimals with a point, and give each constraint on its own.",
    "<": "Comparisons are written <=, >= and ==.",
    ">": "Comparisons are written <=, >= and ==.",
    "and": "Give each constraint on its own.",
    "or": "For 'a <= 0 or b <= 0' write min(a, b) <= 0.",
    "!=": "Leaving out a set of no volume changes nothing: drop the constraint.",
}


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def parse_constraint(text: str, variables: Mapping[str, int]) -> list[Comparison]:
    """Parse a constraint; a chain such as ``a <= b <= c`` gives several comparisons."""
    parser = _Parser(text, variables)
    comparisons = parser.comparisons(parser.sum())
    if not comparisons or not parser.finished:
        parser.fail("an operator or a comparison (<=, >=, ==)")
    return comparisons


def parse_expression(text: str, variables: Mapping[str, int]) -> Expression:
    """Parse arithmetic with no comparison in it, such as ``wcet / period``."""
    parser = _Parser(text, variables)
    expression = parser.sum()
    if not parser.finished:
        parser.fail("an operator (+, -, *, /, ^)")
    return expression


def parse_quantity(text: str, variables: Mapping[str, int]) -> Quantity:
    """Parse arithmetic, or a comparison that counts as 1 where it holds and 0 elsewhere."""
    parser = _Parser(text, variables)
    expression = parser.sum()
    comparisons = parser.comparisons(expression)
    if not parser.finished:
        parser.fail("an operator or a comparison (<=, >=, ==)")
    return Quantity(expression, tuple(comparisons))


class _Parser:
    def __init__(self, text: str, variables: Mapping[str, int]) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"it has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
        matches = _TOKEN.finditer(text.translate(_TYPOGRAPHY))
        tokens = [_Token(match.lastgroup or "", match.group(), match.start() + 1) for match in matches]
        self.pending = [_Token("end", "", len(text) + 1), *reversed(tokens)]
        self.variables = variables
        self.depth = 0

    def take(self, *texts: str) -> str:
        """Consume and return the next token if it is one of `texts`."""
        return self.pending.pop().text if self.pending[-1].text in texts else ""

    def fail(self, expected: str) -> NoReturn:
        token = self.pending[-1]
        found = "the end" if token.kind == "end" else f"{token.text[:40]!r} at character {token.position}"
        raise InputError(f"expected {expected} but found {found}. {_HINTS.get(token.text, '')}".strip())

    @property
    def finished(self) -> bool:
        return self.pending[-1].kind == "end"

    def comparisons(self, left: Expression) -> list[Comparison]:
        comparisons = []
        while written := self.take(*_COMPARISONS):
            symbol, right = _COMPARISONS[written], self.sum()
            small, large = (right, left) if symbol == ">=" else (left, right)
            difference = Call("sum", (small, Call("negative", (large,))))
            comparisons.append(Comparison(difference, equality=symbol == "==", strict=written in ("<", ">")))
            left = right
        return comparisons

    def sum(self) -> Expression:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            term = self.product()
            terms.append(term if sign == "+" else Call("negative", (term,)))
        return terms[0] if len(terms) == 1 else Call("sum", tuple(terms))

    def product(self) -> Expression:
        factors = [self.factor()]
        while operator := self.take("*", "/"):
            factor = self.factor()
            factors.append(factor if operator == "*" else Call("reciprocal", (factor,)))
        return factors[0] if len(factors) == 1 else Call("prod", tuple(factors))

    def factor(self) -> Expression:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise InputError(f"it is nested too deeply; the limit is {MAX_DEPTH} levels.")
        if sign := self.take("+", "-"):
            result = self.factor() if sign == "+" else Call("negative", (self.factor(),))
        else:
            result = self.atom()
            if self.take("**", "^"):
                result = Call("power", (result, self.factor()))
        self.depth -= 1
        return result

    def atom(self) -> Expression:
        if self.take("("):
            inner = self.sum()
            self.close()
            return inner
        if self.pending[-1].kind not in ("number", "name"):
            self.fail("a number, a variable or '('")
        token = self.pending.pop()
        place = f"{token.text[:40]!r} at character {token.position}"
        if token.kind == "number":
            if math.isinf(value := float(token.text)):
                raise InputError(f"the number {place} is too large.")
            return value
        if self.take("("):
            return self.call(token.text, place)
        name = token.text.strip("`")
        if name in self.variables:
            return self.variables[name]
        if name == "pi":
            return math.pi
        n = max(self.variables.values(), default=-1) + 1
        numbered = re.fullmatch(r"x\d*", name)
        advice = f"The coordinates are x1 to x{n}." if numbered else suggestion(name, self.variables)
        if not numbered and len(self.variables) == n and "x1" in self.variables:
            advice += " For names of your own, set names (--names)."
        raise InputError(f"unknown variable {place}. {advice}")

    def call(self, function: str, place: str) -> Expression:
        if function not in FUNCTIONS and function not in VARIADIC:
            raise InputError(f"unknown function {place}. Allowed: {', '.join([*FUNCTIONS, *VARIADIC])}.")
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        self.close()
        if function in FUNCTIONS and len(arguments) > 1:
            raise InputError(f"the function {place} takes one argument, not {len(arguments)}.")
        return Call(function, tuple(arguments))

    def close(self) -> None:
        if not self.take(")"):
            self.fail("')'")
