"""How the numbers of a run document read, the same in a terminal and in a report."""

import math
import statistics
from collections.abc import Mapping
from typing import Any

from procedures.limits.verdicts import WORST_FIRST
from procedures.quantities import show
from procedures.results import YES_NO

ResultData = Mapping[str, Any]

_BOUND_SIGNS = {"at-least": ">= ", "at-most": "<= ", None: ""}
_WORST_WHEN_LEAST = {
    "directivity",
    "echo_attenuation",
    "echo_attenuation_np",
    "hum_ratio",
    "hum_setup_ratio",
    "isolation",
    "return_loss",
    "return_loss_open",
    "return_loss_shorted",
}
_WORST_WHEN_UNUSUAL = {"impedance_profile", "impedance_uncorrected"}
_WORST_WHEN_LARGEST = {  # whatever the sign
    "echo_curve",
    "flatness",
    "group_delay_variation",
    "insertion_loss",
    "irregularity",
    "nominal_loss",
    "reflection_coefficient",
}


def path_of(result: ResultData) -> str:
    return f"{result['path']} {result['end'] or ''}".strip()


def place(result: ResultData, x: float | None) -> str:
    if x is None:
        return ""
    return show(x, "Hz", 5) if result["axis"] == "frequency" else show(x, "m", 4)


def _least(result: ResultData) -> float:
    return min(_merits(result), default=math.inf)


def _merits(result: ResultData) -> list[float]:
    """Lower is worse. Empty for a quantity that has no worse side."""
    if result["quantity"] in _WORST_WHEN_UNUSUAL:
        usual = statistics.median([value for value in result["value"] if value is not None] or [0])
        return [math.inf if value is None else -abs(value - usual) for value in result["value"]]
    if result["quantity"] in _WORST_WHEN_LARGEST:
        return [math.inf if value is None else -abs(value) for value in result["value"]]
    values = result["value"] if result["quantity"] in _WORST_WHEN_LEAST else ()
    return [math.inf if value is None else value for value in values]


def telling_point(result: ResultData) -> int | None:
    """The point of least margin; with no limit, the worst value if there is a worse side, or the last."""
    if result["worst_index"] is not None:
        return int(result["worst_index"])
    if (least := _least(result)) < math.inf:
        return _merits(result).index(least)
    return len(result["value"]) - 1 if result["value"] else None


def _decimals(result: ResultData, point: int) -> int:
    """Down to the uncertainty's second digit, or else four digits of the value."""
    if result["unit"] == "count":
        return 0
    uncertainty = result["uncertainty"] and result["uncertainty"][point]
    size = uncertainty * 100 if uncertainty else abs(result["value"][point] or 1)
    return min(max(3 - math.floor(math.log10(size)), 0), 6 if not uncertainty else 9)


def number_at(result: ResultData, key: str, point: int) -> str:
    """The "value", "uncertainty", "min" or "max" at one point, or nothing if there is none."""
    number = result[key] and result[key][point]
    if number is None:
        return ""
    if result["unit"] == YES_NO:
        return "yes" if number else "no"
    sign = _BOUND_SIGNS[result["bound"][point]] if key == "value" and result["bound"] else ""
    return f"{sign}{number:.{_decimals(result, point)}f}"


def limit_at(result: ResultData, point: int) -> str:
    low, high = number_at(result, "min", point), number_at(result, "max", point)
    if result["unit"] == YES_NO:
        return low or high
    return f"{low} to {high}" if low and high else f">= {low}" if low else f"<= {high}" if high else ""


def margin(result: ResultData) -> str:
    if result["margin"] is None or result["unit"] == YES_NO:
        return ""
    return f"{result['margin']:+.{_decimals(result, result['worst_index'])}f}"


def verdict_word(result: ResultData) -> str:
    """An asterisk marks a margin within the uncertainty."""
    return str(result["verdict"]).upper().replace("-", " ") + ("*" if result["marginal"] else "")


def best_grade(document: Mapping[str, Any], key: str) -> str:
    """The grade's "id" or "title". None is met only if the run fails the lowest."""
    if grade := document["grade"]:
        return str(grade[key] or grade["id"])
    return "none" if fails_lowest_grade(document) else "not established"


def fails_lowest_grade(document: Mapping[str, Any]) -> bool:
    return bool(document["verdict"] == "fail" and document["spec"]["id"] == document["grades"][-1])


def limits_not_covered(document: Mapping[str, Any]) -> int:
    return sum(clause["status"] == "not-covered" and bool(clause["limit"]) for clause in document["clauses"])


def by_quantity(results: list[ResultData]) -> dict[str, list[ResultData]]:
    groups: dict[str, list[ResultData]] = {}
    for result in results:
        groups.setdefault(result["quantity"], []).append(result)
    return groups


def worst_result(results: list[ResultData]) -> ResultData:
    """Of results that share a unit."""
    return min(
        results,
        key=lambda r: (WORST_FIRST.index(r["verdict"]), _least(r) if r["margin"] is None else r["margin"]),
    )
