"""What identifies a run, so that it is resumed only with the same code, data and options."""

import hashlib
import platform
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from ... import __version__
from ...samplers import Sampler
from ...samplers.base import facts_about
from ...samplers.fingerprint import code_checksum, file_checksums
from ...samplers.source_files import files_named
from ..plan.cell import Cell, Plan
from ..plan.replay import Replay, shown_option
from ..results import Results
from ..sources.seeds import digest

USED_CODE = "scripts, helpers or callables (by checksum)"
GROUPS = "chains or levels (by checksum)"
LEVELS = "levels"
PLANNED = ("scenarios", "regions (by checksum)", "draws")  # These settings list the cells of the plan.


def versions(packages: Iterable[str] = ()) -> dict[str, str]:
    found = {"python": platform.python_version()}
    found["simplexcheck"] = __version__  # The metadata of an editable install can be out of date.
    for package in ("numpy", "scipy", *packages):
        with suppress(PackageNotFoundError, ValueError):
            found[package] = version(package)
    return found


def _code_in(option: Any) -> list[Any]:
    """Return the user's functions and modules that an option, such as a reference or a metric, stands for."""
    if isinstance(option, list | tuple):
        return [item for entry in option for item in _code_in(entry)]
    if isinstance(option, Sampler):
        return facts_about(option).code
    if isinstance(option, str):
        return [file for file in files_named([option]) if file.suffix == ".py"]
    return [option] if callable(option) else []


def _is_timed(cell: Cell) -> bool:
    return bool(cell.seconds) and not cell.sized_by_tolerance


def _runs_of(plan: Plan) -> list[object]:
    """Return what tells the same numbers apart when they are divided into other chains or levels."""
    assert plan.opened
    draws = plan.opened.draws
    lengths = draws.run_lengths(files_are_chains=plan.options.allow_dependent)
    return [lengths, draws.digest if plan.level else "", *map(_runs_of, plan.levels)]


def blank_results(
    plans: Sequence[Plan], code: object, packages: Iterable[str] = (), *, is_resumable: bool = False
) -> Results:
    """Return a run with no cell done. `code` identifies the samplers' source, or a file's numbers."""
    cells = [cell for plan in plans for cell in plan.cells()]

    def listed(values: Iterable[object]) -> str:
        return ", ".join(map(str, dict.fromkeys(values)))

    settings = {
        "samplers": listed(cell.sampler for cell in cells),
        "scenarios": listed(cell.scenario.name for cell in cells),
        "regions (by checksum)": digest([cell.scenario.region.fingerprint for cell in cells])[:16],
        "code or data (by checksum)": digest(code)[:16],
        "draws": listed(f"{cell.draws} or fewer" if _is_timed(cell) else cell.draws for cell in cells),
        "alpha": repr(cells[0].share.alpha),
        "tolerance": repr(plans[0].options.tolerance),
        "seed": str(plans[0].options.seed),
    }
    if is_resumable and (runs := [_runs_of(plan) for plan in plans if plan.opened]):
        settings[GROUPS] = digest(runs)[:16]
    if levels := sum(len(plan.levels) for plan in plans):
        settings[LEVELS] = str(levels)
    if metrics := plans[0].options.metrics + plans[0].options.task_metrics:
        settings["metrics"] = ", ".join(metric.name for metric in metrics)
        sources = repr([metric.source for metric in metrics])
        settings["metrics' code (by checksum)"] = hashlib.sha256(sources.encode()).hexdigest()[:16]
    replays = [cell.replay for cell in cells if isinstance(cell.replay, Replay)]
    options = {name: value for replay in replays for name, value in replay.given_options().items()}
    if options:
        settings["options"] = listed(f"{name}={shown_option(name, value)}" for name, value in options.items())
    used = [item for cell in cells if cell.source and cell.source.sampled for item in cell.source.sampled.code]
    checksums = file_checksums(used)
    used += [each for cell in cells for each in cell.scenario.region.constraints if callable(each)]
    used += [item for value in options.values() for item in _code_in(value)]
    if checksum := code_checksum(used):
        settings[USED_CODE] = checksum
    return Results(
        alpha=cells[0].share.alpha,
        seed=plans[0].options.seed,
        cells=[],
        unfinished=len(cells),
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        versions=versions(packages),
        settings=settings,
        checksums=checksums,
    )
