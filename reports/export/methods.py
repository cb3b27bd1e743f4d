"""The paragraph for a paper's methods, in Markdown, with the metrics and what a reader needs to repeat the run."""

from collections.abc import Sequence
from dataclasses import replace

from ...validation.records import MetricResult
from ...validation.results import BIASED, FAULTS, CellResult, Results
from .. import wording
from ..run import identity, sizes
from . import citations, conditions, markdown
from .conditions import listed
from .markdown import code, prose
from .rows import metrics_by_name, name_columns, rows_of

_DRS = "(Griffin, Bate and Davis, 2020)"
_MOST_LEVELS = 12  # The paragraph names up to so many levels.


def methods(results: Results) -> str:
    """Return the paragraph, and under it the metrics and what a reader needs to repeat the run."""
    rows = rows_of(results)
    sentences = [*_verdicts(results), *_design(results), *_faults(results, rows), *_passes(rows), *_metrics(rows)]
    lines = ["# Methods", "", " ".join(sentences), *_metric_tables(rows), "", "## Provenance", ""]
    return "\n".join([*lines, *_provenance(results), ""])


def _named(cell: CellResult, among: Sequence[CellResult]) -> str:
    """Name a cell by what sets it apart from the others."""
    if len({other.sampler for other in among}) == 1:
        return "all levels together" if cell.pooled or cell.levels else code(cell.scenario)
    if len({other.scenario for other in among}) == 1:
        return code(cell.sampler)
    return f"{code(cell.sampler)} on {code(cell.scenario)}"


def _region_keys(cell: CellResult) -> list[str]:
    facts = wording.region_facts(cell.region)
    if "lower" in cell.own_bounds and "lower" not in cell.region:
        facts.pop("lower", None)
    return [f"{key} = {'; '.join(lines)}" for key, lines in facts.items() if key != "names"]


def _shared_keys(cells: Sequence[CellResult]) -> list[str]:
    first, *others = map(_region_keys, cells)
    return [key for key in first if all(key in keys for keys in others)]


def _where(cells: Sequence[CellResult]) -> str:
    """Name the regions or the levels, with the keys that they share."""
    cells = [cell for cell in cells if not cell.pooled or cell.levels] or cells
    scenarios, shared = list(dict.fromkeys(cell.scenario for cell in cells)), "; ".join(_shared_keys(cells))
    if len(scenarios) == 1:
        name = "" if scenarios[0] == "region" else f" {code(scenarios[0])}"
        return f"on the region{name}" + (f" ({code(shared)})" if shared else "")
    levels = [cell.level for cell in cells if cell.level]
    if len(levels) < len(cells):
        return f"on {len(scenarios)} regions ({listed(map(code, scenarios))})"
    where = f"at {len(scenarios)} levels ({listed(map(code, scenarios))})"
    if len({level.field for level in levels}) == 1 and not any(level.series for level in levels):
        labels = listed((prose(level.label) for level in levels), _MOST_LEVELS)
        where = f"at {len(scenarios)} levels of {code(levels[0].field)} ({labels})"
    return where + (f", each with {code(shared)}" if shared else "")


def _verdicts(results: Results) -> list[str]:
    cells, software = results.cells, f"simplexcheck {citations.version(results)}".strip()
    law = "the law of a reference" if conditions.law_name(cells) == "reference" else "the uniform law"
    sentences = [f"The verdict of {software} was *{results.verdict}*{wording.coverage(results)}."]
    sentences += [f"The run is partial: {wording.progress(results)}."] if results.unfinished else []
    sentences.append(f"We tested {listed(code(cell.sampler) for cell in cells)} against {law} {_where(cells)}.")
    if citations.uses_drs(results):
        forms = [code(cell.sampler) for cell in cells if citations.is_drs(cell)]
        subject = f"The draws of {listed(forms)} come from" if forms else "The code under test uses"
        sentences.append(f"{subject} the Dirichlet-Rescale algorithm, DRS {_DRS}, or a form of it.")
    tallies = wording.tallies(results)
    if len(tallies) == 1 and len({cell.verdict for cell in cells}) > 1:
        gravest = [_named(cell, cells) for cell in cells if cell.verdict == results.verdict]
        named = "" if results.passed else f" The gravest was for {listed(gravest)}."
        sentences.append(f"One by one, the verdicts were {tallies[cells[0].sampler]}.{named}")
    elif len(tallies) > 1:
        if len(tallies) == len(cells):
            tallies = {cell.sampler: f"*{cell.verdict}*" for cell in cells}
        each = "; ".join(f"{code(name)}, {tally}" for name, tally in tallies.items())
        sentences.append(f"One by one, the verdicts were: {each}.")
    elif len(cells) > 1:
        sentences.append("Each had that verdict.")
    if pooled := [f"*{cell.verdict}*" for cell in results.pooled]:
        sentences.append(f"A test of all levels together gave {listed(pooled)}.")
    if any(cell.verdict == "unsupported" for cell in cells):
        sentences.append("Nothing is claimed for a region that is unsupported, since the sampler does not take it.")
    return sentences


