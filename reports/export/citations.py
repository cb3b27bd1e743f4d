"""What a paper should cite for a run, as BibTeX."""

import re

from ...validation.results import CellResult, Results
from .conditions import allows_dependence

_DRS_SAMPLERS = ("drs", "drs-fast", "drs-simplified")
_SOFTWARE = """\
@misc{simplexcheck,
  author = {{The simplexcheck developers}},
  title = {{simplexcheck}: uniformity tests for samplers of fixed-sum vectors},
  year = {2026},
  note = {%s}
}
"""
_METHOD = """\
@misc{willemsen2025generating,
  author = {Willemsen, Rick S. H. and van den Heuvel, Wilco and van de Velden, Michel},
  title = {Generating Random Vectors satisfying Linear and Nonlinear Constraints},
  year = {2025},
  eprint = {2501.16936},
  archivePrefix = {arXiv},
  note = {arXiv:2501.16936}
}
"""
_MIXING = r"""@article{vehtari2021rank,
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
_DRS = """\
@inproceedings{griffin2020generating,
  author = {Griffin, David and Bate, Iain and Davis, Robert I.},
  title = {Generating Utilization Vectors for the Systematic Evaluation of Schedulability Tests},
  booktitle = {{IEEE} Real-Time Systems Symposium ({RTSS})},
  year = {2020}
}
"""


def version(results: Results) -> str:
    """Return the version that made the run, which may be older than the one that exports it."""
    return re.sub(r"[^\w.+]", "", results.versions.get("simplexcheck", ""), flags=re.ASCII)


def is_drs(cell: CellResult) -> bool:
    """Whether the sampler is a built-in form of DRS, or a function of the ``drs`` package."""
    return cell.sampler.partition(":")[0] in (*_DRS_SAMPLERS, "drs.drs")


def is_like_drs(cell: CellResult) -> bool:
    return cell.cause is not None and cell.cause.name == "drs"


def uses_drs(results: Results) -> bool:
    return "drs" in results.versions or any(map(is_drs, results.cells))


def bibtex(results: Results) -> str:
    entries = [_SOFTWARE % (f"Software, version {version(results)}" if version(results) else "Software"), _METHOD]
    if uses_drs(results) or any(map(is_like_drs, results.cells)):
        entries.append(_DRS)
    if allows_dependence(results):
        entries.append(_MIXING)
    return "\n".join(entries)
