"""The sines that come out when a sum of sines goes through a power series."""

from collections import Counter
from collections.abc import Mapping
from itertools import combinations_with_replacement
from math import factorial, prod

import numpy as np

from sim.world import Complexes, Floats

_NEGLIGIBLE = 1e-3  # of the strongest sine


def mixed(frequency: Floats, phasors: Complexes, series: Mapping[int, float]) -> dict[float, Complexes]:
    """Peak phasors by frequency. `phasors[sine, place]`; `series` maps a power to its coefficient."""
    size = np.abs(phasors).max(axis=1)
    strong = size > _NEGLIGIBLE * size.max()
    halves = np.concatenate([phasors[strong], phasors[strong].conj()]) / 2
    signed = [*frequency[strong].tolist(), *(-frequency[strong]).tolist()]
    products: dict[float, Complexes] = {}
    for power, coefficient in series.items():
        for chosen in combinations_with_replacement(range(len(signed)), power):
            if (total := round(sum(signed[index] for index in chosen), 3)) > 0:
                orders = factorial(power) / prod(map(factorial, Counter(chosen).values()))
                term = 2 * coefficient * orders * halves[list(chosen)].prod(axis=0)
                products[total] = products.get(total, 0) + term
    return products
