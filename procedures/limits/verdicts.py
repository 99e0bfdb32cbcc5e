"""Judging one result against its limits."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from procedures.errors import InputError
from procedures.limits import formula
from procedures.limits.spec import EDGE, Requirement, limits_at
from procedures.results import AT_LEAST, AT_MOST, Result, Validity
from procedures.rf.network import Flags, Floats

Rule = Literal["simple", "guarded"]
RULES = {
    "simple": "Simple acceptance: the value is compared with the limit, and marked marginal when the margin "
    "is within the uncertainty.",
    "guarded": "Guarded: a value within its expanded uncertainty of the limit is inconclusive.",
}

WORST_FIRST = ("fail", "inconclusive", "incomplete", "not-tested", "pass", "reported")
_ROUNDING = 1e-9  # a value on its limit passes, whatever the last bits of the arithmetic say
_WIDEST_GAP = 0.25  # of a band
_EDGE_GAP = 1e-6  # of the edge's frequency


@dataclass(frozen=True, eq=False)
class Judged:
    result: Result
    verdict: str
    requirements: Sequence[Requirement] = ()
    low: Floats | None = None
    high: Floats | None = None
    worst: int | None = None  # the point of least margin
    margin: float | None = None
    marginal: bool = False
    reason: str = ""  # why it is inconclusive
    gaps: Sequence[tuple[float, float]] = ()  # parts of the limits' bands that were not measured


def worst_of(verdicts: Iterable[str]) -> str:
    return min(verdicts, key=WORST_FIRST.index, default="reported")


def judge(result: Result, requirements: Sequence[Requirement], rule: Rule) -> Judged:
    """`requirements` are those that apply to this result.

    One that does not fit it is found only after measuring. Refusing it would leave the run with no report.
    """
    try:
        return _judge(result, requirements, rule)
    except InputError as misfit:
        rest = _judge(result, [found for found in requirements if _fits(found, result)], rule)
        if rest.verdict != "fail":
            rest = replace(rest, verdict="inconclusive", reason=str(misfit))
        return replace(rest, requirements=requirements)


def _fits(requirement: Requirement, result: Result) -> bool:
    try:
        _limits(result, [requirement])
    except InputError:
        return False
    return True


def _judge(result: Result, requirements: Sequence[Requirement], rule: Rule) -> Judged:
    if not result.tested:
        return Judged(result, "not-tested", requirements)
    limited = [requirement for requirement in requirements if requirement.limited_bands]
    if result.listed_from and limited:
        result = replace(result, validity=(*result.validity, _search_is_fine_enough(result, limited)))
    if not len(result.value):  # a search that found nothing, such as for irregularities
        doubt = next((v.detail for v in result.validity if v.met is False), "") if limited else ""
        return Judged(
            result, "inconclusive" if doubt else "pass" if limited else "reported", requirements, reason=doubt
        )

    low, high = _limits(result, limited)
    gaps, judged = _gaps(result, limited), np.isfinite(low) | np.isfinite(high)
    if not judged.any():
        return Judged(result, "reported", requirements, gaps=gaps)

    with np.errstate(invalid="ignore"):
        above_low, below_high = result.value - low, high - result.value
    margins = np.where(np.isfinite(result.value), np.fmin(above_low, below_high), np.nan)
    uncertainty = result.uncertainty
    close = np.abs(margins) <= (-1 if uncertainty is None else uncertainty)
    failing = margins < -_ROUNDING

    doubts: list[tuple[Flags, str]] = []  # where neither a pass nor a fail can be trusted, and why
    for condition in result.validity:
        if condition.met is False:
            where = judged if condition.where is None else condition.where
            clear_fail = failing & ~close & (not condition.voids)
            doubts.append((where & ~clear_fail, f"{condition.condition}: not met. {condition.detail}"))
    doubts.append((~np.isfinite(result.value), "Some points have no value."))
    if result.bound is not None:
        may_rise, may_fall = result.bound == AT_LEAST, result.bound == AT_MOST
        could_change = np.where(
            failing,
            (may_rise & (above_low < 0)) | (may_fall & (below_high < 0)),
            (may_rise & np.isfinite(high)) | (may_fall & np.isfinite(low)),
        )
        doubts.append((could_change, "The reading is only a bound, and the bound does not settle it."))
    if rule == "guarded":
        if uncertainty is None and result.unit not in ("yes/no", "count"):
            doubts.append((judged, "The guarded rule needs an uncertainty, and none is known."))
        elif uncertainty is not None:
            doubts.append((close | np.isnan(uncertainty), "The margin is within the uncertainty."))

    doubtful = np.any([where for where, _ in doubts], axis=0) & judged
    sure_fail = failing & ~doubtful
    verdict = "fail" if sure_fail.any() else "inconclusive" if doubtful.any() else "pass"
    reason = next(why for where, why in doubts if (where & judged).any()) if verdict == "inconclusive" else ""
    ranked = np.where(sure_fail, margins, np.nan) if verdict == "fail" else margins
    worst = int(np.nanargmin(ranked)) if np.isfinite(ranked).any() else None
    marginal = bool(close[sure_fail].all() if verdict == "fail" else close.any())
    return Judged(
        result,
        verdict,
        requirements,
        low if np.isfinite(low).any() else None,
        high if np.isfinite(high).any() else None,
        worst,
        None if worst is None else float(margins[worst]),
        marginal,
        reason,
        gaps,
    )


def _search_is_fine_enough(result: Result, requirements: Sequence[Requirement]) -> Validity:
    tightest = np.nanmin(np.abs(_limits(replace(result, value=np.zeros(1)), requirements)))
    met = tightest >= result.listed_from
    detail = f"Nothing under {result.listed_from:.3g} {result.unit} is listed"
    detail += "." if met else f", but the limit is {tightest:.3g}; lower the threshold."
    return Validity("", "The search is as fine as the limit", met, detail)


def _limits(result: Result, requirements: Sequence[Requirement]) -> tuple[Floats, Floats]:
    for requirement in requirements:
        check_unit(requirement, result.unit)
    if result.x is None or result.axis != "frequency":
        for band in (band for requirement in requirements for band in requirement.limited_bands):
            if band.span or any(formula.uses_frequency(text) for text in (band.min, band.max) if text):
                raise InputError(
                    f"{result.quantity} has no frequency; take the frequencies out of its limit."
                )
        low, high = limits_at(requirements, np.ones(len(result.value)))
    else:
        low, high = limits_at(requirements, result.x)
        if result.working_range:
            start, stop = result.working_range
            outside = (result.x < start * (1 - EDGE)) | (result.x > stop * (1 + EDGE))
            low[outside] = high[outside] = np.nan
    if result.relaxed_by is not None:
        low, high = low - result.relaxed_by, high + result.relaxed_by
    if result.exempt is not None:
        low[result.exempt] = high[result.exempt] = np.nan
    return low, high


def check_unit(requirement: Requirement, unit: str) -> None:
    if requirement.limited_bands and requirement.unit.replace(" ", "") != unit.replace(" ", ""):
        raise InputError(
            f"The spec gives {requirement.quantity} in '{requirement.unit}' but it is measured in '{unit}'; "
            f'convert the limit and write unit = "{unit}".'
        )


def _gaps(result: Result, requirements: Sequence[Requirement]) -> list[tuple[float, float]]:
    """Ends of a band that the sweep does not reach, and stretches that it steps over."""
    if result.x is None or result.axis != "frequency":
        return []
    x, gaps = np.sort(result.x), set()
    for low, high in (band.span for r in requirements for band in r.limited_bands if band.span):
        if result.working_range:
            start, stop = result.working_range
            if low < high and (low >= stop or high <= start):
                continue
            low, high = max(low, start), min(high, stop)
        if low > high:
            continue
        if not ((x >= low * (1 - EDGE)) & (x <= high * (1 + EDGE))).any():
            gaps.add((low, high))
            continue
        if x[0] > low * (1 + _EDGE_GAP):
            gaps.add((low, min(x[0], high)))
        if x[-1] < high * (1 - _EDGE_GAP):
            gaps.add((max(x[-1], low), high))
        starts, stops = np.clip(x[:-1], low, high), np.clip(x[1:], low, high)
        wide = (stops - starts > _WIDEST_GAP * (high - low)) & (stops > 1.5 * starts)
        gaps |= set(zip(starts[wide], stops[wide], strict=True))
    return _merged(sorted((float(low), float(high)) for low, high in gaps))


def _merged(spans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for low, high in spans:
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged
