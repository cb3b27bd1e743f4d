"""Findings as plain text, for a terminal or a failed test."""

from collections import Counter

from ...validation.measures.ranking import Standing, ranking
from ...validation.results import FAULTS, CellResult, Results
from ..escaping import plain, plain_lines
from ..wording import (
    by_gravity,
    consequences,
    counted,
    coverage,
    grounds,
    is_anomaly,
    leading_pools,
    progress,
    right_draws,
    tallies,
)
from . import sizes
from .sweep import Sweep, sweeps_in

_MOST_DESCRIBED = 8
_MOST_LEVELS_DESCRIBED, _MOST_LEVELS_LISTED = 2, 60
_LONGEST_BRIEF_LINE = 300


def headline(cell: CellResult) -> str:
    """Return the one line that names a cell and gives its verdict."""
    return plain(f"{cell.sampler} on {cell.scenario}: {cell.verdict.upper()}{grounds(cell)}")


def _findings(cell: CellResult) -> list[str]:
    lines = [f"Size: {size}"] if (size := sizes.size(cell)) else []
    if cell.cause:
        lines += [f"Likely cause ({cell.cause.name}): {cell.cause.description}", f"Mend: {cell.cause.advice}"]
    # Only a sampler's error output has lines of its own; elsewhere a line break comes from a name.
    lines += plain_lines(cell.finding) if cell.verdict == "error" else [cell.finding]
    return [*lines, *consequences(cell), *(f"Metric: {sizes.metric_sentence(metric)}" for metric in cell.metrics)]


def _indented(head: str, lines: list[str]) -> str:
    return "\n  ".join([head, *(plain(line) for line in lines if line)])


def describe_cell(cell: CellResult) -> str:
    """Describe one cell as the terminal does.

    Parameters
    ----------
    cell : CellResult

    Returns
    -------
    str
        The headline; the size and likely cause of a bias; what was found, and its limits; and, unless the cell
        passed, how to replay it.

    Examples
    --------
    >>> from simplexcheck.reports import describe_cell
    >>> from simplexcheck.validation import certify
    >>> describe_cell(certify("exact", "paper-3d", draws=1000, rng=1).cells[0]).splitlines()[0]
    'exact on paper-3d: PASS after 1,000 draws'
    """
    return _described(cell, right_draws(cell))


def _described(cell: CellResult, call: str = "") -> str:
    """`call` draws what the cell should have drawn."""
    lines = [*_findings(cell), *(f"Note: {note}" for note in cell.notes)]
    if call:
        lines.append(f"For right draws: {call}")
    if cell.replay and cell.verdict != "pass":
        lines.append(f"Replay: {cell.replay}")
    return _indented(headline(cell), lines)


def describe_run(results: Results) -> str:
    """Describe a run as the terminal does.

    Parameters
    ----------
    results : Results

    Returns
    -------
    str
        Each of a few cells, or the anomalies among many; the samplers in order of bias, if there are several; and
        last the overall verdict.

    Examples
    --------
    >>> from simplexcheck.reports import describe_run
    >>> from simplexcheck.validation import certify
    >>> describe_run(certify("exact", "paper-3d", draws=1000, rng=1)).splitlines()[-1]
    'Overall: PASS (alpha = 0.001, seed = 1)'
    """
    if any(cell.level for cell in results.cells) and len(results.cells) > 1:
        paragraphs = _levels(results)
    elif len(results.cells) <= _MOST_DESCRIBED:
        telling = [cell for cell in results.cells if cell.metrics or (cell.levels and cell.verdict in FAULTS)]
        paragraphs = [*_few_cells(results.cells), *map(_level_table, sweeps_in(telling))]
    else:
        anomalies = _samplers_in_turn(by_gravity(filter(is_anomaly, results.cells)))
        described = by_gravity(anomalies[:_MOST_DESCRIBED])
        paragraphs = [*map(describe_cell, described[:1]), *map(_described, described[1:])]
        if left_out := anomalies[_MOST_DESCRIBED:]:
            paragraphs.append(f"... and {counted(len(left_out), 'more cell')} that did not pass.")
        paragraphs.append("\n".join(_tally_lines(results)))
    if len(standings := ranking(results)) > 1:
        paragraphs += _rankings(results, standings)
    return "\n\n".join([*paragraphs, _overall(results)])


def _few_cells(cells: list[CellResult]) -> list[str]:
    """Describe each cell, but give one line to a sampler's unsupported scenarios if it has several."""
    unsupported: dict[str, list[CellResult]] = {}
    for cell in cells:
        if cell.verdict == "unsupported":
            unsupported.setdefault(cell.sampler, []).append(cell)
    together = {sampler: group for sampler, group in unsupported.items() if len(group) > 1}
    paragraphs = [describe_cell(cell) for cell in cells if cell not in together.get(cell.sampler, ())]
    for sampler, group in together.items():
        reasons = " ".join(dict.fromkeys(cell.finding for cell in group))
        paragraphs.append(plain(f"{sampler}: UNSUPPORTED on {', '.join(cell.scenario for cell in group)}. {reasons}"))
    return paragraphs