def _design(results: Results) -> list[str]:
    cells, sentences = results.cells, []
    own_bounds = conditions.own_bounds(cells, code)
    if len(laws := {cell.law for cell in cells if cell.law}) == 1 and laws != {"uniform"}:
        sentences.append(f"The law tested was: {prose(laws.pop())}.")
    sentences += [*own_bounds, *conditions.rounding(cells, prose)]
    if conditions.has_option(results, "unordered"):
        sentences.append("The order of the coordinates within a vector was disregarded.")
    if conditions.allows_dependence(results):
        sentences.append(
            "The draws were taken to be dependent by design, so only their law was tested, and mixing was judged by "
            "the rank-normalised split R-hat and the effective sample size (Vehtari et al., 2021)."
        )
    if len(cells) == 1 and cells[0].mixing:
        sentences.append(prose(wording.mixing(cells[0])))
    if draws := sorted({cell.draws for cell in cells if cell.draws}):
        span = f"{draws[0]:,}" if len(draws) == 1 else f"{draws[0]:,} to {draws[-1]:,}"
        sentences.append(f"{'The' if len(cells) == 1 else 'Each'} verdict rests on {span} draws.")
    return [*sentences, f"The seed was {results.seed}.", conditions.false_alarms(results, "alpha")]


def _faults(results: Results, rows: Sequence[CellResult]) -> list[str]:
    sentences = []
    if measured := [(row.bias.cdf_error.low, row) for row in rows if row.verdict in BIASED and row.bias]:
        worst = max(measured, key=lambda pair: pair[0])[1]
        opening = "In these draws" if len(rows) == 1 else f"In the clearest case, {_named(worst, rows)},"
        sentences.append(f"{opening} {sizes.size(worst)}")
        if worst.pooled:
            sentences.append("Those figures are averages over the levels, and a single level may be further off.")
    faulty = [cell for cell in results.cells if cell.verdict in FAULTS and cell.cause]
    if causes := [code(cell.cause.name) for cell in faulty if cell.cause and not citations.is_like_drs(cell)]:
        sentences.append(f"Among the known mistakes, the draws fit {listed(causes)}.")
    if alike := [cell for cell in faulty if citations.is_like_drs(cell) and not citations.is_drs(cell)]:
        name = "DRS" if citations.uses_drs(results) else f"the Dirichlet-Rescale algorithm, DRS {_DRS}"
        sentences.append(f"The bias of {listed(code(cell.sampler) for cell in alike)} is like that of {name}.")
    return sentences


def _passes(rows: Sequence[CellResult]) -> list[str]:
    """Give the weakest bound of the pooled tests, and then that of the single ones."""
    passed = [row for row in rows if row.passed]
    bounded = [(row.guarantee.cdf_error, row) for row in passed if row.guarantee]
    sentences = []
    for is_pooled in (True, False):
        if not (alike := [pair for pair in bounded if pair[1].pooled == is_pooled]):
            continue
        weakest = max(alike, key=lambda pair: pair[0])[1]
        if is_pooled and max(bound for bound, _ in alike) >= wording.USELESS_BOUND:
            continue
        if len(rows) > 1 and not is_pooled:
            which = "The pass with the widest bound" if len(alike) > 1 else "The one pass with a bound"
            sentences.append(f"{which} of its own was {_named(weakest, rows)}, and the next figures are for it alone.")
        elif len({row.sampler for row in rows}) > 1:
            sentences.append(f"The widest bound on all levels together was that of {code(weakest.sampler)}.")
        bound_only = replace(weakest, mixing=None, effective_draws=None, thinning=None)
        sentences += map(prose, wording.consequences(bound_only))
    if unbounded := [row for row in passed if not row.guarantee and not row.levels and not row.pooled]:
        which = "This pass" if len(rows) == 1 else f"The pass of {listed(_named(row, rows) for row in unbounded)}"
        sentences.append(f"{which} comes with no bound on the marginal distributions.")
    if passed:
        sentences.append(
            "A pass is not a proof. It does not bound the joint distribution, in which a small fault may go unseen, "
            "and it says nothing of other regions."
        )
    return sentences


