"""A semi-flexible coax as a whole product: what meters, mandrels, ovens and microscopes find in it.

The electrical findings follow from the geometry. The mechanical ones are plausible laws, not fitted to any
cable: they make harsher treatment and poorer materials give worse results.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sim.conductors import Conducting, Netlist, clips
from sim.devices.coax_model import Coax, Geometry, Metal
from sim.part import Observation, numbered
from sim.world import World

COPPER_CLAD_STEEL = Metal(4.3e-8, 0.0038)  # at DC; at radio frequencies only its skin conducts

_PIECE = 2.0  # m, cut for each test of bending or tension
_BENDS = {"bend": (2e-3, 2), "repeated bend": (12e-3, 20)}  # radius and cycles
_LOAD = 15.0  # N
_CRUSHING_LOAD = 100.0  # N, at which the braid squeezes the dielectric by its whole softness


@dataclass(frozen=True)
class Jacket:
    wall: float  # m
    cold_bend: float  # the test temperatures for it, in degC
    ageing: float
    brittle_below: float
    perishes_above: float


JACKETS = {
    "fep": Jacket(0.2e-3, -55, 200, -80, 230),
    "pvc": Jacket(0.3e-3, -40, 98, -50, 110),
    "lszh": Jacket(0.3e-3, -15, 90, -30, 105),
}


@dataclass(frozen=True)
class Workmanship:
    softness: float = 0.06  # the lasting squeeze of the dielectric for each unit of strain
    fatigue_limit: float = 0.6  # the strain, times the root of the cycles, that cracks the tin
    strength: float = 40e6  # V/m rms, of dielectric and jacket
    resistivity: float = 1e15  # ohm m, of the dielectric
    grip: float = 0.12e6  # Pa, of shear between dielectric and conductor
    out_of_round: float = 0.02
    off_centre: float = 0.03
    pinholes: int = 2  # in a metre
    jacket_decline: float = 0.0  # degC lost from each end of the jacket's range


class SemiFlexible(Coax, Conducting):
    """A bend or a load is put on a fresh piece of sound cable, which stays in hand until "release"."""

    terminals = numbered(2) | clips("inner A", "inner B", "screen A", "screen B")

    def __init__(
        self,
        world: World,
        sections: Sequence[tuple[Geometry, float]],
        workmanship: Workmanship,
        core: Metal | None = None,
        jacket: Jacket | None = None,
    ) -> None:
        super().__init__(world, 75, sections)
        self.workmanship, self.core, self.jacket = workmanship, core, jacket
        self._main, self._sound = list(sections), sections[0][0]
        self._fatigue: dict[str, float] = {}

    def netlist(self) -> Netlist:
        inner = screen = farads = 0.0
        for part, length in self.sections:
            metal, temperature = self.core or part.inner_metal, self.world.temperature
            inner += metal.at(temperature) * length / (math.pi / 4 * part.inner**2)
            tube = math.pi * part.outer * part.wall
            screen += part.braid_factor * part.outer_metal.at(temperature) * length / tube
            farads += part.capacitance * length
        return Netlist(
            resistors=[("inner A", "inner B", inner), ("screen A", "screen B", screen)],
            capacitors=[(f"inner {end}", f"screen {end}", farads / 2) for end in "AB"],
        )

    def treat(self, treatment: str) -> None:
        if treatment in _BENDS:
            radius, cycles = _BENDS[treatment]
            strain = self._diameter / (2 * radius + self._diameter) * math.sqrt(cycles)
            turns = 1 if treatment == "bend" else 0.5
            self._deform(treatment, strain, turns * math.pi * (2 * radius + self._diameter))
        elif treatment == "tension":
            self._deform(treatment, _LOAD / _CRUSHING_LOAD, 0.9 * _PIECE)
        elif treatment == "release":
            self.sections = list(self._main)

    def _deform(self, treatment: str, strain: float, length: float) -> None:
        squeezed = replace(self._sound, outer=self._sound.outer * (1 - self.workmanship.softness * strain))
        either_side = (self._sound, (_PIECE - length) / 2)
        self.sections = [either_side, (squeezed, length), either_side]
        self._fatigue[treatment] = strain

    @property
    def _diameter(self) -> float:
        return self._sound.outer + 2 * self._sound.wall

    def observe(self, topic: str) -> Observation:
        findings = self._electrical() | self._mechanical() | self._of_jacket()
        return findings[topic] if topic in findings else super().observe(topic)

    def _electrical(self) -> dict[str, Observation]:
        sound, made, length = self._sound, self.workmanship, self.facts["length"]
        logarithm = min(math.log(part.outer / part.inner) for part, _ in self._main)
        breakdown = made.strength * sound.inner / 2 * logarithm * (1 - made.off_centre)
        frequency = np.linspace(0.5e9, 3e9, 26)
        # Each pinhole is a small aperture: their powers add, and their coupling rises with frequency.
        screening = 112 - 10 * math.log10(1 + made.pinholes) - 20 * np.log10(frequency / 1e9)
        core = self.core or sound.inner_metal
        return {
            "conductor_resistance": core.at(20) / (math.pi / 4 * sound.inner**2),
            "capacitance at 1000": 1e12 * sum(part.capacitance * own for part, own in self._main) / length,
            "dielectric_test_voltage": 2.0,
            "dielectric_withstands": breakdown > 2e3,
            "insulation_resistance": made.resistivity * logarithm / (2 * math.pi) / 1e9,
            "screening_attenuation": [frequency.tolist(), screening.tolist()],
        }

    def _mechanical(self) -> dict[str, Observation]:
        sound, made = self._sound, self.workmanship
        inner_grip = made.grip * math.pi * sound.inner * 0.3
        cracked = {name for name, strain in self._fatigue.items() if strain > made.fatigue_limit}
        return {
            "inner_diameter": 1e3 * sound.inner,
            "dielectric_diameter": 1e3 * sound.outer,
            "outer_conductor_diameter": 1e3 * self._diameter,
            "visual_inspection": made.pinholes < 20,
            "dielectric_ovality": 100 * made.out_of_round,
            "eccentricity": 100 * made.off_centre,
            "adhesion_inner": inner_grip,
            "adhesion_outer": inner_grip * sound.outer / sound.inner,
            "solder_displacement": 3.6 / inner_grip,  # the dielectric's growth, held back by its grip
            "pinholes": made.pinholes,
            "bending_intact": "bend" not in cracked,
            "repeated_bending_intact": "repeated bend" not in cracked,
            "tension_intact": "tension" not in cracked,
        }

    def _of_jacket(self) -> dict[str, Observation]:
        if (jacket := self.jacket) is None:
            return {}
        made = self.workmanship
        thinnest = jacket.wall * (1 - 2 * made.off_centre)
        return {
            "jacket_wall": 1e3 * thinnest,
            "jacket_diameter": 1e3 * (self._diameter + 2 * jacket.wall),
            "jacket_ovality": 150 * made.out_of_round,
            "jacket_test_voltage": 1.5,
            "jacket_withstands": made.strength * thinnest > 1.5e3,
            "cold_bend_temperature": jacket.cold_bend,
            "cold_bend_intact": jacket.cold_bend > jacket.brittle_below + made.jacket_decline,
            "ageing_temperature": jacket.ageing,
            "ageing_intact": jacket.ageing < jacket.perishes_above - made.jacket_decline,
        }
