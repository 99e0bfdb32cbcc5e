"""Results as CSV that a spreadsheet opens without changing anything."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from bench.records import wording
from bench.records.wording import ResultData

Row = Sequence[str | float | None]

# What a spreadsheet would run as a formula, or turn into another number or a date.
_WOULD_CHANGE = re.compile(
    r"\s*[=+\-@]|[\t\r\n]|(?:0\d+|\d{12,}|[\d.]+[eE][+-]?\d+|\d{1,4}(?:[-/.,:]\d+)+)\Z"
)
_POINT_KEYS = ("value", "uncertainty", "bound", "min", "max")
_RESULT_HEADER = ("run", "specimen", "source", "quantity", "title", "path", "end", "unit")
_POINT_HEADER = ("frequency_hz", "distance_m", *_POINT_KEYS)


def to_csv(rows: Iterable[Row], decimal_comma: bool = False) -> bytes:
    """The byte-order mark is what tells Excel that the file is UTF-8."""

    def cell(value: str | float | None) -> str:
        if isinstance(value, str):
            return "'" + value if _WOULD_CHANGE.match(value) else value
        number = "" if value is None else f"{value:.12g}"
        return number.replace(".", ",") if decimal_comma else number

    text = io.StringIO()
    csv.writer(text, delimiter=";" if decimal_comma else ",").writerows(map(cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig", "replace")


def _identity(run: Mapping[str, Any], result: ResultData) -> Row:
    source = "SIMULATED" if run["simulated"] else "file" if run["files"] else "measured"
    own = (result.get(key, run[key]) for key in ("run", "serial"))  # a series' results come from its runs
    return [*own, source, *(result[key] for key in _RESULT_HEADER[3:])]


def _point(result: ResultData, point: int | None) -> Row:
    if point is None:
        return [None] * len(_POINT_HEADER)
    place = [result["x"][point] if result["axis"] == axis else None for axis in ("frequency", "distance")]
    return [*place, *(result[key] and result[key][point] for key in _POINT_KEYS)]


def summary_rows(runs: Iterable[Mapping[str, Any]]) -> Iterator[Row]:
    """One row to a result, at its point of least margin."""
    yield (*_RESULT_HEADER, *_POINT_HEADER, "margin", "verdict", "marginal", "spec", "run_verdict")
    for run in runs:
        for result in run["results"]:
            outcome = [result["margin"], result["verdict"], "yes" if result["marginal"] else "no"]
            overall = [run["spec"] and run["spec"]["id"], run["verdict"]]
            yield [
                *_identity(run, result),
                *_point(result, wording.telling_point(result)),
                *outcome,
                *overall,
            ]


def cycle_rows(series: Mapping[str, Any]) -> Iterator[Row]:
    """The trends of a series."""
    keys = ("cycle", "at", "temperature", "value", "margin", "verdict")
    yield (*_RESULT_HEADER, *_POINT_HEADER[:2], *keys)
    for trend in series["cycles"]["trends"]:
        place = [trend["x"] if trend["axis"] == axis else None for axis in ("frequency", "distance")]
        for point in zip(*(trend[key] for key in keys), strict=True):
            yield [*_identity(series, trend), *place, *point]


def point_rows(run: Mapping[str, Any]) -> Iterator[Row]:
    yield (*_RESULT_HEADER, *_POINT_HEADER)
    for result in run["results"]:
        identity = _identity(run, result)
        for point in range(len(result["value"])):
            yield [*identity, *_point(result, point)]
