"""junit.xml: a test case for each cell."""

import math
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ...validation.results import FAULTS, CellResult, Results, Verdict
from ..escaping import plain
from ..wording import progress
from .text import describe_cell, headline

_OUTCOMES: dict[Verdict, str] = {
    **dict.fromkeys(FAULTS, "failure"),
    "error": "error",
    "inconclusive": "error",
    "unsupported": "skipped",
}


def junit_xml(results: Results) -> str:
    """Return the run in the form that CI servers read."""
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", name="simplexcheck")
    properties = SubElement(suite, "properties")
    SubElement(properties, "property", name="alpha", value=str(results.alpha))
    SubElement(properties, "property", name="seed", value=str(results.seed))
    suite.extend([_case(cell) for cell in results.cells])

    # Without these, a run that exits with no answer would show as green.
    if results.unfinished:
        suite.append(_run_error("unfinished", f"PARTIAL: {progress(results)}"))
    elif results.verdict == "unsupported":
        suite.append(_run_error("unsupported", "Nothing was tested: no sampler takes any of these regions"))

    counted = {"tests": "testcase", "failures": "*/failure", "errors": "*/error", "skipped": "*/skipped"}
    for total, path in counted.items():
        suite.set(total, str(len(suite.findall(path))))
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, encoding="unicode")}\n'


def _case(cell: CellResult) -> Element:
    case = Element("testcase", classname=plain(cell.sampler), name=plain(cell.scenario))
    if cell.cost and math.isfinite(cell.cost.seconds):
        case.set("time", f"{cell.cost.seconds:.3f}")
    if outcome := _OUTCOMES.get(cell.verdict):
        detail = SubElement(case, outcome, type=cell.verdict, message=headline(cell))
    else:
        detail = SubElement(case, "system-out")
    detail.text = describe_cell(cell)
    return case


def _run_error(kind: str, message: str) -> Element:
    case = Element("testcase", classname="simplexcheck", name="whole run")
    SubElement(case, "error", type=kind, message=message).text = message
    return case
