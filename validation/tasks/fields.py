"""Which fields of a task follow from its utilisation, and how to work them out again for a new one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...regions import InputError
from ...regions.arrays import Array
from ...regions.constraints.expressions import Call, Expression, evaluate, variables_in
from ...samplers.saved.stored import Task, TaskLayout
from ...samplers.saved.ticks import FieldStep

_ARITHMETIC = 1e-6  # A relative error that covers a few roundings to single precision.
_MOST_CLASSES, _LEAST_TASKS = 8, 10  # A criticality has few values, and each must have some tasks to show a rule.
_MOST_DIGITS = 4  # of a factor such as 1.5 or 0.001
# A rule shows nothing if it holds for most tasks even when they are given each other's utilisations.
_MOST_BY_CHANCE = 0.9
_LEAST_COPIES = 0.2  # The share of tasks with two equal fields that is taken for a class, where no field names one.
_CUTS = {"nearest": np.rint, "down": np.floor, "up": np.ceil}


class Ratio(NamedTuple):
    """A value of the form ``scale * numerator / denominator``, which need not have a denominator."""

    numerator: str
    denominator: str | None
    scale: float


def ratio_of(layout: TaskLayout) -> Ratio:
    """Return the parts of the tasks' value, or refuse a value that no one field can be solved from."""
    factors = list(_factors(layout.value.expression, 1))
    scale = np.prod([float(evaluate(part, np.empty(0))) ** power for part, power in factors if not variables_in(part)])
    above, below = ([part for part, power in factors if variables_in(part) and power == sign] for sign in (1, -1))
    names = [layout.names[part] for part in above + below if isinstance(part, int)]
    if len(above) != 1 or len(below) > 1 or len(set(names)) < len(above + below):
        raise InputError(
            f"the value {layout.value.text!r} is neither a field nor one field over another, so no field can be "
            "worked out from a new utilisation. Save the utilisation or the WCET as a field, and name it in --value."
        )
    return Ratio(names[0], names[1] if below else None, float(scale))


def _factors(expression: Expression, power: int) -> Iterator[tuple[Expression, int]]:
    if isinstance(expression, Call) and expression.function in ("prod", "reciprocal"):
        for part in expression.arguments:
            yield from _factors(part, power if expression.function == "prod" else -power)
    else:
        yield expression, power


def column(tasks: Sequence[Task], name: str | None) -> Array:
    """Return a field as numbers, with NaN where it is text or missing. The field None is 1 in every task."""
    cells = [1 if name is None else task.get(name) for task in tasks]
    return np.array([cell if type(cell) in (int, float) else np.nan for cell in cells], float)


@dataclass(frozen=True)
class Rule:
    """``field = factor * base * utilisation ** power``, rounded as the stored values of the field are."""

    field: str
    base: str | None
    power: int
    factor: float
    step: FieldStep
    direction: str = "nearest"
    has_floor: bool = False  # No value is under one step.
    only: tuple[str, Any] | None = None  # The field and the value of the class of tasks that the rule is for.
    copies: str | None = None  # If set, the rule is for the tasks in which the field equals this one.

    def applies(self, tasks: Sequence[Task], at_bound: Array) -> Array:
        """`at_bound` marks the tasks whose value equals their own bound, which is then no mere copy of it."""
        own = column(tasks, self.field)
        if self.copies:
            return np.asarray((own == column(tasks, self.copies)) & ~at_bound)
        in_class = [self.only is None or task.get(self.only[0]) == self.only[1] for task in tasks]
        return np.asarray(~np.isnan(own) & in_class)

    def unrounded(self, bases: Array, utilisations: Array) -> Array:
        return np.asarray(self.factor * bases * utilisations**self.power)

    def values(self, bases: Array, utilisations: Array) -> Array:
        exact = self.unrounded(bases, utilisations)
        steps = self.step.of(exact)
        # Twelve digits shed the binary noise that would take a whole number of steps up to the next.
        units = _CUTS[self.direction](_to_twelve_digits(exact / steps))
        return np.where(steps > 0, _to_twelve_digits(np.maximum(units, self.has_floor) * steps), exact)


def _to_twelve_digits(values: Array) -> Array:
    return np.array([value if value >= 1e12 else float(f"{value:.12g}") for value in values.tolist()])


