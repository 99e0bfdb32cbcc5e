"""The summary of many specimens: their yield, and how their margins are spread."""

import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from bench.records import wording
from bench.store.store import Document
from procedures.limits.verdicts import worst_of
from procedures.results import YES_NO

_ARRAYS = ("x", "value", "uncertainty", "bound", "min", "max")


def abridged(run: Document) -> Document:
    """With each result cut to its telling point, so that a thousand runs fit in memory."""

    def cut(result: wording.ResultData) -> dict[str, Any]:
        point = wording.telling_point(result) or 0
        arrays = {key: result[key] and result[key][point : point + 1] for key in _ARRAYS}
        return {**result, **arrays, "worst_index": result["worst_index"] and 0, "budget": None}

    return run | {"results": list(map(cut, run["results"]))}


def summarise(runs: Sequence[Document], refused: Sequence[Mapping[str, str]] = ()) -> dict[str, Any]:
    """The yield counts every specimen that had limits; one that was not settled did not pass."""
    verdicts = Counter(run["verdict"] for run in runs)
    judged = len(runs) - verdicts["reported"]
    margins: dict[tuple[str, str], list[tuple[float, str]]] = {}
    for run in runs:
        for group in wording.by_quantity(run["results"]).values():
            if known := [one["margin"] for one in group if _has_true_margin(one)]:
                margins.setdefault((group[0]["quantity"], group[0]["unit"]), []).append(
                    (min(known), run["serial"])
                )
    return {
        "verdict": worst_of([*verdicts, *["incomplete"] * len(refused)]),
        "specimens": len(runs),
        "refused": len(refused),
        "verdicts": dict(verdicts),
        "yield": verdicts["pass"] / judged if judged else None,
        "margins": [
            {"quantity": name, "unit": unit, **_spread(found)} for (name, unit), found in margins.items()
        ],
    }


def _has_true_margin(result: wording.ResultData) -> bool:
    in_doubt = result["verdict"] == "inconclusive" and any(one["met"] is False for one in result["validity"])
    return result["margin"] is not None and result["unit"] != YES_NO and not in_doubt


def _spread(found: list[tuple[float, str]]) -> dict[str, Any]:
    values = [margin for margin, _ in found]
    return {
        "min": min(values),
        "median": statistics.median(values),
        "max": max(values),
        "mean": statistics.fmean(values),
        "deviation": statistics.stdev(values) if len(values) > 1 else None,
        "worst": min(found)[1],
        "values": values,
    }
