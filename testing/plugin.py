"""The pytest plugin. Every pytest run loads it, so it imports nothing heavy."""

from __future__ import annotations

import math
import os
import re
import secrets
from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pytest

from .context import Context, Record, current, within

_SETTINGS: dict[str, tuple[str, Any, str]] = {
    "seed": ("N|random", str | int, "What each test's seed derives from, with the test's id. Default: 0."),
    "effort": ("X", str | float, "Multiply the draws of every sampler by this. Default: 1."),
    "report": ("DIR", "string", "Write one report on all uniformity assertions here."),
}
_MOST_EFFORT = 1e6
_PYTEST = tuple(map(int, re.findall(r"\d+", pytest.__version__)[:2]))
_HAS_UNION_TYPES = _PYTEST >= (9, 2)


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("simplexcheck", "uniformity assertions")
    for name, (metavar, kind, text) in _SETTINGS.items():
        group.addoption(f"--simplexcheck-{name}", metavar=metavar, help=text)
        parser.addini(f"simplexcheck_{name}", text, type=kind if _HAS_UNION_TYPES else None, default="")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "skip_unsupported: assert_uniform skips, and does not fail, if the sampler cannot take the region."
    )
    config.pluginmanager.register(_Session(config), "simplexcheck-session")


def _setting(config: pytest.Config, name: str) -> str:
    key = f"simplexcheck_{name}"
    if given := config.getoption(key):
        return str(given)
    try:
        return str(config.getini(key))
    except TypeError as error:
        if _HAS_UNION_TYPES:
            raise pytest.UsageError(str(error)) from None
        return str(config.inicfg[key])  # pytest 9.0 and 9.1 refuse a TOML number where text is allowed too


def _seed(config: pytest.Config) -> int:
    text = str(getattr(config, "workerinput", {}).get("simplexcheck_seed", _setting(config, "seed") or 0))
    if text == "random":
        return secrets.randbelow(10**9)
    if not text.isdecimal():
        raise pytest.UsageError(f"--simplexcheck-seed must be a whole number from 0 up, or random, not {text!r}.")
    return int(text)


def _effort(config: pytest.Config) -> float:
    text = _setting(config, "effort") or "1"
    try:
        effort = float(text)
    except ValueError:
        effort = math.nan
    if not 0 < effort <= _MOST_EFFORT:
        raise pytest.UsageError(f"--simplexcheck-effort must be above 0 and at most {_MOST_EFFORT:g}, not {text!r}.")
    return effort


def _report_folder(config: pytest.Config) -> Path | None:
    base = config.invocation_params.dir if config.getoption("simplexcheck_report") else config.rootpath
    return base / Path(text).expanduser() if (text := _setting(config, "report")) else None


def _refuse_foreign_files(folder: Path) -> None:
    from ..regions import InputError
    from ..reports.ownership import refuse_foreign
    from ..reports.run.folder import RUN_FILES

    try:
        refuse_foreign(folder, RUN_FILES)
    except InputError as error:
        raise pytest.UsageError(f"--simplexcheck-report: {error}") from None


def _names_in_file(item: pytest.Item) -> list[str]:
    """Return the end of a test's id. The id itself varies with the root folder and with xdist's groups."""
    inner = (node for node in item.listchain() if node.path == item.path and not isinstance(node, pytest.File))
    return [node.name for node in inner]


class _Session:
    """Runs in each xdist worker too. Outcomes reach the controller on the tests' reports.

    Its wrappers are of the older kind, since pluggy 1.0 knows no other and would refuse to start any test.
    """

    def __init__(self, config: pytest.Config) -> None:
        self.config, self.folder = config, _report_folder(config)
        self.context = Context(seed=_seed(config), effort=_effort(config), reporting=self.folder is not None)
        self.pending: list[Record] = []
        self.finished: list[tuple[str, Record]] = []
        self.last_line = ""
        if self.folder and not hasattr(config, "workerinput"):
            _refuse_foreign_files(self.folder)

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        node.workerinput["simplexcheck_seed"] = self.context.seed  # so that "random" is drawn once

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Iterator[None]:
        names = _names_in_file(item)
        marker = item.get_closest_marker("skip_unsupported")
        context = replace(
            self.context,
            test="::".join([item.path.name, *names]),
            rerun=self._rerun(item.path, names),
            skips_unsupported=marker is not None,
            in_suite=marker is not None and marker.kwargs.get("in_suite", False),
            records=self.pending,
        )
        with within(context):
            yield

    @pytest.hookimpl(hookwrapper=True)
    def pytest_fixture_setup(self, fixturedef: pytest.FixtureDef[Any]) -> Iterator[None]:
        context = current()
        if fixturedef.scope != "function":
            # Which test asks first for a shared fixture depends on the selection and on xdist.
            context = replace(context, test=fixturedef.argname, skips_unsupported=False, in_suite=False)
        with within(context):
            yield

    def _rerun(self, path: Path, names: list[str]) -> tuple[str, ...]:
        here = self.config.invocation_params.dir
        file = os.fspath(path.relative_to(here) if path.is_relative_to(here) else path)
        words = ["pytest", "::".join([file, *names]), f"--simplexcheck-seed={self.context.seed}"]
        if _setting(self.config, "effort"):
            words.append(f"--simplexcheck-effort={_setting(self.config, 'effort')}")
        return tuple(words)

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_makereport(self) -> Generator[None, Any, None]:
        outcome = yield
        if self.pending and outcome.excinfo is None:
            vars(outcome.get_result())["simplexcheck"] = self.pending.copy()
            self.pending.clear()

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self.finished += [(report.nodeid, record) for record in getattr(report, "simplexcheck", ())]

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if not self.folder or hasattr(self.config, "workerinput") or self.config.getoption("collectonly"):
            return
        from ..regions import InputError
        from ..reports import write_reports
        from .merging import merge

        try:
            write_reports(merge(self.finished, self.context.seed), self.folder)
            self.last_line = f"simplexcheck report: {self.folder / 'report.html'}"
        except InputError as error:
            self.last_line = f"simplexcheck report: {error}"
            session.exitstatus = session.exitstatus or pytest.ExitCode.USAGE_ERROR

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if verdicts := Counter(record["verdict"] for _, record in self.finished):
            tally = ", ".join(f"{count} {verdict}" for verdict, count in sorted(verdicts.items()))
            terminalreporter.write_line(
                f"simplexcheck: {tally} (seed = {self.context.seed}, effort = {self.context.effort:g})"
            )
        if self.last_line:
            terminalreporter.write_line(self.last_line)
