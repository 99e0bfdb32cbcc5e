"""Two step profiles of one line, each held against the other.

What the loss correction misses tilts both profiles away from their own ends. A real taper rises from one end
and falls from the other, so the difference of the two shows the tilt alone.
"""

from dataclasses import replace

import numpy as np

from procedures.rf.step_response import StepProfile

_STRETCHES = 8  # the median of each passes over echoes, which are sharper from the nearer end
_MOST_TILT = 0.5  # of the loss correction; ends that differ by more do so for another reason
# A bow is the same from both ends, and stays unseen. Its standard uncertainty at the middle, as shares of the
# tilt and of the whole correction, is that of modelled cables from foil screens to solid tubes.
_BOW_OF_TILT, _BOW_OF_CORRECTION = 0.15, 0.002


def levelled(a: StepProfile, b: StepProfile) -> tuple[StepProfile, StepProfile]:
    """Both as they are, if the line is too short or a fault hides part of it."""
    whole = a.round_trip
    shared = a.inside() & (np.interp(whole - a.time, b.time, b.inside()) == 1)
    time = a.time[shared]
    apart = a.impedance[shared] - np.interp(whole - time, b.time, b.impedance)
    if len(time) < _STRETCHES or not np.isfinite(apart).all():
        return a, b
    place, apart = (
        np.array([np.median(stretch) for stretch in np.array_split(values, _STRETCHES)])
        for values in (2 * time / whole - 1, apart)
    )
    correction = float(np.median(np.abs(a.drift[shared]) / np.sqrt(time / whole)))
    tilt = float(np.clip(np.polyfit(place, apart, 1)[0], -_MOST_TILT * correction, _MOST_TILT * correction))
    bow = np.hypot(_BOW_OF_TILT * tilt, _BOW_OF_CORRECTION * correction)
    unexplained = float(np.std(apart - tilt * place))

    def level(profile: StepProfile) -> StepProfile:
        along = np.clip(profile.time / whole, 0, 1)
        budget = {
            **profile.budget,
            "Loss correction": bow * 4 * along * (1 - along),
            "Agreement of the two ends": unexplained * np.sqrt(along),
        }
        return replace(profile, impedance=profile.impedance - tilt * along, budget=budget)

    return level(a), level(b)