def _levels(results: Results) -> list[str]:
    """Describe the gravest levels, or else give the notes that all share, and list them all."""
    cells = results.cells
    anomalies = _samplers_in_turn(by_gravity(filter(is_anomaly, cells)))
    shown = anomalies[:_MOST_LEVELS_DESCRIBED]
    shown += [cell for cell in anomalies[_MOST_LEVELS_DESCRIBED:] if not cell.level][:_MOST_DESCRIBED]
    leading = leading_pools(results)
    # A level that lacks a metric has a note that says why.
    asked = results.settings.get("metrics", "")
    lacking = [cell for cell in cells if cell.level and ", ".join(metric.name for metric in cell.metrics) != asked]
    shown += [] if any(cell in shown for cell in lacking) else lacking[:1]
    said = {note for cell in [*leading, *shown] for note in cell.notes}
    levels = [cell for cell in cells if cell.level]
    common = [note for note in levels[0].notes if note not in said and all(note in cell.notes for cell in levels)]
    shared = [f"Note: {note}" for note in common]
    shown = [*leading, *shown]
    tally = _indented("\n".join(_tally_lines(results)), shared)
    return [*map(describe_cell, shown), *map(_level_table, sweeps_in(cells)), tally]


def _level_table(sweep: Sweep) -> str:
    entries = sweep.entries
    if len(entries) > _MOST_LEVELS_LISTED:
        entries = [entry for entry in entries if not entry.cell.passed][:_MOST_LEVELS_LISTED]
    rows = [list(map(plain, row)) for row in (sweep.head(), *map(sweep.row, entries))]
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    padded = [[text.ljust(max(map(len, column))) for text in column] for column in columns]
    lines = ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]
    if any(sizes.differs(metric) for entry in entries for metric in entry.cell.metrics):
        lines.append("* differs beyond chance")
    lines += map(plain, sweep.largest_differences())
    if left_out := len(sweep.entries) - len(entries):
        lines.append(f"The report lists {counted(left_out, 'more level')}.")
    return "\n".join(lines)


def cell_in_brief(cell: CellResult) -> str:
    """Return a few short lines, for a prompt."""
    lines = _findings(cell)[:_MOST_DESCRIBED]
    cut = [line if len(line) <= _LONGEST_BRIEF_LINE else f"{line[:_LONGEST_BRIEF_LINE]}..." for line in lines]
    return _indented(headline(cell), cut)


def run_in_brief(results: Results) -> str:
    """Return a few short lines, for a prompt."""
    if len(results.cells) == 1:
        return f"{cell_in_brief(results.cells[0])}\n{_overall(results)}"
    lines = _tally_lines(results)
    if len(lines) > _MOST_DESCRIBED:
        lines[_MOST_DESCRIBED:] = [f"... and {counted(len(lines) - _MOST_DESCRIBED, 'more sampler')}"]
    elif len(standings := ranking(results)) > 1:
        lines.append(f"Ranking: {sizes.order(standings)}")
    return _indented(_overall(results), lines)


def _overall(results: Results) -> str:
    extent = f", PARTIAL: {progress(results)}" if results.unfinished else coverage(results)
    return f"Overall: {results.verdict.upper()}{extent} (alpha = {results.alpha:g}, seed = {results.seed})"


def _tally_lines(results: Results) -> list[str]:
    return [f"{plain(name)}: {tally}" for name, tally in tallies(results).items()]


def _rankings(results: Results, standings: list[Standing]) -> list[str]:
    """Return the overall ranking, and then those of the first few scenarios that set some samplers apart."""
    scenarios = list(dict.fromkeys(cell.scenario for cell in results.cells))
    width = max(len(plain(standing.sampler)) for standing in standings)
    verdicts = max(len(standing.verdict) for standing in standings)
    lines = []
    for standing in standings:
        line = f"{standing.place}. {plain(standing.sampler):{width}}  {standing.verdict:{verdicts}}  "
        line += sizes.summary(standing)
        if len(scenarios) > 1:
            if standing.verdict != "pass":
                line += f"; worst on {standing.worst}"
            elif standing.scenarios:
                line += f" on {counted(standing.scenarios, 'scenario')}"
        if standing.tied_with:
            line += f"; not separated from {', '.join(standing.tied_with)}"
        lines.append(line)
    if unranked := [name for name in tallies(results) if all(name != each.sampler for each in standings)]:
        lines.append(f"Not ranked: {', '.join(unranked)}")
    paragraphs = [_indented("By verdict, and then by the share of draws that is misplaced:", lines)]
    orders = {name: ranking(results, name) for name in scenarios} if len(scenarios) > 1 else {}
    lines = [f"{name}: {sizes.order(each)}" for name, each in orders.items() if each and each[-1].place > 1]
    if len(lines) > _MOST_DESCRIBED:
        lines[_MOST_DESCRIBED:] = [f"... and {counted(len(lines) - _MOST_DESCRIBED, 'more scenario')}."]
    if lines:
        paragraphs.append(_indented('On the scenarios that separate them ("~" where the draws do not):', lines))
    return paragraphs


def _samplers_in_turn(cells: list[CellResult]) -> list[CellResult]:
    """Interleave the samplers, so that one with many faults cannot crowd out the rest."""
    seen: Counter[str] = Counter()

    def turn(cell: CellResult) -> int:
        seen[cell.sampler] += 1
        return seen[cell.sampler]

    return sorted(cells, key=turn)
