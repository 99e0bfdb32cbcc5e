"""Judging a whole run: every result, every clause of the spec, and the verdict that follows."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from procedures.limits.spec import Requirement, Spec
from procedures.limits.verdicts import Judged, Rule, judge, worst_of
from procedures.quantities import show_band
from procedures.results import Result


@dataclass(frozen=True)
class Clause:
    requirement: Requirement
    status: str  # a verdict, "incomplete", "not-covered" or "not-applicable"


@dataclass(frozen=True)
class Assessment:
    verdict: str
    results: Sequence[Judged]
    clauses: Sequence[Clause]
    unmeasured: Sequence[str]  # what makes the run incomplete


def assess(
    results: Sequence[Result],
    spec: Spec | None,
    variant: Mapping[str, str],
    scope: Collection[str] | None,
    rule: Rule,
) -> Assessment:
    """`scope` holds the quantities that the plan answers for; None means every clause of the spec."""
    requirements = spec.for_variant(variant) if spec else []

    def applying_to(result: Result) -> list[Requirement]:
        names, tags = (result.quantity, result.limit_of or result.quantity), {**variant, **result.tags}
        return [found for found in requirements if found.quantity in names and found.selects(tags)]

    judged = [judge(result, applying_to(result), rule) for result in results]
    unmeasured = [text for one in judged for text in _unmeasured(one)]
    clauses = []
    for requirement in requirements:
        status = _status(requirement, judged, variant, rule)
        if status is None and requirement.kind != "test":
            status = "reported" if requirement.kind == "rating" else "not-applicable"
        if status is None and (scope is None or requirement.quantity in scope):
            status = "not-tested"
            unmeasured.append(f"{requirement.name} was not tested.")
        clauses.append(Clause(requirement, status or "not-covered"))

    verdicts = [one.verdict for one in judged] + ["incomplete"] * bool(unmeasured or not judged)
    return Assessment(worst_of(verdicts), judged, clauses, list(dict.fromkeys(unmeasured)))


def _unmeasured(judged: Judged) -> list[str]:
    result = judged.result
    clause = next((found.clause for found in judged.requirements if found.clause), "")
    name = f"{clause} {result.title or result.quantity} {result.path}".strip()
    if not result.tested:
        return [f"{name} was not tested."]
    return [
        f"{name} was not measured over its whole band: {show_band(*gap)} is missing." for gap in judged.gaps
    ]


def _status(
    requirement: Requirement, judged: Sequence[Judged], variant: Mapping[str, str], rule: Rule
) -> str | None:
    """None if nothing was measured for it."""
    own = [one for one in judged if any(found is requirement for found in one.requirements)]
    if own:
        # A result may answer to several clauses, and fail only one of them.
        alone = [one if len(one.requirements) == 1 else judge(one.result, [requirement], rule) for one in own]
        return worst_of([one.verdict for one in alone] + ["incomplete" for one in alone if one.gaps])
    # A limit for a kind of port that this device does not have.
    alike = [one.result for one in judged if one.result.quantity == requirement.quantity]
    told_apart = any(set(requirement.when) <= {*variant, *result.tags} for result in alike)
    return "not-applicable" if told_apart else None
