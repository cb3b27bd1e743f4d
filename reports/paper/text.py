"""Sentences on how a run differs from the paper. Each is chosen by the run's numbers, so it holds for any seed."""

from collections.abc import Iterable

from ...regions import Region
from ...validation.paper import Reproduction, published
from ...validation.paper.binned import BinnedTest
from ..run.text import headline
from ..tiling.text import percent
from ..wording import number, pvalue


def sentences(run: Reproduction) -> dict[str, list[str]]:
    """Return the paragraphs of each section."""
    return {
        "table": [_landed(run), _residual_argument(run)],
        "geometry": [_path(run)],
        "binned": [_bins(run), _strength(run), _package(run), _control(run)],
        "drs": _original_drs(run),
        "examples": _examples(run),
        "cost": [_cost(run)],
    }


def describe(region: Region) -> str:
    bounds = [f"x{i} <= {bound:g}" for i, bound in enumerate(region.upper, 1) if bound < 1]
    text = ", ".join([*bounds, *map(str, region.constraints)])
    return text.replace("<=", "≤").replace(">=", "≥").replace("==", "=").replace("*", " ")


def chi_square(test: BinnedTest) -> str:
    shown = pvalue(test.pvalue)
    relation = "" if shown.startswith("<") else "= "
    return f"{test.statistic:,.1f} in {test.bins} bins from {test.draws:,} draws (p {relation}{shown})"


def _span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(f"{value:.2f}" for value in (ordered[0], ordered[-1])))


def _landed(run: Reproduction) -> str:
    tiling = run.tiling
    gaps = [float(percent(ours.realised)) - row.realised for ours, row in zip(run.table, published.TABLE, strict=True)]
    return (
        f"The paper has {published.LANDED}% of the mass landed after {tiling.steps} steps. Exact arithmetic gives "
        f"{percent(tiling.landed)}%, and {percent(tiling.landed_by_step[-2])}% a step earlier. Our realised mass is "
        f"higher in {sum(gap > 0 for gap in gaps)} of the {len(gaps)} rows and lower in "
        f"{sum(gap < 0 for gap in gaps) or 'none'}, by at most {max(map(abs, gaps)):.2f} points. The targets are "
        "shares of the landed mass, so they move with it."
    )


def _residual_argument(run: Reproduction) -> str:
    argument = (
        f"The paper infers non-uniformity because its differences, {published.ABSOLUTE_DIFFERENCE} in all, exceed "
        f"its residual of {published.RESIDUAL}. That is not sufficient: a residual raises the targets as well as the "
        f"thin regions, so it can cancel nearly twice its size, which is {2 * published.RESIDUAL:.2f}."
    )
    if not (witness := run.tiling.witness):
        return argument
    return (
        f"{argument} The conclusion holds all the same. The paper's region {run.table.index(witness)} already has "
        f"{percent(witness.realised)}% of all the mass, more than the {percent(witness.share)}% it should end with."
    )


def _path(run: Reproduction) -> str:
    return (
        f"The paper draws a path of {published.PATH_POINTS} points and the induced simplices, but gives no numbers "
        f"for them, so we chose a start, whose path has {len(run.path.points)} points. From the same start, the "
        f"drs package ends {run.path.package_gap:.1g} away from the last."
    )


def _bins(run: Reproduction) -> str:
    fast = run.binned["drs-fast"]
    found = (
        f"The hull of {fast.pilot_draws:,} pilot draws holds {fast.bins} bins, which receive {fast.share:.0%} of the "
        f"draws; the paper reports {published.BINS}."
    )
    if run.most_bins >= published.BINS:
        return found
    return (
        f"{found} Only {run.most_bins} bins of the stated grid lie strictly inside the region, so no pilot can give "
        "more, and the paper's bins must differ from its description."
    )


def _strength(run: Reproduction) -> str:
    fast = run.binned["drs-fast"]
    if not fast.rejected:
        reading = "That does not reject uniformity at this run's level."
    elif fast.pvalue < published.PVALUE:
        reading = "That rejects uniformity, as the paper does, and on stronger evidence."
    else:
        reading = "That rejects uniformity, as the paper does."
    fewer = " This run has fewer draws than the paper." if fast.draws < published.BINNED_DRAWS else ""
    return (
        f"For drs-fast, a vectorised original DRS, chi-square is {chi_square(fast)}. The paper has "
        f"{published.CHI_SQUARE:.2f} (p = {published.PVALUE}). {reading}{fewer}"
    )


def _package(run: Reproduction) -> str:
    package = run.binned["drs"]
    return (
        f"The drs package is slower, so it has a smaller run: {chi_square(package)}, which "
        f"{'rejects' if package.rejected else 'does not reject'} uniformity. At that size, the bias measured in "
        f"drs-fast would give {run.binned['drs-fast'].predicted(package):,.0f} on average, a uniform sampler would "
        f"give {package.freedom}, and the test rejects above {package.critical:.0f}."
    )


def _control(run: Reproduction) -> str:
    control = run.binned["drsc"]
    reading = (
        "That rejects uniformity: DRSC or the test is at fault, unless it is a false alarm."
        if control.rejected
        else "The test finds no bias in it."
    )
    return f"The paper has no control. Ours is DRSC, with {chi_square(control)}. {reading}"


def _original_drs(run: Reproduction) -> list[str]:
    reasons = [
        f"For {describe(working.scenario.region)} ({working.scenario.name}) it works with the bounds "
        f"{', '.join(map(str, working.bounds))}, of which {'two can' if working.overlap else 'no two can'} be "
        "broken together."
        for working in run.working_bounds
    ]
    findings = [f"{headline(cell)}. {cell.finding}" for cell in run.drs_cells if cell.verdict != "pass"]
    return [" ".join(reasons), *findings]


def _examples(run: Reproduction) -> list[str]:
    region, cells = run.examples[0].region, [example.cell for example in run.examples]
    shares = ", ".join(f"{example.beyond:.2%}" for example in run.examples)
    return [
        f"The paper judges its plots by eye. Here {sum(cell.verdict == 'pass' for cell in cells)} of the "
        f"{len(cells)} examples pass the full battery.",
        *(f"{headline(cell)}. {cell.finding}" for cell in cells if cell.verdict != "pass"),
        f"The paper's tolerances, {region.ineq_tolerance:g} for an inequality and {region.eq_tolerance:g} for an "
        "equality, widen each region, and the draws are judged against the widened one. In the order below, the "
        f"shares of draws that break the constraint as it is stated are {shares}.",
        "The paper writes the second half of an equality as -a·x ≤ b + ε, which leaves only the first half in force. "
        "This run uses -a·x ≤ -b + ε.",
    ]


def _cost(run: Reproduction) -> str:
    candidates, fresh, time = (
        _span(getattr(cost.drsc, measure) / getattr(cost.rejection, measure) for cost in run.costs)
        for measure in ("candidates", "fresh", "microseconds")
    )
    dearest = max(run.costs, key=lambda cost: cost.rejection.candidates)
    return (
        f"On these regions DRSC checks {candidates} times as many candidates as rejection, makes {fresh} times as "
        f"many fresh Dirichlet draws, and takes {time} times as long. On the smallest region, "
        f"{describe(dearest.scenario.region)}, a draw takes DRSC {number(dearest.drsc.candidates)} candidates and "
        f"rejection {number(dearest.rejection.candidates)}."
    )
