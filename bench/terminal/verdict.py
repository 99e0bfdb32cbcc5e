"""The outcome of a run, on one screen: a plot, a table and the verdict."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rich.table import Table
from rich.text import Text

from bench import wording
from bench.terminal.plot import plot
from bench.terminal.screen import Screen, plain_text
from bench.wording import ResultData

STYLES = {"pass": "green", "fail": "red", "reported": "cyan"}
_MOST_WARNINGS = 6
_MOST_ROWS = 14
_LINES = 24


def show_outcome(screen: Screen, document: Mapping[str, Any], report: Path | None = None) -> None:
    screen.simulated = document["simulated"]
    screen.say("")
    screen.heading(document["title"])
    if document["serial"]:
        screen.line(f"Specimen: {document['serial']}")
    groups = wording.by_quantity(document["results"])
    worst = [wording.worst_result(group) for group in groups.values()]
    warnings = document["warnings"]
    _plot(screen, groups, worst, height=_LINES - 12 - len(worst) - 2 * min(len(warnings), _MOST_WARNINGS))
    shown = _worth_a_row(worst)
    screen.show(_table(screen, shown))
    if hidden := Counter(result["verdict"] for result in worst if not any(result is row for row in shown)):
        counts = ", ".join(f"{count} {verdict.replace('-', ' ')}" for verdict, count in hidden.items())
        screen.say(f"More in the report: {counts}.", "dim")
    if any(result["marginal"] for result in worst):
        screen.say("* The margin is within the uncertainty.", "dim")
    for warning in warnings[:_MOST_WARNINGS]:
        screen.warn(warning)
    if len(warnings) > _MOST_WARNINGS:
        screen.warn(f"The report has {len(warnings) - _MOST_WARNINGS} more warnings.")

    verdict, spec = document["verdict"], document["spec"]
    banner = Text(f" {verdict.upper()} ", f"bold reverse {STYLES.get(verdict, 'yellow')}")
    banner.append_text(
        plain_text(f" against {spec['id']}" if spec else " with no limits", "not reverse default")
    )
    if document["grades"]:
        grade = document["grade"]
        banner.append_text(
            plain_text(f"; best grade met: {grade['id'] if grade else 'none'}", "not reverse default")
        )
    if document["simulated"]:
        banner.append(" (SIMULATED)", "not reverse magenta")
    screen.show(banner)
    if report:
        screen.line(f"Report: {report}")


def _worth_a_row(results: list[ResultData]) -> list[ResultData]:
    """Of a long list, all that failed or is in doubt, and as many of the first others as fit."""
    if len(results) <= 2 * _MOST_ROWS:
        return results
    notable = [r["verdict"] in ("fail", "inconclusive") or r["marginal"] for r in results]
    others = [index for index, result in enumerate(results) if not notable[index] and result["value"]]
    first = others[: max(_MOST_ROWS - sum(notable), 0)]
    return [result for index, result in enumerate(results) if notable[index] or index in first]


def _plot(
    screen: Screen, groups: Mapping[str, list[ResultData]], worst: list[ResultData], height: int
) -> None:
    """Of the quantity that did worst, among those that are traces."""
    ranks = ("fail", "inconclusive", "pass", "reported")
    traces = [
        r
        for r in worst
        if r["axis"] and len({x for x, y in zip(r["x"], r["value"], strict=True) if y is not None}) > 2
    ]
    if traces and screen.console.width >= 40:
        result = min(traces, key=lambda trace: ranks.index(trace["verdict"]))
        screen.say(f"{result['title']}, {result['unit']}", "dim")
        drawn = [r for r in groups[result["quantity"]] if r["axis"] and r["value"]]
        screen.show(plot(drawn, screen.console.width - 1, max(height, 6), screen.unicode))


def _table(screen: Screen, results: list[ResultData]) -> Table:
    table = screen.table("Result", "Value", "Limit", "Margin", "At", "Verdict")
    for column in table.columns[2:]:
        column.no_wrap = True
    for result in results:
        point, cells = (
            wording.telling_point(result),
            ["none" if result["verdict"] == "pass" else "", "", "", ""],
        )
        if point is not None:
            value, uncertainty = (wording.number_at(result, key, point) for key in ("value", "uncertainty"))
            value += f"{'±' if screen.unicode else '+/-'}{uncertainty}" if uncertainty else ""
            unit = result["unit"].replace("yes/no", "").replace(" ", "")
            where = wording.place(result, result["x"][point])
            cells = [f"{value} {unit}", wording.limit_at(result, point), wording.margin(result), where]
        name = f"{result['quantity']} {result['path']}"
        verdict = Text(wording.verdict_word(result), f"bold {STYLES.get(result['verdict'], 'yellow')}")
        table.add_row(*map(plain_text, (name, *cells)), verdict)
    return table
