"""Saving a run as it goes, so that it can be resumed.

``FOLDER/.unfinished`` holds ``run.json`` (the seed and the settings), which has the format of ``results.json``.
``cell-N.json`` is the record of a finished cell, ``draws-N.npz`` the first draws of one that has a fault, and
``cell-N.npz`` the evidence of a cell under way. Up to version 0.3, ``cell-N.json`` had the format of ``results.json``.
"""

import json
import re
import zipfile
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...regions import InputError
from ...regions.files import prepare_folder, replacing, write_text
from ...samplers.vectors import Vectors
from ..evidence.accumulated import EVIDENCE_FORMAT, Accumulated
from ..judge.progress import Progress
from ..judge.record import Judged, Record
from ..plan.cell import Cell
from ..results import Results
from ..storage import RESULTS_FILE, decode, encode, load_results, results_json
from .identity import GROUPS, LEVELS, PLANNED, USED_CODE
from .migration import record_of

_SUBFOLDER = ".unfinished"


def earlier_run(folder: Path) -> Results | None:
    """Return the run that a folder holds: an unfinished one, with no cells, or else the last that it reports."""
    for path in (folder / _SUBFOLDER / "run.json", folder / RESULTS_FILE):
        if path.is_file():
            return load_results(path)
    return None


def discard_checkpoint(folder: Path) -> None:
    # Without run.json the rest means nothing, so a kill half-way through does no harm.
    (folder / _SUBFOLDER / "run.json").unlink(missing_ok=True)
    with suppress(OSError):  # Anything else in the folder is the user's, and stays.
        for path in list((folder / _SUBFOLDER).iterdir()):
            if re.fullmatch(r"(cell|draws)-\d+\.(json|npz)|\.((cell|draws)-\d+|run)\.(json|npz)\.\d+\.part", path.name):
                path.unlink()
        (folder / _SUBFOLDER).rmdir()


def _is_planned_alike(folder: Path, there: dict[str, str], here: dict[str, str]) -> bool:
    """Refuse a run with other settings. Return whether its cells are also the same, so that they can be kept."""
    # The first release did not record the code that was used, and up to 0.3 none recorded the levels or chains.
    unrecorded = [key for key in (USED_CODE, LEVELS, GROUPS) if key not in there]
    differing = [key for key in here | there if key not in unrecorded and there.get(key) != here.get(key)]
    # Those releases also pooled levels where that is not valid, so their sweeps may have had other cells.
    is_older_sweep = LEVELS in unrecorded and LEVELS in here
    for key in differing:
        if not (is_older_sweep and key in PLANNED):
            raise InputError(
                f"{folder} holds a run with other {key}: {there.get(key, 'none'):.200} there, "
                f"{here.get(key, 'none'):.200} here. Leave out --resume to start afresh, or use another folder."
            )
    return not differing


class Checkpoint:
    def __init__(self, folder: Path, run: Results, earlier: Results | None) -> None:
        """Start saving `run`, going on from `earlier` if there is one."""
        self.folder, self.run = folder / _SUBFOLDER, run
        prepare_folder(folder)
        if earlier and not _is_planned_alike(folder, earlier.settings, run.settings):
            earlier = None
        self.is_fresh = earlier is None
        self.complete = earlier if earlier and not earlier.unfinished else None
        if self.is_fresh:
            discard_checkpoint(folder)
        if self.complete is None:
            prepare_folder(self.folder)
            write_text(self.folder / "run.json", results_json(run))

    def _path(self, number: int, suffix: str, kind: str = "cell") -> Path:
        return self.folder / f"{kind}-{number}{suffix}"

    def finished(self, number: int, cell: Cell) -> Judged | None:
        if not (path := self._path(number, ".json")).is_file():
            return None
        try:
            record = decode(json.loads(path.read_bytes())["record"], Record, "record")
        except (OSError, ValueError, KeyError, TypeError):
            # It is from an earlier release, whose pooled tests were not all valid, or else damaged.
            results = load_results(path).cells
            return Judged(record_of(results[0])) if results and not cell.is_pooled else None
        return Judged(record, self._first_draws(number))

    def _first_draws(self, number: int) -> Vectors | None:
        try:
            with self._path(number, ".npz", "draws").open("rb") as stream, np.load(stream) as saved:
                return Vectors(**saved)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):  # Only advice depends on these draws.
            return None

    def save_finished(self, number: int, judged: Judged) -> None:
        if judged.first_draws is not None:
            arrays: dict[str, Any] = judged.first_draws.arrays()
            with replacing(self._path(number, ".npz", "draws")) as stream:
                np.savez(stream, **arrays)
        write_text(self._path(number, ".json"), json.dumps({"record": encode(judged.record)}, allow_nan=False) + "\n")
        self._path(number, ".npz").unlink(missing_ok=True)

    def save_progress(self, number: int, progress: Progress) -> None:
        facts = {
            "format": EVIDENCE_FORMAT,
            "versions": self.run.versions,
            "limit": progress.limit,
            "cost": progress.cost,
            "notes": progress.notes,
        }
        arrays: dict[str, Any] = progress.evidence.to_arrays()
        with replacing(self._path(number, ".npz")) as stream:
            np.savez(stream, facts=json.dumps(facts), **arrays)

    def progress(self, number: int) -> Progress | None:
        """Return how far a cell had come. If that cannot be read, drawing again gives the same result."""
        try:
            with self._path(number, ".npz").open("rb") as stream, np.load(stream) as saved:
                facts = json.loads(saved["facts"].item())
                if (facts["format"], facts["versions"]) != (EVIDENCE_FORMAT, self.run.versions):
                    return None
                evidence = Accumulated.from_arrays({key: saved[key] for key in saved if key != "facts"})
            return Progress(facts["limit"], evidence, Counter(facts["cost"]), facts["notes"])
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
