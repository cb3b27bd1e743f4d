"""The sentences that join findings, rulings and suggestions into the text of a result."""

from collections.abc import Sequence

from ..advise.suggestions import Suggestions
from ..combine.rules import Conclusion, Ruling, drift_in
from ..plan.cell import Plan, Unpooled
from ..results import FAULTS, CellResult

_MOST_NAMED = 8
_ONE_BY_ONE = "So they were judged only one by one."
_UNPOOLED = {
    Unpooled.SHARED_SEED: "The levels seem to be drawn from the same random numbers, as when the seed is set again "
    f"for each. {_ONE_BY_ONE}",
    Unpooled.UNLIKE_LAWS: "No one law holds the draws of all the levels, as with lattices of several totals. "
    "So the levels were not all tested together.",
    Unpooled.DRAWN_REFERENCE: f"The reference is drawn for one level at a time. {_ONE_BY_ONE}",
    Unpooled.SERIAL: "The draws within the levels seem dependent, which a comparison of all levels together cannot "
    f"allow for. {_ONE_BY_ONE}",
}


def finding_of(conclusion: Conclusion, plan: Plan) -> str:
    """Return what was found in one cell, with the advice that the request allows."""
    record, finding = conclusion.record, conclusion.record.finding
    if conclusion.ruling is Ruling.LEVELS_DIFFER and (drift := drift_in(record)):
        return f"{drift.finding} Within a level the draws show no dependence, so some levels are biased."
    # --total cannot be given beside --total-value, and it would hide a cause of infeasible draws.
    hides_a_cause = conclusion.verdict == "infeasible" and record.measures.cause
    withheld = "--total" if plan.options.read.total_value or hides_a_cause else None
    sentences = [record.measures.stored_finding or finding.text, *finding.remarks]
    sentences += [advice.text for advice in finding.advice if advice.flag != withheld]
    if conclusion.ruling is Ruling.SHORT_AND_DEPENDENT:
        sentences.append("But the draws within the levels seem dependent, and that may account for it.")
    return " ".join(sentences)


def on_order(result: CellResult, plan: Plan, suggestions: Suggestions) -> list[str]:
    """Return the sentences on draws that have a fault, but pass when the order within each vector is disregarded."""
    if not suggestions.right_as_sets or result.verdict not in FAULTS:
        return []
    they = "they" if plan.opened else f"these {suggestions.right_as_sets:,} draws"
    # With another cause, the flag would hide a mistake that should be mended.
    if suggestions.offers_unordered and (result.cause is None or result.cause.name == "sorted"):
        advice = (
            "If the order within a vector means nothing, as when tasks are listed by criticality or by core, give "
            f"--unordered: with it {they} pass."
        )
        return (
            [advice] if result.verdict == "infeasible" else [advice, "Results that ignore position may be unaffected."]
        )
    return [
        f"As unordered sets, which is how --unordered judges them, {they} show no fault. So results that ignore "
        "position may be unaffected."
    ]


def on_pooling(plan: Plan, conclusion: Conclusion) -> list[str]:
    """Return the note, if one is needed, on why a sweep's levels were not all tested together."""
    pooled = conclusion.sweep.pooled if conclusion.sweep else None
    if pooled and pooled.ruling is Ruling.ROUNDINGS_DIFFER:
        return [f"No one way of rounding fits all the levels. {_ONE_BY_ONE}"]
    return [_UNPOOLED[plan.unpooled]] if plan.unpooled else []


def each_alone(levels: Sequence[CellResult]) -> str:
    """Say which levels have a fault."""
    clauses = []
    for verdict in FAULTS:
        faulty = [cell.level for cell in levels if cell.verdict == verdict and cell.level]
        if not faulty:
            continue
        if len(faulty) == len(levels):
            subject = "all"
        elif any(level.series for level in faulty):
            subject = "; ".join(level.name for level in faulty[:_MOST_NAMED])
        else:
            subject = f"{faulty[0].field} = {', '.join(level.label for level in faulty[:_MOST_NAMED])}"
        more = f" and {len(faulty) - _MOST_NAMED} more" if _MOST_NAMED < len(faulty) < len(levels) else ""
        clauses.append(f"{subject}{more} {'is' if len(faulty) == 1 else 'are'} {verdict}")
    return f"Of {len(levels)} levels, each judged alone, {', and '.join(clauses) or 'none shows a fault'}."