class RuleFinder:
    """Finds the rules from some stored tasks. `errors` says how far rounding may have moved each utilisation."""

    def __init__(self, tasks: Sequence[Task], utilisations: Array, errors: Array, at_bound: Array) -> None:
        self.tasks, self.utilisations, self.errors, self.at_bound = tasks, utilisations, errors, at_bound
        self.columns = {name: column(tasks, name) for name in [None, *tasks[0]]}
        self.steps = {name: FieldStep() for name in self.columns}
        for name, values in self.columns.items():
            self.steps[name].add(values)

    def rules(self, ratio: Ratio, denominator_follows: bool) -> list[Rule]:
        """Return the rule for the value's own field, and then those of the fields that restate it."""
        if ratio.denominator and denominator_follows:
            rules = [Rule(ratio.denominator, ratio.numerator, -1, ratio.scale, self.steps[ratio.denominator])]
        else:
            rules = [Rule(ratio.numerator, ratio.denominator, 1, 1 / ratio.scale, self.steps[ratio.numerator])]
        # WCET = U * period and period = WCET / U can both fit. The second is asked for more, so it goes first.
        for power in (-1, 1):
            for field in self.tasks[0]:
                if not any(field in (rule.field, rule.base) for rule in rules):
                    rules += self._rules_for(field, power, rules)
        return rules

    def _rules_for(self, field: str, power: int, earlier: Sequence[Rule]) -> list[Rule]:
        """Return one rule for all tasks, or else one for each class of tasks that has one."""
        if np.isnan(self.columns[field]).all():
            return []
        changed = {field, *(rule.field for rule in earlier)}
        # The bases of earlier rules go first, so that a WCET goes by the period and not by an equal deadline.
        bases = [
            name for name in dict.fromkeys([*(rule.base for rule in earlier), *self.columns]) if name not in changed
        ]
        bases = [base for base in bases if not np.isnan(self.columns[base]).all()]
        if power < 0 and earlier[0].base is not None:  # The value is a ratio, whose own rule has settled the matter.
            bases = [earlier[0].base] * (earlier[0].power < 0)
        blank = Rule(field, None, power, 1.0, self.steps[field])
        groups = [[blank], *([replace(blank, only=each) for each in classes] for classes in self._classes(changed))]
        for group in [*groups, [replace(blank, copies=earlier[0].field)]]:
            fits = ((self._fitted(replace(rule, base=base), earlier[0]) for base in bases) for rule in group)
            if found := [rule for rule in (next(filter(None, each), None) for each in fits) if rule]:
                return found
        return []

    def _classes(self, changed: set[str]) -> Iterator[list[tuple[str, Any]]]:
        values = {name: dict.fromkeys(task.get(name) for task in self.tasks) for name in self.tasks[0]}
        for name in sorted(values, key=lambda name: len(values[name])):
            if name not in changed and 1 < len(values[name]) <= _MOST_CLASSES:
                yield [(name, value) for value in values[name]]

    def _fitted(self, rule: Rule, first: Rule) -> Rule | None:
        """Return the rule with the factor and the rounding under which it holds for every task of its class."""
        chosen = rule.applies(self.tasks, self.at_bound) & (self.utilisations > 0)
        if chosen.sum() < max(_LEAST_TASKS, _LEAST_COPIES * len(chosen) * bool(rule.copies)):
            return None
        stored, bases = self.columns[rule.field][chosen], self.columns[rule.base][chosen]
        shares, steps = self.utilisations[chosen], rule.step.of(stored)
        largest = stored >= np.quantile(stored, 0.9)  # Rounding moves these the least.
        estimate = np.median((stored / rule.unrounded(bases, shares))[largest])
        for digits in range(1, _MOST_DIGITS + 1) if 0 < estimate < np.inf else ():
            rule = replace(rule, factor=float(f"{estimate:.{digits}g}"))
            exact = rule.unrounded(bases, shares)
            slack = steps + np.abs(exact) * (self.errors[chosen] / shares + _ARITHMETIC)
            by_chance = np.mean(np.abs(rule.unrounded(bases, np.roll(shares, 1)) - stored) <= slack)
            if (np.abs(exact - stored) <= slack).all() and by_chance < _MOST_BY_CHANCE:
                # A period follows from a WCET only if rounding the WCET instead would have shown in the period.
                base_shows = np.median(self.steps[rule.base].of(bases) / bases * stored) > 2 * np.median(steps)
                return self._with_rounding(rule, chosen) if rule.power == first.power or base_shows else None
        return None

    def _with_rounding(self, rule: Rule, chosen: Array) -> Rule:
        stored, bases = self.columns[rule.field][chosen], self.columns[rule.base][chosen]
        ways = [replace(rule, direction=direction, has_floor=bool((stored > 0).all())) for direction in _CUTS]
        return max(ways, key=lambda way: np.mean(way.values(bases, self.utilisations[chosen]) == stored))
