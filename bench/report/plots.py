"""The plots of a report, as SVG."""

import io
from collections.abc import Sequence

import numpy as np

from bench.wording import ResultData, worst_result
from procedures.rf.network import Floats

_BUCKETS = 700  # about one for each pixel


def thinned(values: Floats, keep: int | None = None) -> np.typing.NDArray[np.intp]:
    """The points to draw: each bucket's lowest and highest, both ends, and the one to `keep`."""
    count = len(values)
    size = -(-count // _BUCKETS)
    if size <= 2:
        return np.arange(count)
    padded = np.pad(values, (0, -count % size), mode="edge").reshape(-1, size)
    starts = np.arange(len(padded)) * size
    lowest, highest = (
        np.nan_to_num(padded, nan=np.inf).argmin(1),
        np.nan_to_num(padded, nan=-np.inf).argmax(1),
    )
    points = np.concatenate([starts + lowest, starts + highest, [0, count - 1, keep or 0]])
    return np.unique(np.minimum(points, count - 1))


def plot_svg(results: Sequence[ResultData]) -> bytes:
    """All paths of one quantity, with the limits and the point of least margin."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    first, by_frequency = results[0], results[0]["axis"] == "frequency"
    scale = 1e-6 if by_frequency else 1.0
    with rc_context({"svg.fonttype": "none", "text.parse_math": False, "font.size": 9}):
        figure = Figure(figsize=(8, 3.4))
        figure.subplots_adjust(0.09, 0.14, 0.98, 0.89)
        axes = figure.add_subplot()
        limit_label = "Limit"
        for result in results:
            value = np.array(result["value"], float)
            points = thinned(value, result["worst_index"])
            x, y = np.array(result["x"], float)[points] * scale, value[points]
            (line,) = axes.plot(
                x, y, linewidth=1.1, marker="." if len(x) < 40 else "", label=result["path"] or "Value"
            )
            if result["uncertainty"] and len(results) == 1:
                spread = np.array(result["uncertainty"], float)[points]
                axes.fill_between(x, y - spread, y + spread, color=line.get_color(), alpha=0.25, linewidth=0)
            for key in ("min", "max"):
                if result[key]:
                    axes.plot(
                        x,
                        np.array(result[key], float)[points],
                        "--",
                        color="#b3261e",
                        linewidth=1.1,
                        label=limit_label,
                    )
                    limit_label = ""
        worst = worst_result(list(results))
        if worst["worst_index"] is not None:
            at = worst["margin_at"] * scale, worst["value"][worst["worst_index"]]
            axes.plot(*at, "o", color="black", fillstyle="none", label="Least margin")
        axes.set(xlabel="Frequency, MHz" if by_frequency else "Distance, m", ylabel=first["unit"])
        axes.grid(color="#dddddd", linewidth=0.6)
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=8, frameon=False, borderaxespad=0.1)
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return svg.getvalue()
