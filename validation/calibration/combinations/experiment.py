"""A case made concrete: an experiment's levels, the draws that it stores, and the call that judges them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....regions.arrays import Array
from ...api import certify, check_sample, compare
from ...results import Results
from .drawing import Fault, Shape, shape_of
from .factors import SWEEPS, Case, span
from .storing import DIRECTIONS, Storage, Stored, listed

ALPHA = 0.01
_MOST_VALUES = 30_000  # A sweep of many long vectors has only two levels, so that a run takes about a second.
_MOST_IN_A_LEVEL = 100_000  # For the same reason, the longest vectors have the fewest draws of their range.
_STAYING = 0.5  # A chain repeats its last draw with this chance.


class Level(NamedTuple):
    label: str
    n: int
    total: float
    direction: str
    fault: Fault = Fault()


@dataclass(frozen=True)
class Experiment:
    case: Case
    shape: Shape
    levels: tuple[Level, ...]  # Where lengths are mixed, there is one for each length.
    count: int
    storage: Storage
    reference_count: int
    reference_storage: Storage
    threshold: float  # A metric compares a value with this, which stored values can equal.
    seed: int

    @classmethod
    def of(cls, case: Case, seed: int) -> "Experiment":
        rng = np.random.default_rng(seed)
        n, count = (
            int(np.exp(rng.uniform(np.log(a), np.log(b + 1)))) for a, b in map(span, (case.coordinates, case.draws))
        )
        count = min(count, max(_MOST_IN_A_LEVEL // n, span(case.draws)[0]))
        size = 1 if case.structure == "plain" else int(np.clip(_MOST_VALUES // (n * count), 2, rng.integers(2, 9)))
        total = float(rng.choice([0.8, 1, 2.4]))
        totals = [round(total * (1 + k / 2), 1) if "totals" in case.structure else total for k in range(size)]
        lengths = [n + k * ("length" in case.structure) for k in range(size)]
        first = int(rng.integers(3))
        directions = [
            DIRECTIONS[(first + k) % 3] if case.direction == "by level" else case.direction for k in range(size)
        ]
        levels = tuple(map(Level, [f"group{k}" for k in range(size)], lengths, totals, directions))
        shape, typical = shape_of(case, lengths, totals, rng), total / max(lengths)
        storage = other = Storage.of(case.storage, typical, rng)
        if case.reference == "other storage":
            kinds = ["full", "single"] if shape.step else ["full", "decimals", "digits", "ticks"]
            other = Storage.of(str(rng.choice([kind for kind in kinds if kind != case.storage])), typical, rng)
        threshold = round(typical / shape.step) * shape.step if shape.step else typical
        reference_count = max(round(count * rng.choice([0.5, 1, 4])), min(count, 100))
        return cls(
            case, shape, levels, count, storage, reference_count, other, round(threshold, storage.decimals), seed
        )

    def with_fault(self, fault: Fault, place: int | None) -> "Experiment":
        """Return the experiment with a fault in the level at this place, or else in all."""
        levels = [level._replace(fault=fault) if place in (None, k) else level for k, level in enumerate(self.levels)]
        return replace(self, levels=tuple(levels))

    def as_drawn(self) -> "Experiment":
        return replace(self, case=self.case._replace(order="as drawn"))

    def stored(self, level: Level, count: int, storage: Storage, rng: np.random.Generator) -> Stored:
        """Return independent draws of a level, as they are stored."""
        x, caps = self.shape.draw(level.n, level.total, count, level.fault, rng)
        return listed(storage.store(x, caps, level.direction, rng), self.case.order)

    def _run_of(self, level: Level, count: int, rng: np.random.Generator) -> Stored:
        stored = self.stored(level, count, self.storage, rng)
        if self.case.dependence == "chain":
            return stored.rows(np.maximum.accumulate(np.where(rng.random(count) < _STAYING, 0, np.arange(count))))
        return stored

    def _stream(self, purpose: int, place: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, purpose, place if self.case.seeds == "separate" else 0])

    def saved(self) -> list[Stored]:
        return [self._run_of(level, self.count, self._stream(1, k)) for k, level in enumerate(self.levels)]

    def saved_reference(self) -> list[Stored]:
        right = [level._replace(fault=Fault()) for level in self.levels]
        return [
            self.stored(each, self.reference_count, self.reference_storage, self._stream(2, k))
            for k, each in enumerate(right)
        ]

    def _has_tasks(self, storage: Storage) -> bool:
        case = self.case
        return (
            storage.kind == "ticks"
            or case.metric == "task"
            or case.region == "caps by where()"
            or "length" in case.structure
        )

    def table(self, lots: list[Stored], storage: Storage) -> pd.DataFrame:
        """Return the levels as one table, with a row for each draw or for each task."""
        frames, first = [], 0
        for level, (values, periods, caps) in zip(self.levels, lots, strict=True):
            if self._has_tasks(storage):
                fields: dict[str, Any] = {"set": np.repeat(first + np.arange(len(values)), level.n)}
                if storage.kind == "ticks":
                    fields |= {
                        "wcet": np.rint(values * periods).astype(int).ravel(),
                        "period": periods.astype(int).ravel(),
                    }
                else:
                    fields["u"] = values.ravel()
                if caps is not None:  # A task with no cap of its own stores its value there, as LO tasks do.
                    is_capped = (caps < level.total).ravel()
                    fields |= {
                        "crit": np.where(is_capped, "HI", "LO"),
                        "cap": np.where(is_capped, caps.ravel(), values.ravel()),
                    }
            else:
                fields = {f"x{k}": column for k, column in enumerate(values.T, 1)}
            if self.case.structure == "stated totals":
                fields["target"] = level.total
            elif self.case.structure in ("by label", "by length"):
                fields["kind"] = level.label
            frames.append(pd.DataFrame(fields))
            first += len(values)
        table = pd.concat(frames, ignore_index=True)
        return _interleaved(table, lots) if self.case.structure == "lengths" else table

    def metric_values(self, values: Array) -> Array:
        """Work the metric out from stored draws."""
        if self.case.metric in ("function", "task"):
            return np.asarray(values.max(axis=1), float)
        return np.asarray(values[:, 0] <= self.threshold, float)

    def _metrics(self) -> dict[str, Any]:
        threshold = self.threshold
        if self.case.metric == "task":
            return {"task_metrics": [_largest_utilisation]}
        return {
            "metrics": {"none": [], "expression": [f"x1 <= {threshold!r}"], "function": [_largest]}[self.case.metric]
        }

    def region(self) -> dict[str, Any]:
        structure, level = self.case.structure, self.levels[0]
        keys = dict(self.shape.keys) if "length" in structure else {"n": level.n, **self.shape.keys}
        if structure == "stated totals":
            return keys
        if self.shape.kind == "range":
            return keys | {"total": (level.total / 2, level.total)}
        return keys | {"total": "own" if structure == "own totals" else level.total}

    def keywords(self) -> dict[str, Any]:
        case = self.case
        keywords: dict[str, Any] = {
            "alpha": ALPHA,
            "rng": self.seed,
            "sorted": case.order in ("rising", "falling"),
            "unordered": case.order == "unordered",
            "allow_dependent": case.dependence == "chain",
        }
        if case.reference == "sampler":
            keywords["reference"] = "exact"
        elif case.reference != "none":
            # Variants that a field tells apart all have one reference, while a sweep is compared level by level.
            are_variants = case.command == "compare" and case.structure == "by label"
            source = replace(self, levels=self.levels[:1]) if are_variants else self
            keywords["reference"] = source.table(source.saved_reference(), self.reference_storage)
        if case.region == "caps by where()":
            keywords["upper_value"] = f"where(crit == 'HI', cap, {max(level.total for level in self.levels)})"
        if case.structure == "stated totals":
            keywords["total_value"] = "target"
        elif case.structure in SWEEPS and case.structure != "own totals":
            keywords["by"] = "kind"
        return keywords

    def judged(self, *, with_metric: bool = True) -> tuple[Results, list[Stored]]:
        """Make the call. Return its results, and the draws of each level that it was given."""
        keywords = self.keywords() | (self._metrics() if with_metric else {})
        if self.case.command == "certify":
            calls: list[list[Stored]] = []
            region = self.region() | ({"total": "own"} if self.case.structure == "lengths" else {})
            draws = self.count * len(self.levels)
            results = certify(self._sampler(calls), region, draws=draws, isolate=False, measure=False, **keywords)
            # The first call only probes the function, and some calls are repeated with the same seed.
            distinct = {b"".join(stored.values.tobytes() for stored in call): call for call in calls}
            return results, [_joined(parts) for parts in zip(*list(distinct.values())[1:], strict=True)]
        lots = self.saved()
        table = self.table(lots, self.storage)
        if self.case.command == "compare":
            return compare({"draws": table}, self.region(), **keywords), lots
        return check_sample(table, self.region(), **keywords), lots

    def _sampler(self, calls: list[list[Stored]]) -> Callable[..., Any]:
        def draw(size: int, rng: np.random.Generator) -> Any:
            counts = np.bincount(np.arange(size) % len(self.levels), minlength=len(self.levels))
            calls.append([self._run_of(level, count, rng) for level, count in zip(self.levels, counts, strict=True)])
            if not self._has_tasks(self.storage):
                return calls[-1][0].values
            table = self.table(calls[-1], self.storage)
            tasks, starts = (
                table.drop(columns="set").to_dict("records"),
                np.flatnonzero(np.diff(table["set"], prepend=-1)),
            )
            return [tasks[start:stop] for start, stop in zip(starts, [*starts[1:], None], strict=True)]

        return draw


def _interleaved(table: pd.DataFrame, lots: list[Stored]) -> pd.DataFrame:
    """Mix the sets, as when each one's length is drawn at random. A chain's repeats stay together."""
    moves = np.concatenate([np.diff(stored.values, axis=0, prepend=np.nan).any(axis=1) for stored in lots]).cumsum()
    places = np.random.default_rng(len(moves)).permutation(moves[-1] + 1)[moves]
    return table.iloc[np.argsort(places[table["set"]], kind="stable")]


def _largest(x: Array) -> Array:
    return np.asarray(x.max(axis=-1))


def _largest_utilisation(tasks: list[dict[str, Any]]) -> float:
    return float(max(task["wcet"] / task["period"] if "wcet" in task else task["u"] for task in tasks))


def _joined(parts: tuple[Stored, ...]) -> Stored:
    return Stored(np.vstack([part.values for part in parts]), np.vstack([part.periods for part in parts]))
