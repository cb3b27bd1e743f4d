"""The factors of the study, the combinations of them that the manual allows, and a design that has every such pair."""

import itertools
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

_CANDIDATES = 12  # Each case is the best of this many random ones, which covers all pairs within 300 cases.


class Case(NamedTuple):
    """One value of each factor. A new feature is one more field here, and one more entry in `FACTORS`."""

    region: str
    coordinates: str
    draws: str  # This is the number in each level.
    storage: str
    direction: str
    structure: str
    seeds: str
    dependence: str
    order: str
    reference: str
    metric: str
    command: str


FACTORS: dict[str, tuple[str, ...]] = {
    "region": (
        "simplex",
        "caps",
        "uneven caps",
        "floors",
        "linear",
        "curved",
        "matrix",
        "equality",
        "range",
        "lattice",
        "unstated lattice",
        "caps by where()",
    ),
    "coordinates": ("2-3", "4-8", "9-24", "25-64"),
    "draws": ("20-99", "100-299", "300-1499", "1500-5000"),
    "storage": ("full", "decimals", "digits", "single", "kept sums", "ticks"),
    "direction": ("nearest", "down", "up", "by level"),
    "structure": ("plain", "stated totals", "own totals", "by label", "lengths", "by length"),
    "seeds": ("separate", "one for all levels"),
    "dependence": ("independent", "chain"),
    "order": ("as drawn", "rising", "falling", "unordered"),
    "reference": ("none", "other size", "other storage", "sampler"),
    "metric": ("none", "expression", "function", "task"),
    "command": ("check", "compare", "certify"),
}
SWEEPS = ("stated totals", "own totals", "by label", "by length")
LATTICES = ("lattice", "unstated lattice")
_OF_ANY_LENGTH = ("simplex", "caps", "floors")
_POSITIONAL = ("linear", "matrix", "equality")


def span(value: str) -> tuple[int, int]:
    least, most = value.split("-")
    return int(least), int(most)


def is_allowed(case: Case) -> bool:
    """Whether the case means something, and the manual says that it can be judged."""
    region, structure, storage = case.region, case.structure, case.storage
    is_sweep, lengths_vary = structure in SWEEPS, structure in ("lengths", "by length")
    is_ordered, has_reference = case.order != "as drawn", case.reference != "none"
    meaningless = [
        case.seeds != "separate" and not is_sweep,
        case.direction == "by level" and not is_sweep,
        case.direction == "by level" and has_reference and case.command == "compare" and structure == "by label",
        case.direction != "nearest" and storage in ("full", "single", "kept sums"),
        region in LATTICES and storage not in ("full", "single"),
        region in (*_POSITIONAL, "caps by where()") and case.coordinates == "2-3",
        region in ("range", "equality") and (structure not in ("plain", "by label") or storage == "kept sums"),
        region == "unstated lattice" and case.reference == "sampler",
        case.command == "certify" and (is_sweep or region == "caps by where()"),
        case.metric == "task" and storage in ("single", "kept sums"),
    ]
    refused = [
        lengths_vary and (region not in _OF_ANY_LENGTH or has_reference),
        case.command == "compare" and structure == "by length",
        region == "lattice" and structure == "own totals",
        region in _POSITIONAL and is_ordered,
        region in ("uneven caps", "curved") and is_ordered and structure == "own totals",
        region == "caps by where()"
        and (has_reference or case.order in ("rising", "falling") or storage == "kept sums"),
        case.metric == "task" and has_reference,
        case.metric == "task" and region in ("linear", "matrix", "curved") and structure == "own totals",
        case.metric == "task" and region in ("uneven caps", "caps by where()") and case.order == "unordered",
        # A reference sampler is told one total, and under "own" the draws may not show theirs.
        case.reference == "sampler" and structure == "own totals",
    ]
    return not any(meaningless + refused)


def pairs_in(case: Case) -> list[tuple[tuple[str, str], ...]]:
    return list(itertools.combinations(zip(Case._fields, case, strict=True), 2))


def random_cases(rng: np.random.Generator) -> Iterator[Case]:
    """Yield allowed cases without end. Each factor's first value is the plainest, and is taken more often."""
    while True:
        picks = rng.random((2, len(Case._fields)))
        values = [FACTORS[name] for name in Case._fields]
        places = [int(pick * len(each)) for pick, each in zip(picks[0], values, strict=True)]
        case = Case(
            *(each[place if plain > 0.15 else 0] for each, place, plain in zip(values, places, picks[1], strict=True))
        )
        if is_allowed(case):
            yield case


def design(rng: np.random.Generator) -> Iterator[Case]:
    """Yield cases without end, each chosen for the pairs of values that have occurred least so far."""
    seen: Counter[tuple[tuple[str, str], ...]] = Counter()
    candidates = random_cases(rng)
    while True:
        some = itertools.islice(candidates, _CANDIDATES)
        best = max(some, key=lambda case: sum(1 / (1 + seen[pair]) ** 2 for pair in pairs_in(case)))
        seen.update(pairs_in(best))
        yield best
