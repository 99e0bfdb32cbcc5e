"""How far a pass depends on a length that nothing could check."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from procedures.limits.verdicts import Judged

_SUSPECT = 0.5  # of the limit; a detail specification lies much closer to its cable


def length_warnings(results: Sequence[Judged], length: float | None) -> Iterator[str]:
    """Loss alone cannot tell a good cable from a short one, so say what length the pass needs."""
    shares = [
        float(np.nanmax(judged.result.value / judged.high))
        for judged in results
        if judged.verdict == "pass"
        and judged.result.quantity.startswith("attenuation")
        and judged.high is not None
        and np.isfinite(judged.high).any()
        and any(one.met is None and one.setting == "length" for one in judged.result.validity)
    ]
    if length and shares and (share := max(shares)) > 0:
        digit = 10 ** (math.floor(math.log10(length * share)) - 2)
        least = min(math.ceil(length * share / digit) * digit, length)
        yield (
            f"Attenuation passes only if the specimen is at least {least:g} m long; {length:g} m was given, "
            "and the data cannot confirm it."
        )
        if share < _SUSPECT:
            yield (
                f"Attenuation is at most {100 * share:.0f} % of its limit, which suggests a wrong length, "
                "unit or type of cable; check them before signing."
            )
