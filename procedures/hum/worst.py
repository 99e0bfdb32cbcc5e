"""The worst of several curves of hum ratio, each point keeping its own bound and budget."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from procedures.results import Result


def _pick(curves: Sequence[Result], rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Result:
    def taken(arrays: Sequence[Any]) -> NDArray[Any]:
        return np.array([np.broadcast_to(array, curves[0].value.shape) for array in arrays])[rows, columns]

    budgets = [curve.budget or {} for curve in curves]
    return replace(
        curves[0],
        value=taken([curve.value for curve in curves]),
        x=taken([curve.x for curve in curves]),
        bound=taken([curve.bound for curve in curves]),
        budget={source: taken([budget[source] for budget in budgets]) for source in budgets[0]},
    )


def worst_at_each_frequency(curves: Sequence[Result]) -> Result:
    rows = np.argmin([curve.value for curve in curves], axis=0)
    return _pick(curves, rows, np.arange(len(rows)))


def worst_case(curves: Sequence[Result]) -> Result:
    """4.7, step 5: the value to publish."""
    values = np.array([curve.value for curve in curves])
    rows, columns = np.unravel_index([values.argmin()], values.shape)
    worst = _pick(curves, rows, columns)
    return replace(
        worst, quantity="hum_ratio_worst", title="Hum ratio, worst case", path=curves[rows[0]].path
    )
