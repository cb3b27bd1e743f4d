"""The paragraph for a paper's methods, in Markdown, and what to cite."""

import re
from collections.abc import Iterable, Sequence

from ...validation.results import FAULTS, CellResult, Results
from .. import wording
from ..escaping import plain
from ..run import identity, sizes

_MOST_NAMED = 6
_BIBTEX = """\
@misc{simplexcheck,
  author = {{The simplexcheck developers}},
  title = {{simplexcheck}: uniformity tests for samplers of fixed-sum vectors},
  year = {2026},
  note = {Software, version VERSION}
}

@misc{willemsen2025generating,
  author = {Willemsen, Rick S. H. and van den Heuvel, Wilco and van de Velden, Michel},
  title = {Generating Random Vectors satisfying Linear and Nonlinear Constraints},
  year = {2025},
  eprint = {2501.16936},
  archivePrefix = {arXiv},
  note = {arXiv:2501.16936}
}
"""
_MIXING_BIBTEX = r"""
@article{vehtari2021rank,
  author = {Vehtari, Aki and Gelman, Andrew and Simpson, Daniel and Carpenter, Bob and B{\"u}rkner, Paul-Christian},
  title = {Rank-Normalization, Folding, and Localization: An Improved {$\widehat{R}$} for Assessing Convergence of
           {MCMC}},
  journal = {Bayesian Analysis},
  volume = {16},
  number = {2},
  pages = {667--718},
  year = {2021}
}
"""


def _version(results: Results) -> str:
    """Return the version that made the run, which may be older than the one that exports it."""
    return re.sub(r"[^\w.+]", "", results.versions.get("simplexcheck", ""), flags=re.ASCII)


def bibtex(results: Results) -> str:
    version = _version(results)
    entries = _BIBTEX + (_MIXING_BIBTEX if any(cell.mixing for cell in results.cells) else "")
    return entries.replace(", version VERSION", f", version {version}" if version else "")


