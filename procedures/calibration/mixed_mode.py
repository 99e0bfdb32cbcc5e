"""From the wires of balanced pairs to their modes. Ports 1 and 2 are a pair, then 3 and 4, and so on."""

from dataclasses import replace

from procedures.calibration.measured import Measured
from procedures.rf.network import Complexes

DIFFERENTIAL, COMMON = -1, 1


def modes(s: Complexes, to: int, source: int) -> Complexes:
    """One block of the mixed-mode matrix: `modes(s, COMMON, DIFFERENTIAL)` is Scd."""
    rows = s[:, ::2] + to * s[:, 1::2]
    return (rows[:, :, ::2] + source * rows[:, :, 1::2]) / 2


def differential(wires: Measured) -> Measured:
    """With a port for each pair. Noise and residual errors are those of one wire: one kit serves both."""
    network, reading = wires.network, wires.reading
    return replace(
        wires,
        network=replace(
            network, s=modes(network.s, DIFFERENTIAL, DIFFERENTIAL), impedance=2 * network.impedance
        ),
        reading=replace(reading, facts={**reading.facts, "impedance": 2 * wires.plane}),
    )
