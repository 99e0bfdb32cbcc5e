"""The part of a report that belongs to one quantity: its plot, values, budget and conditions."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bench import wording
from bench.report import plots
from bench.report.page import Block, Cell, Cells, Heading, Picture, pairs, status, table
from bench.wording import ResultData
from procedures.results import YES_NO

POINT_HEADER = ("At", "Value", "± (k = 2)", "Limit", "Margin", "Verdict")
POINT_LAYOUT = "nnnnnw"

_SAMPLE_ROWS = 11
_LISTED_IN_FULL = 40
_CHECKS = {False: Cell("NOT MET", "fail"), None: Cell("not checked", "not-tested"), True: Cell("met", "pass")}


def unit_of(result: ResultData) -> str:
    return "" if result["unit"] == YES_NO else str(result["unit"])


def with_signs(text: str) -> str:
    return text.replace(">=", "≥").replace("<=", "≤")


def worst_first(results: Sequence[ResultData]) -> list[ResultData]:
    """By verdict, then by the margin as a share of the limit, since units differ."""

    def rank(result: ResultData) -> tuple[int, bool, float]:
        point = result["worst_index"]
        order = ("fail", "inconclusive", "not-tested", "pass", "reported").index(result["verdict"])
        if point is None or result["unit"] == YES_NO:
            return order, True, np.inf
        limit = max(abs((result[key] and result[key][point]) or 0) for key in ("min", "max"))
        return order, result["marginal"] == (order == 0), result["margin"] / (limit or 1)

    return sorted(results, key=rank)


def telling_cells(result: ResultData) -> Cells:
    """The point of least margin. A trace with no limit shows its range."""
    point, verdict = wording.telling_point(result), status(result["verdict"], result["marginal"])
    if point is None:
        return ["", "" if result["verdict"] == "not-tested" else "none found", "", "", "", verdict]
    if result["worst_index"] is None and plots.is_trace(result):
        value = np.array(result["value"], float)
        low, high = (
            wording.number_at(result, "value", int(at(value))) for at in (np.nanargmin, np.nanargmax)
        )
        return ["all points", f"{low} to {high}", "", "", "", verdict]
    return [*_point_cells(result, point), wording.margin(result), verdict]


def _point_cells(result: ResultData, point: int) -> list[str]:
    numbers = (wording.number_at(result, key, point) for key in ("value", "uncertainty"))
    return [
        wording.place(result, result["x"][point]),
        *map(with_signs, (*numbers, wording.limit_at(result, point))),
    ]


def labels_of(group: Sequence[ResultData]) -> list[str]:
    """What tells the results of one quantity apart."""
    titled = len({result["title"] for result in group}) > 1
    return [f"{result['title'] if titled else ''} {result['path']}".strip() for result in group]


def title_of(group: Sequence[ResultData]) -> str:
    titles = {result["title"] for result in group}
    return str(titles.pop() if len(titles) == 1 else group[0]["quantity"].replace("_", " ").capitalize())


def quantity_blocks(
    group: Sequence[ResultData], buckets: int, zooms: dict[str, list[float]]
) -> Iterator[Block]:
    """`zooms` holds, for each end of a cable, the distances that deserve a closer look."""
    title, labels = title_of(group), labels_of(group)
    yield Heading(", ".join(filter(None, (title, unit_of(group[0])))))
    traces = [
        (result, label or "Value")
        for result, label in zip(group, labels, strict=True)
        if plots.is_trace(result)
    ]
    # Distances from the two ends of a cable are different axes.
    for end in dict.fromkeys(result["axis"] == "distance" and result["path"] for result, _ in traces):
        drawn = [trace for trace in traces if (trace[0]["axis"] == "distance" and trace[0]["path"]) == end]
        first = drawn[0][0]
        if first["axis"] == "distance" and len(first["value"]) <= _LISTED_IN_FULL:
            continue
        names = [f"From end {label}" if end else label for _, label in drawn]
        yield Picture(plots.plot_svg([result for result, _ in drawn], names, buckets), title)
        if end and zooms.get(end):
            yield Picture(plots.zoom_svg(first, zooms[end]), f"{title}, closer")

    if sum(len(result["value"]) for result in group) <= _LISTED_IN_FULL or len(group) == 1:
        rows = [
            [label, *cells]
            for result, label in zip(group, labels, strict=True)
            for cells in _sample_rows(result)
        ]
    else:
        label_of = {id(result): label for result, label in zip(group, labels, strict=True)}
        rows = [[label_of[id(result)], *telling_cells(result)] for result in worst_first(group)]
    yield table("t" + POINT_LAYOUT, ("Path", *POINT_HEADER), rows)
    yield pairs(
        (f"{key.replace('_', ' ')}{f' ({label})' if len(group) > 1 else ''}", _detail(value))
        for result, label in list(zip(group, labels, strict=True))[:4]
        for key, value in result["details"].items()
    )


def _sample_rows(result: ResultData) -> list[Cells]:
    """Every point of a short result; of a long one, evenly spread points and that of least margin."""
    count, worst = len(result["value"]), result["worst_index"]
    if count <= 1:
        return [telling_cells(result)]
    spread = np.linspace(0, count - 1, count if count <= _LISTED_IN_FULL else _SAMPLE_ROWS)
    points = sorted({*spread.round().astype(int).tolist(), worst or 0})
    return [
        telling_cells(result) if point == worst else [*_point_cells(result, point), "", ""]
        for point in points
    ]


def _detail(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(_detail, value[:12])) + ", ..." * (len(value) > 12)
    if isinstance(value, dict):
        return "; ".join(f"{key.replace('_', ' ')} {_detail(inner)}" for key, inner in value.items())
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def budget_blocks(result: ResultData) -> Iterator[Block]:
    budget = result["budget"]
    yield Heading(", ".join(filter(None, (f"{result['title']} {result['path']}".strip(), result["unit"]))), 2)
    terms = sorted(budget["terms"].items(), key=lambda term: -max(size or 0 for size in term[1]))
    rows: list[Cells] = [
        [source, *("" if size is None else _two_digits(size) for size in sizes)] for source, sizes in terms
    ]
    expanded = (Cell(wording.number_at(result, "uncertainty", point), "strong") for point in budget["index"])
    places = [wording.place(result, x) or "Standard uncertainty" for x in budget["x"]]
    yield table(
        "t" + "n" * len(places), ["Source", *places], [*rows, [Cell("Expanded, k = 2", "strong"), *expanded]]
    )


def _two_digits(size: float) -> str:
    return (
        f"{size:.1e}" if 0 < size < 1e-5 else np.format_float_positional(size, 2, fractional=False, trim="-")
    )


def validity_table(results: Sequence[ResultData]) -> Block | None:
    """Each condition once, by its worst case. The run's warnings hold every case that was not met."""
    worst: dict[tuple[str, str], dict[str, Any]] = {}
    order = list(_CHECKS)
    for check in (check for result in results for check in result["validity"]):
        known = worst.setdefault((check["clause"], check["condition"]), check)
        if order.index(check["met"]) < order.index(known["met"]):
            worst[check["clause"], check["condition"]] = check
    rows: list[Cells] = [
        [c["clause"], c["condition"], c["detail"], _CHECKS[c["met"]]] for c in worst.values()
    ]
    return table("wttw", ("Clause", "Condition", "Found", "Status"), rows) if rows else None
