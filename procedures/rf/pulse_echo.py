"""The echo curve that a pulse instrument would draw, from a sweep of the reflection (GOST 13224-67)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from procedures.rf.echo_fit import EchoFit
from procedures.rf.line_loss import along_line, restoring
from procedures.rf.line_survey import Line
from procedures.rf.network import Complexes, Floats, Network, reflection
from procedures.rf.time_sweep import frequency_step

_MOST_NEPERS = 4.5
_SAMPLES_TO_A_PULSE = 12


@dataclass(frozen=True, eq=False)
class EchoCurve:
    """Arrays over the round trip. Heights are reflection coefficients, corrected for distance."""

    time: Floats
    height: Floats
    noise: Floats  # its standard deviation
    nepers: Floats  # what the correction has made up for, in the middle of the pulse's band


def balance_ends(ends: Sequence[Network], lines: Sequence[Line]) -> list[EchoFit]:
    """Port 1 of each network is one end. Where a line is "through", the other end's fit is its load."""

    def fit(
        network: Network, line: Line, load: Complexes | None = None, times: Floats | None = None
    ) -> EchoFit:
        echo = network.parameter(1, 1)
        if load is not None:
            far, through = (
                reflection(load, network.impedance),
                network.parameter(2, 1) * network.parameter(1, 2),
            )
            echo = echo + through * far / (1 - network.parameter(2, 2) * far)
        return EchoFit(network.frequency, network.impedance * (1 + echo) / (1 - echo), line, times)

    if any(line.ending != "through" for line in lines):
        return [fit(network, line) for network, line in zip(ends, lines, strict=True)]
    first = [fit(network, replace(line, ending="load")) for network, line in zip(ends, lines, strict=True)]
    return [fit(ends[n], lines[n], first[1 - n].impedance) for n in (0, 1)]


def echo_curve(fit: EchoFit, pulse: float) -> EchoCurve:
    """`pulse` is the length of a sine-squared pulse at half its height.

    The fitted echoes are drawn whole, low frequencies and all. What they leave over is added, so that the
    curve hides nothing that was measured.
    """
    # Without the load network, the last stretch is lost in the far end's own echo.
    time = fit.grid(-pulse, fit.line.round_trip + (pulse if fit.line.ending == "through" else -pulse))
    time = time[:: max(int(pulse / (time[1] - time[0]) / _SAMPLES_TO_A_PULSE), 1)]
    phase = np.clip(np.pi * (time[:, None] - fit.times) / pulse, -np.pi, np.pi)
    drawn = (1 + np.cos(phase)) / 2 @ fit.steps + np.pi / (2 * pulse) * np.sin(phase) @ fit.doublets

    propagation = fit.propagation
    turns = propagation * pulse / np.pi
    spectrum = np.sinc(-1j * turns) / (1 + turns**2 + 1e-12) * 2 * pulse * frequency_step(fit.frequency)
    spectrum *= fit.frequency < 3 / pulse

    def restored(lost: Complexes) -> Floats:
        gain = spectrum * restoring(lost, _MOST_NEPERS)
        spread = np.full(len(time), fit.noise * np.linalg.norm(gain) / np.sqrt(2))
        return np.stack([fit.waves(fit.left_over * gain, time).real, spread])

    rest, noise = along_line(restored, time, propagation - fit.s)
    nepers = np.interp(0.4 / pulse, fit.frequency, propagation.real) * np.maximum(time, 0)
    return EchoCurve(time, drawn + rest, noise, nepers)
