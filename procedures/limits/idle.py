"""Warnings of limits that judged less than their author meant. The verdict alone would not show it."""

from collections.abc import Collection, Iterator, Sequence
from difflib import get_close_matches

from procedures.limits.assessment import Assessment
from procedures.limits.spec import Requirement, Spec
from procedures.limits.verdicts import Judged
from procedures.quantities import show


def idle_limits(assessment: Assessment, spec: Spec, familiar: Collection[str]) -> Iterator[str]:
    """`familiar` are quantities known to exist, which a plan may leave to another without a word."""
    strangers = []
    for clause in assessment.clauses:
        requirement = clause.requirement
        if requirement.kind != "test" or not requirement.limited_bands:
            continue
        if clause.status == "not-covered" and requirement.quantity not in familiar:
            strangers.append(requirement.quantity)
        elif clause.status == "not-applicable":
            yield from _unknown_tags(requirement, spec, assessment.results)
        elif clause.status == "reported":
            yield f"The limit of {requirement.name} applies to no point, so it was not judged."
    if strangers:
        measured = {one.result.quantity for one in assessment.results}
        names = ", ".join(_with_guess(name, measured) for name in dict.fromkeys(strangers))
        yield (
            f"Not judged: the limit on {names}. Neither this plan's results nor a shipped spec has such a "
            "quantity; correct the name, or use a plan that measures it."
        )
    yield from filter(None, map(_open_below, assessment.results))


def _with_guess(name: str, measured: Collection[str]) -> str:
    guesses = get_close_matches(name.lower(), measured, n=1, cutoff=0.7)
    return f"'{name}'" + "".join(f" (is it '{guess}'?)" for guess in guesses)


def _unknown_tags(requirement: Requirement, spec: Spec, judged: Sequence[Judged]) -> Iterator[str]:
    """A device may lack a kind of port. But if it has one that the spec never names, the names are wrong."""
    alike = [one.result.tags for one in judged if one.result.quantity == requirement.quantity]
    for key in requirement.when.keys() & spec.tags.keys():
        found = {tags[key].lower() for tags in alike if key in tags}
        if found - set(map(str.lower, spec.tags[key])):
            yield (
                f"Not judged: {requirement.name} for {key} {', '.join(requirement.when[key])}. The results "
                f"have {key} {', '.join(sorted(found))}; check the names under [tags]."
            )


def _open_below(judged: Judged) -> str:
    """A signed result, such as an irregularity, passes any upper limit by being far below zero."""
    result, high = judged.result, judged.high
    if high is None or judged.low is not None or result.unit.startswith(("dB", "deg")):
        return ""
    beyond = result.value[(high > 0) & (result.value < -high)]
    if not len(beyond):
        return ""
    return (
        f"The limit on {result.quantity} has no min, so {show(beyond.min(), result.unit, 3)} meets it; add a "
        "negative min if it is the size that counts."
    )
