"""What the names, annotations and defaults of parameters usually mean."""

import inspect
import itertools
import numbers
import re
from inspect import Parameter


def _joined(firsts: str, seconds: str) -> str:
    return " ".join(first + second for first, second in itertools.product(firsts.split(), seconds.split()))


def _counting(things: str) -> str:
    """Return the usual names for how many of a thing there are: n_tasks, number_of_tasks, task_count."""
    return f"{_joined('n num nb nr numof numberof noof', _joined(things, 's'))} {_joined(things, 'count')}"


# Names are compared in lower case, without underscores.
_UTILISATION = "u util utilisation utilization"
_SINGLE_LOWER = f"umin {_joined('min', f'{_UTILISATION} weight value val share')}"
_SINGLE_UPPER = f"umax {_joined('max', f'{_UTILISATION} weight value val share')}"
_CLEAR_NAMES = {
    "region": "region scenario",
    "dimension": "dim dims ndim dimension dimensions length tasks setsize tasksetsize tasksperset "
    + _counting("dim dimension task asset component var part"),
    "count": "size count draws samples " + _counting("draw sample set taskset point vector portfolio"),
    "total": "total sum sumu fixedsum totalsum targetsum utot util utilisation utilization "
    f"{_joined('total target system', _UTILISATION)} {_joined(_UTILISATION, 'total sum target')}",
    "min_total": "mintotal totalmin minsum summin",
    "max_total": "maxtotal totalmax maxsum summax",
    "total_range": "totalrange sumrange",
    "total_tolerance": "totaltolerance sumtolerance",
    "lower": "lower lowers lowerbound lowerbounds lowerlimit lowerlimits lowerconstraints lb lbs lows mins minima "
    f"floors minweights {_SINGLE_LOWER}",
    "upper": "upper uppers upperbound upperbounds upperlimit upperlimits upperconstraints ub ubs highs maxs maxima "
    f"caps maxweights {_SINGLE_UPPER}",
    "bounds": "bounds",
    "step": "step spacing " + _joined("lattice grid", "step spacing"),
    "origin": "latticeorigin gridorigin",
    "rng": "rng prng",
    "seed": "seed randomseed rngseed randomstate",
    "constraints": "constraints",
    "contains": "contains isfeasible",
    "ineq_tolerance": "ineqtolerance",
    "eq_tolerance": "eqtolerance",
    "A_ub": "aub",
    "b_ub": "bub",
    "A_eq": "aeq",
    "b_eq": "beq",
}
# These have other meanings too, such as a budget of tries or a scale.
_LOOSE_NAMES = {
    "dimension": "d",
    "count": "num batchsize sets tasksets",
    "total": "s target budget",
    "total_tolerance": "tolerance",
    "lower": "l lc lo low min minimum floor",
    "upper": "uc hi high max maximum cap",
    "rng": "generator gen",
    "contains": "feasible",
}
_CLEAR = {name: role for role, names in _CLEAR_NAMES.items() for name in names.split()}
_LOOSE = {name: role for role, names in _LOOSE_NAMES.items() for name in names.split()}
_SINGLE_NAMES = f"{_SINGLE_LOWER} {_SINGLE_UPPER} floor cap".split()
_SEQUENCE_WORDS = ("array", "list", "sequence", "tuple", "iterable", "vector", "series", "tensor")


def _plain(parameter: Parameter) -> str:
    return parameter.name.lower().replace("_", "")


def clear_meaning(parameter: Parameter) -> str | None:
    return _CLEAR.get(_plain(parameter))


def loose_meaning(parameter: Parameter) -> str | None:
    return _LOOSE.get(_plain(parameter))


def annotation_text(parameter: Parameter) -> str:
    """Return the annotation in lower case, the same whether or not its evaluation was postponed."""
    annotation = parameter.annotation
    if annotation is Parameter.empty:
        return ""
    return (annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)).lower()


def is_required(parameter: Parameter) -> bool:
    return parameter.default is Parameter.empty


def wants_sequence(parameter: Parameter) -> bool:
    annotated = any(word in annotation_text(parameter) for word in _SEQUENCE_WORDS)
    return annotated or (hasattr(parameter.default, "__len__") and not isinstance(parameter.default, str))


def wants_number(parameter: Parameter) -> bool:
    """Return whether a parameter takes one value for all coordinates."""
    if wants_sequence(parameter):
        return False
    annotated = any(word in annotation_text(parameter) for word in ("float", "int", "real"))
    return annotated or isinstance(parameter.default, numbers.Real) or _plain(parameter) in _SINGLE_NAMES


def wants_pair(parameter: Parameter) -> bool:
    default = parameter.default
    return isinstance(default, tuple | list) and len(default) == 2 and isinstance(default[0], numbers.Real)


def wants_integers(parameter: Parameter) -> bool:
    annotation = annotation_text(parameter)
    return bool(re.search(r"\b(u?int\d*_?|integer|integral)\b", annotation)) and "float" not in annotation
