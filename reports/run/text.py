"""Findings as plain text, for a terminal or a failed test."""

from collections import Counter

from ...validation.results import CellResult, Results
from ..escaping import plain, plain_lines
from ..wording import by_gravity, consequences, counted, grounds, is_anomaly, progress, tallies

_MOST_DESCRIBED = 8


def headline(cell: CellResult) -> str:
    """Return the one line that names a cell and gives its verdict."""
    return plain(f"{cell.sampler} on {cell.scenario}: {cell.verdict.upper()}{grounds(cell)}")


def describe_cell(cell: CellResult) -> str:
    """Return the headline, then what was found, its limits and, unless it passed, how to replay it."""
    # Only a sampler's error output has lines of its own; elsewhere a line break comes from a name.
    lines = plain_lines(cell.finding) if cell.verdict == "error" else [cell.finding]
    lines += [*consequences(cell), *(f"Note: {note}" for note in cell.notes)]
    if cell.replay and cell.verdict != "pass":
        lines.append(f"Replay: {cell.replay}")
    return "\n  ".join([headline(cell), *(plain(line) for line in lines if line)])


def describe_run(results: Results) -> str:
    """Describe each of a few cells, or the anomalies among many, and end with the overall verdict."""
    if len(results.cells) <= _MOST_DESCRIBED:
        paragraphs = [describe_cell(cell) for cell in results.cells]
    else:
        anomalies = _samplers_in_turn(by_gravity(filter(is_anomaly, results.cells)))
        paragraphs = [describe_cell(cell) for cell in by_gravity(anomalies[:_MOST_DESCRIBED])]
        if left_out := anomalies[_MOST_DESCRIBED:]:
            paragraphs.append(f"... and {counted(len(left_out), 'more cell')} that did not pass.")
        paragraphs.append("\n".join(f"{plain(name)}: {tally}" for name, tally in tallies(results).items()))
    partial = f", PARTIAL: {progress(results)}" if results.unfinished else ""
    overall = f"Overall: {results.verdict.upper()}{partial} (alpha = {results.alpha:g}, seed = {results.seed})"
    return "\n\n".join([*paragraphs, overall])


def _samplers_in_turn(cells: list[CellResult]) -> list[CellResult]:
    """Interleave the samplers, so that one with many faults cannot crowd out the rest."""
    seen: Counter[str] = Counter()

    def turn(cell: CellResult) -> int:
        seen[cell.sampler] += 1
        return seen[cell.sampler]

    return sorted(cells, key=turn)
