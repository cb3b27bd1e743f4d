"""The five files that a run leaves in its output folder."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, fields
from os import PathLike
from pathlib import Path

from ...regions.files import StoreError, write_text
from ...validation.results import CheckResult, Results, summary_columns, summary_row
from ...validation.storage import RESULTS_FILE, results_json
from ..ownership import PAGE, Openings, claim_folder, is_foreign
from ..tables import csv_text

_VIEWS = ("summary.csv", "checks.csv", "junit.xml", "report.html")
RUN_FILES: Openings = {
    RESULTS_FILE: r'\{\s*"schema": ?\d+,\s*"verdict": ?"[a-z-]+",\s*"alpha"',
    "summary.csv": "sampler,scenario,family,n,verdict,draws,truth,",
    "checks.csv": "sampler,scenario,check,statistic,pvalue,adjusted_pvalue,",
    "junit.xml": r'<\?xml [^>]*>\s*<testsuites>\s*<testsuite name="simplexcheck"',
    "report.html": PAGE,
}


def write_reports(results: Results, folder: str | PathLike[str]) -> None:
    """Write results.json, summary.csv, checks.csv, junit.xml and report.html.

    Each file appears whole or not at all, and no file of an earlier run stays beside them.

    Parameters
    ----------
    results : Results
        What `certify`, `compare` or `check_sample` returned.
    folder : path
        Where to write. It is created if need be.

    Raises
    ------
    InputError
        If the folder has a file of one of these names that simplexcheck did not write; nothing is written then.
        Or if a file cannot be written; the others are written first.

    Examples
    --------
    >>> import os, tempfile
    >>> from simplexcheck.reports import write_reports
    >>> from simplexcheck.validation import certify
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_reports(certify("exact", "paper-3d", draws=500, rng=1), folder)
    ...     sorted(os.listdir(folder))
    ['checks.csv', 'junit.xml', 'report.html', 'results.json', 'summary.csv']
    """
    folder = Path(folder)
    claim_folder(folder, RUN_FILES)
    for name in _VIEWS:  # before results.json changes, so that even a kill cannot mix two runs
        _withdraw(folder / name)
    _write_each(results, folder, {RESULTS_FILE: results_json} | _views())


def write_views(results: Results, folder: Path) -> None:
    """Write all the files but results.json, from which they can be made again."""
    claim_folder(folder, {name: RUN_FILES[name] for name in _VIEWS})
    _write_each(results, folder, _views())


def withdraw_reports(folder: Path) -> None:
    """Remove an earlier run's files, which would pass for those of a newer run that never gets to write its own."""
    for name in (*_VIEWS, RESULTS_FILE):
        if not is_foreign(folder / name, RUN_FILES[name]):
            _withdraw(folder / name)


def _views() -> dict[str, Callable[[Results], str]]:
    from .junit import junit_xml  # only now, since a run that writes nothing should not wait for Jinja
    from .page import run_page

    return dict(zip(_VIEWS, (_summary_csv, _checks_csv, junit_xml, run_page), strict=True))


def _write_each(results: Results, folder: Path, files: dict[str, Callable[[Results], str]]) -> None:
    complaints = []
    for name, render in files.items():
        try:
            write_text(folder / name, render(results))
        except StoreError as error:
            complaints.append(str(error))
            if not _withdraw(folder / name):
                complaints.append(f"The {name} there is that of an earlier run.")
    if complaints:
        raise StoreError(" ".join(complaints))


def _withdraw(path: Path) -> bool:
    """Remove a file, or else empty it. Return whether its text is gone."""
    try:
        path.unlink(missing_ok=True)
    except OSError:
        with suppress(OSError):
            if not path.is_symlink():  # a file that is held open or mounted cannot be removed, but may be written
                os.truncate(path, 0)
    return not path.is_file() or not path.stat().st_size


def _summary_csv(results: Results) -> str:
    return csv_text(list(map(summary_row, results.cells)), summary_columns(results))


def _checks_csv(results: Results) -> str:
    rows = [
        {"sampler": cell.sampler, "scenario": cell.scenario, "check": check.name, **asdict(check)}
        for cell in results.cells
        for check in cell.checks
    ]
    outcome = [field.name for field in fields(CheckResult) if field.name != "name"]
    return csv_text(rows, ["sampler", "scenario", "check", *outcome])