def _metrics(rows: Sequence[CellResult]) -> list[str]:
    """Give each metric's figures or, if there are many, those of the largest difference that its limits allow."""
    sentences, law = [], conditions.law_name(rows)
    for name, found in metrics_by_name(rows):
        found = [(row, metric) for row, metric in found if not (row.pooled or row.levels)] or found
        compared = [(max(-gap.low, gap.high), row, metric) for row, metric in found if (gap := metric.difference)]
        if len(found) == 1:
            sentences.append(f"The metric {code(name)} {_figures(found[0][1], law)}.")
        elif compared:
            differing = [_named(row, rows) for _, row, metric in compared if sizes.differs(metric)]
            where = f"{len(differing)} of {len(compared)} cases ({listed(differing)})" if differing else "no case"
            widest, row, metric = max(compared, key=lambda entry: entry[0])
            sentences.append(
                f"The metric {code(name)} differs from that of the {law} beyond chance in {where}. None of its "
                f"differences is over {sizes.at_most(widest, is_rate=metric.rate)}; that limit is for "
                f"{_named(row, rows)}, where the metric {_figures(metric, law)}."
            )
    return sentences


def _figures(metric: MetricResult, law: str) -> str:
    seen, due, difference = sizes.metric_figures(metric)
    clause = f"holds in {seen} of the draws" if metric.rate else f"averages {seen}"
    if not due:
        return f"{clause}, with no right draws to set against that"
    return f"{clause}, against {due} under the {law}: a difference of {difference}"


def _metric_tables(rows: Sequence[CellResult]) -> list[str]:
    """Return a table for each metric that the paragraph does not give in full."""
    lines = []
    for name, found in metrics_by_name(rows):
        if len(found) > 1:
            names = name_columns([row for row, _ in found])
            head = [*names, "In the draws", f"Under the {conditions.law_name(rows)}", "Difference (limits)"]
            pairs = zip(found, *names.values(), strict=True)
            body = [[*labels, *sizes.metric_figures(metric)] for (_, metric), *labels in pairs]
            lines += ["", f"## Metric {code(name)}", "", *markdown.table(head, body)]
    return lines


def _provenance(results: Results) -> list[str]:
    """List each cell with what is its own. What several cells share is said once, with their numbers."""
    cells, shared = results.cells, _shared_keys(results.cells)
    facts = {"Begun": results.created, "Versions": identity.versions(results)} | identity.checksums(results)
    lines = [f"- {prose(label)}: {code(value)}" for label, value in facts.items() if value]
    owners: dict[tuple[str, str], list[int]] = {}
    for number, cell in enumerate(cells, 1):
        keys = "; ".join(key for key in _region_keys(cell) if key not in shared and key != cell.scenario)
        details = [("Region", "; ".join(shared)), ("Region", keys), ("Replay", cell.replay)]
        details = [(label, code(text)) for label, text in details if text]
        details += [("Mixing", prose(wording.mixing(cell)))] if cell.mixing and len(cells) > 1 else []
        for detail in dict.fromkeys([*details, *(("Note", prose(note)) for note in cell.notes)]):
            owners.setdefault(detail, []).append(number)
    lines += [f"- {label}: {text}" for (label, text), numbers in owners.items() if len(numbers) == len(cells)]
    lines.append("")
    for number, cell in enumerate(cells, 1):
        marker = f"{number}. "
        lines.append(
            f"{marker}{code(cell.sampler)} on {code(cell.scenario)}: {cell.verdict}{prose(wording.grounds(cell))}"
        )
        for (label, text), (first, *others) in owners.items():
            if first == number and len(others) + 1 < len(cells):
                also = f" (also for {listed(map(str, others), len(cells))})" if others else ""
                lines.append(f"{' ' * len(marker)}- {label}{also}: {text}")
    return lines
