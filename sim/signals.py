"""Steady sine waves on the bench: who sends them, who distorts them, and what arrives where."""

from collections.abc import Sequence
from dataclasses import dataclass

from sim.circuit import Circuit
from sim.part import Part
from sim.world import Complexes


@dataclass(frozen=True, eq=False)
class Tone:
    """One wave for each port of a part, at the part's impedance. Its square is in milliwatts."""

    frequency: float
    waves: Complexes


class Source(Part):
    def tones(self, high: float = float("inf")) -> list[Tone]:
        """What it sends into perfect loads. Harmonics above `high` may be left out."""
        raise NotImplementedError


class Distorter(Part):
    def products(self, arriving: Sequence[Tone]) -> list[Tone]:
        """The new tones that it sends when these arrive. They are too weak to make products of their own."""
        raise NotImplementedError


def arriving_at(circuit: Circuit, receiver: Part, low: float = 0, high: float = float("inf")) -> list[Tone]:
    """Every source's tones at the receiver, and the distortion products between two frequencies."""
    parts = circuit.wired_to(receiver)
    arrivals = [
        (tone.frequency, circuit.arrivals(part, tone.frequency, tone.waves))
        for part in parts
        if isinstance(part, Source)
        for tone in part.tones(high)
    ]
    tones = [Tone(frequency, waves[receiver]) for frequency, waves in arrivals]
    for part in parts:
        if isinstance(part, Distorter):
            tones += [
                Tone(made.frequency, circuit.arrivals(part, made.frequency, made.waves)[receiver])
                for made in part.products([Tone(frequency, waves[part]) for frequency, waves in arrivals])
                if low <= made.frequency <= high
            ]
    return tones
