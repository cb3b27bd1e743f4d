"""The rules that combine a sweep's records, on made-up records and with no simulation."""

import pytest

from simplexcheck.validation.combine.rules import RULES, Conclusion, Sweep, conclude
from simplexcheck.validation.findings import Finding, Obstacle
from simplexcheck.validation.judge.record import Record
from simplexcheck.validation.results import CheckResult, Guarantee


def cell(verdict, obstacle=None, rejected=(), draws=500, pvalue=1e-9, **facts):
    checks = [CheckResult(name=name, pvalue=pvalue, adjusted_pvalue=pvalue, rejected=True) for name in rejected]
    record = Record(verdict=verdict, finding=Finding(""), obstacle=obstacle, draws=draws, checks=checks, **facts)
    return Conclusion.of(record)


def sweep(levels, pooled=None, **facts):
    return Sweep(tuple(levels), pooled, **{"in_pool": frozenset(range(len(levels)) if pooled else ())} | facts)


PASS, ERROR, INFEASIBLE, UNSUPPORTED = map(cell, ("pass", "error", "infeasible", "unsupported"))
BIASED, SHORT_AND_BIASED = cell("non-uniform", rejected=["smooth"]), cell("non-uniform", rejected=["ks"], draws=30)
BIASED_CHAIN = cell("non-uniform", rejected=["serial", "averages"], effective_draws=90)
CHAIN = cell("dependent", rejected=["serial"], effective_draws=90)
DRIFT = cell("dependent", rejected=["drift", "serial"], effective_draws=300)
REPEATS = cell("dependent", rejected=["drift", "repeats"], effective_draws=300)
TOO_FEW, BLIND, IMPRECISE, UNPROVED, UNJUDGED = (cell("inconclusive", obstacle) for obstacle in Obstacle)
DOWN, UP, EITHER_WAY = (cell("pass", directions=each) for each in (["down"], ["up"], ["down", "up"]))

TABLE = {
    "all pass": (sweep([PASS, PASS], PASS), "pass"),
    "no pool": (sweep([PASS, PASS]), "pass"),
    "one level is biased": (sweep([PASS, BIASED], PASS), "non-uniform"),
    "only the pool is biased": (sweep([PASS, PASS], BIASED), "non-uniform"),
    "the pool failed": (sweep([PASS, PASS], ERROR), "error"),
    "a level failed": (sweep([PASS, ERROR], PASS), "error"),
    "a fault comes before a failure": (sweep([ERROR, BIASED], ERROR), "non-uniform"),
    "infeasible comes first": (sweep([INFEASIBLE, BIASED], BIASED), "infeasible"),
    "the pool rejected, but rounding may explain it": (sweep([PASS, PASS], UNPROVED), "inconclusive"),
    "a level rejected, but rounding may explain it": (sweep([PASS, UNPROVED], PASS), "inconclusive"),
    "the pool could not be judged": (sweep([PASS, PASS], UNJUDGED), "inconclusive"),
    "the pool is short of the tolerance": (sweep([PASS, PASS], IMPRECISE), "inconclusive"),
    "a level has no reference": (sweep([PASS, UNSUPPORTED], PASS), "inconclusive"),
    "a short piece of a chain": (sweep([SHORT_AND_BIASED, TOO_FEW], CHAIN, seem_serial=True), "dependent"),
    "short pieces of a chain, with no pool": (sweep([SHORT_AND_BIASED, TOO_FEW], seem_serial=True), "inconclusive"),
    "a long piece of a chain": (sweep([BIASED, PASS], CHAIN, seem_serial=True), "non-uniform"),
    "a short level of independent draws": (sweep([SHORT_AND_BIASED, TOO_FEW], CHAIN), "non-uniform"),
    "the pool shows no chain": (sweep([SHORT_AND_BIASED, TOO_FEW], PASS, seem_serial=True), "non-uniform"),
    "levels differ": (sweep([PASS, PASS], DRIFT), "non-uniform"),
    "a drift within the levels": (sweep([PASS, PASS], DRIFT, seem_serial=True), "dependent"),
    "a drift and a dependent level": (sweep([PASS, CHAIN], DRIFT), "dependent"),
    "more than a drift": (sweep([PASS, PASS], REPEATS), "dependent"),
    "the pool missed a level's dependence": (sweep([PASS, CHAIN], BIASED), "dependent"),
    "the pool allowed for it": (sweep([PASS, CHAIN], BIASED_CHAIN), "non-uniform"),
    "levels round in different directions": (sweep([DOWN, UP], BIASED, rounds_alike=True), "pass"),
    "the pool rounded each its own way": (sweep([DOWN, UP], BIASED), "non-uniform"),
    "one direction fits all levels": (sweep([DOWN, EITHER_WAY], BIASED, rounds_alike=True), "non-uniform"),
    "only the pool is infeasible": (sweep([PASS, PASS], INFEASIBLE), "pass"),
    "the pool is blind": (sweep([PASS, PASS], BLIND), "pass"),
    "the pool has too few": (sweep([PASS, PASS], TOO_FEW), "pass"),
    "small levels, one verdict": (sweep([TOO_FEW, BLIND], PASS), "pass"),
    "small levels, each a result": (sweep([TOO_FEW, PASS], PASS, lists_levels=True), "inconclusive"),
    "a small level outside the pool": (sweep([PASS, PASS, TOO_FEW], PASS, in_pool=frozenset({0, 1})), "inconclusive"),
    "small levels and a small pool": (sweep([TOO_FEW, TOO_FEW], TOO_FEW), "inconclusive"),
    "a sweep as a level": (
        sweep([conclude(sweep([PASS, PASS], BIASED)), PASS], PASS, lists_levels=True),
        "non-uniform",
    ),
}


@pytest.mark.parametrize("row", TABLE)
def test_the_verdict_of_a_sweep(row):
    given, verdict = TABLE[row]
    assert conclude(given).verdict == verdict


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.__name__)
def test_the_table_needs_every_rule(rule):
    others = tuple(each for each in RULES if each is not rule)
    assert any(conclude(given, others).verdict != verdict for given, verdict in TABLE.values())


def test_the_clearest_bias_stands_for_the_sweep():
    clearest = cell("non-uniform", rejected=["ks"], pvalue=1e-30)
    assert conclude(sweep([BIASED, clearest], BIASED)).record is clearest.record


def test_a_pass_has_the_pooled_bound_or_else_one_that_holds_for_every_level():
    tight, loose, pooled = (
        cell("pass", guarantee=Guarantee(cdf_error=bound, confidence=0.999, detectable=1)) for bound in (0.1, 0.3, 0.05)
    )
    assert conclude(sweep([tight, loose], pooled)).record is pooled.record
    assert conclude(sweep([tight, loose])).record is loose.record
    assert conclude(sweep([tight, tight, loose], pooled, in_pool=frozenset({0, 1}))).record is loose.record
