"""What a two-port sweep says about a uniform line."""

import numpy as np

from procedures.rf.network import Complexes, Flags, Floats, Network


def mean_delay(
    frequency: Floats, transmission: Complexes, usable: Flags, largest_step: float
) -> float | None:
    """The slope of the phase, over the steps that are fine enough to follow. None if there are none."""
    steps = np.diff(frequency)
    turns = np.angle(transmission[1:] * np.conj(transmission[:-1])) / (2 * np.pi)
    good = usable[1:] & usable[:-1] & (steps <= largest_step) & np.isfinite(turns)
    return float(-turns[good].sum() / steps[good].sum()) if good.any() else None


def characteristic_impedance(network: Network) -> Complexes:
    """The root of B over C of the chain matrix. It is noisy where a short line is a half wave long."""
    s11, s22 = network.parameter(1, 1), network.parameter(2, 2)
    through = network.parameter(2, 1) * network.parameter(1, 2)
    with np.errstate(all="ignore"):
        ratio = ((1 + s11) * (1 + s22) - through) / ((1 - s11) * (1 - s22) - through)
    return np.asarray(network.impedance * np.sqrt(ratio))