def _code(text: str) -> str:
    """Return a code span, in which Markdown leaves a user's text alone."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    space = " " if "`" in text else ""
    return f"{fence}{space}{plain(text)}{space}{fence}"


def _prose(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>&$~|#])", r"\\\1", plain(text))


def _listed(items: Iterable[str]) -> str:
    *first, last = shown = list(dict.fromkeys(items))
    if len(shown) > _MOST_NAMED:
        first, last = shown[: _MOST_NAMED - 1], f"{len(shown) - _MOST_NAMED + 1} more"
    return f"{', '.join(first)} and {last}" if first else last


def _region(cell: CellResult) -> str:
    facts = wording.region_facts(cell.region)
    return "; ".join(f"{key} = {'; '.join(lines)}" for key, lines in facts.items() if key != "names")


def _design(results: Results) -> list[str]:
    cells = results.cells
    scenarios = list(dict.fromkeys(cell.scenario for cell in cells))
    where = f"{len(scenarios)} regions ({_listed(map(_code, scenarios))})"
    if len(scenarios) > 1 and all(cell.level for cell in cells):
        where = f"{len(scenarios)} levels ({_listed(map(_code, scenarios))})"
    if len(scenarios) == 1:
        name = "" if scenarios[0] == "region" else f" {_code(scenarios[0])}"
        where = f"the region{name}" + (f" ({_code(region)})" if (region := _region(cells[0])) else "")
    law = "the law of a reference" if any(cell.truth == "given" for cell in cells) else "the uniform law"
    software = f"simplexcheck {_version(results)}".strip()
    sentences = [
        f"We used {software} to test {_listed(_code(cell.sampler) for cell in cells)} against {law} on {where}."
    ]
    if len(laws := {cell.law for cell in cells if cell.law}) == 1 and laws != {"uniform"}:
        sentences.append(f"The law tested was: {_prose(laws.pop())}.")
    if draws := sorted({cell.draws for cell in cells if cell.draws}):
        span = f"{draws[0]:,}" if len(draws) == 1 else f"{draws[0]:,} to {draws[-1]:,}"
        sentences.append(f"{'The' if len(cells) == 1 else 'Each'} verdict rests on {span} draws.")
    if "unordered=True" in results.settings.get("options", ""):
        sentences.append("The order of the coordinates within a vector was disregarded.")
    if any(cell.mixing for cell in cells):
        sentences.append(
            "The draws were taken to be dependent by design, so only their law was tested, and mixing was judged by "
            "the rank-normalised split R-hat and the effective sample size (Vehtari et al., 2021)."
        )
    return [
        *sentences,
        f"The seed was {results.seed}, and the chance of any false alarm, over all tests together, was at most "
        f"alpha = {results.alpha:g}.",
    ]


def _verdicts(results: Results) -> list[str]:
    sentences = [f"The run is partial: {wording.progress(results)}."] if results.unfinished else []
    if len(results.cells) == 1:
        [cell] = results.cells
        mixing = [_prose(wording.mixing(cell))] if cell.mixing and not (cell.passed and cell.guarantee) else []
        return [*sentences, f"The verdict was *{cell.verdict}*.", *mixing]
    tallies = wording.tallies(results)
    if len(tallies) == len(results.cells):
        tallies = {cell.sampler: f"*{cell.verdict}*" for cell in results.cells}
    sentences.append(f"The verdicts were: {'; '.join(f'{_code(name)}, {tally}' for name, tally in tallies.items())}.")
    if any(cell.verdict == "unsupported" for cell in results.cells):
        sentences.append("Nothing is claimed for a region that is unsupported, since the sampler does not take it.")
    return sentences


def _named(cell: CellResult) -> str:
    return f"{_code(cell.sampler)} on {_code(cell.scenario)}"


def _faults(cells: Sequence[CellResult]) -> list[str]:
    measured = [(cell.bias.cdf_error.low, cell) for cell in cells if cell.verdict in FAULTS and cell.bias]
    if not measured:
        return []
    worst = max(measured, key=lambda pair: pair[0])[1]
    opening = "In these draws" if len(cells) == 1 else f"In the clearest case, {_named(worst)},"
    return [f"{opening} {sizes.size(worst)}"]


def _passes(cells: Sequence[CellResult]) -> list[str]:
    passed = [cell for cell in cells if cell.passed]
    bounded = [(cell.guarantee.cdf_error, cell) for cell in passed if cell.guarantee]
    sentences = []
    if bounded:
        weakest = max(bounded, key=lambda pair: pair[0])[1]
        if len(cells) > 1:
            which = "The pass with the widest bound" if len(bounded) > 1 else "The one pass with a bound"
            sentences.append(f"{which} was {_named(weakest)}.")
        sentences += map(_prose, wording.consequences(weakest))
    if unbounded := [cell for cell in passed if not cell.guarantee]:
        which = "This pass" if len(cells) == 1 else f"The pass of {_listed(map(_named, unbounded))}"
        sentences.append(f"{which} comes with no bound on the marginal distributions.")
    if passed:
        sentences.append(
            "A pass is not a proof. It does not bound the joint distribution, in which a small fault may go unseen, "
            "and it says nothing of other regions."
        )
    return sentences


def methods(results: Results) -> str:
    """Return the paragraph, and under it what a reader needs to repeat the run."""
    cells = results.cells
    lines = ["# Methods", "", " ".join([*_design(results), *_verdicts(results), *_faults(cells), *_passes(cells)])]
    lines += ["", "## Provenance", ""]
    facts = {"Begun": results.created, "Versions": identity.versions(results)} | identity.checksums(results)
    lines += [f"- {_prose(label)}: {_code(value)}" for label, value in facts.items() if value]
    for cell in cells:
        lines.append(f"- {_named(cell)}: {cell.verdict}{_prose(wording.grounds(cell))}")
        details = {"Region": _region(cell), "Replay": cell.replay}
        lines += [f"  - {label}: {_code(value)}" for label, value in details.items() if value]
        lines += [f"  - Mixing: {_prose(wording.mixing(cell))}"] if cell.mixing and len(cells) > 1 else []
        lines += [f"  - Note: {_prose(note)}" for note in cell.notes]
    return "\n".join([*lines, ""])
