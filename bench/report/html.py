"""The HTML report: one file that needs nothing else."""

import base64
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from bench import wording
from bench.report.plots import plot_svg
from bench.store.atomic import write_atomically
from bench.wording import ResultData

_TABLE_ROWS = 11


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(wording=wording, plot=_plot, sample_points=_sample_points)
    return environment.get_template("report.html")


def _plot(results: Sequence[ResultData]) -> str:
    traces = [result for result in results if result["axis"] and len(result["value"]) > 1]
    return f"data:image/svg+xml;base64,{base64.b64encode(plot_svg(traces)).decode()}" if traces else ""


def _sample_points(result: ResultData) -> list[int]:
    """Evenly spread rows for the table of values, and the point of least margin."""
    count = len(result["value"])
    points = set(np.linspace(0, count - 1, min(count, _TABLE_ROWS)).round().astype(int).tolist())
    return sorted(points | ({result["worst_index"]} - {None}))


def write_report(document: Mapping[str, Any], folder: Path) -> Path:
    html = _template().render(run=document, groups=wording.by_quantity(document["results"]))
    return write_atomically(folder / document["report"], html.encode(errors="replace"))
