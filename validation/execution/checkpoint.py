"""Saving a run as it goes, so that it can be resumed.

``FOLDER/.unfinished`` holds ``run.json`` (the seed and the settings), ``cell-N.json`` for each finished cell
and ``cell-N.npz`` for a cell under way. The JSON files have the format of ``results.json``.
"""

import json
import re
import zipfile
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...regions import InputError
from ...regions.files import prepare_folder, replacing, write_text
from ..evidence.accumulated import EVIDENCE_FORMAT, Accumulated
from ..judge.progress import Progress
from ..results import CellResult, Results
from ..storage import RESULTS_FILE, load_results, results_json
from .identity import USED_CODE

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
    with suppress(OSError):  # anything else in the folder is the user's, and stays
        for path in list((folder / _SUBFOLDER).iterdir()):
            if re.fullmatch(r"cell-\d+\.(json|npz)|\.(cell-\d+|run)\.(json|npz)\.\d+\.part", path.name):
                path.unlink()
        (folder / _SUBFOLDER).rmdir()


def _refuse_other_settings(folder: Path, there: dict[str, str], here: dict[str, str]) -> None:
    for key in here | there:
        if key == USED_CODE and key not in there:  # the first release did not record it
            continue
        if there.get(key) != here.get(key):
            raise InputError(
                f"{folder} holds a run with other {key}: {there.get(key, 'none'):.200} there, "
                f"{here.get(key, 'none'):.200} here. Leave out --resume to start afresh, or use another folder."
            )


class Checkpoint:
    def __init__(self, folder: Path, run: Results, earlier: Results | None) -> None:
        """Start saving `run`, going on from `earlier` if there is one."""
        self.folder, self.run = folder / _SUBFOLDER, run
        self.complete = earlier.cells if earlier and not earlier.unfinished else None
        self.is_fresh = earlier is None
        prepare_folder(folder)
        if earlier is None:
            discard_checkpoint(folder)
        else:
            _refuse_other_settings(folder, earlier.settings, run.settings)
        prepare_folder(self.folder)
        if self.complete is None:
            write_text(self.folder / "run.json", results_json(run))

    def _path(self, number: int, suffix: str) -> Path:
        return self.folder / f"cell-{number}{suffix}"

    def finished(self, number: int) -> CellResult | None:
        if self.complete is not None:
            return self.complete[number] if number < len(self.complete) else None
        path = self._path(number, ".json")
        return next(iter(load_results(path).cells), None) if path.is_file() else None

    def save_result(self, number: int, result: CellResult) -> None:
        write_text(self._path(number, ".json"), results_json(replace(self.run, cells=[result], unfinished=0)))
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
