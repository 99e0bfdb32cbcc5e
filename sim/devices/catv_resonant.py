"""CATV passives with resonances in them, wanted or not."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sim.devices.catv import GOOD, LINEAR_FERRITE
from sim.devices.catv_blocks import Passive
from sim.devices.catv_netlist import GROUND, IMPEDANCE, LumpedDevice
from sim.part import device
from sim.world import World


def _resonator(
    circuit: Passive, a: str, b: str, frequency: float, reactance: float, resistance: float
) -> None:
    omega = 2 * np.pi * frequency
    circuit.add(
        a, b, resistance=resistance, inductance=reactance / omega, capacitance=1 / (omega * reactance)
    )


@device("splitter-notched", "two-way splitter whose housing resonates at 450 MHz on port 3; fails flatness")
def notched_splitter(world: World, given: Mapping[str, Any]) -> LumpedDevice:
    circuit = Passive(GOOD)
    outputs = circuit.hybrid(circuit.connector(1))
    _resonator(circuit, outputs[1], GROUND, 450e6, reactance=100e3, resistance=400)
    circuit.outputs(outputs)
    return LumpedDevice(circuit, LINEAR_FERRITE, start=5e6, stop=1218e6)


@device("filtered-outlet", "outlet with filters: 2 is TV, from 85 MHz; 3 is radio, 87.5 to 108 MHz")
def filtered_outlet(world: World, given: Mapping[str, Any]) -> LumpedDevice:
    circuit = Passive(GOOD)
    through, tap = circuit.coupler(circuit.connector(1), turns=4)
    radio = circuit.node()
    _resonator(circuit, tap, radio, 97.2e6, reactance=2 * IMPEDANCE, resistance=1.5)
    circuit.outputs([circuit.high_pass(through, corner=54e6, order=9), radio])
    return LumpedDevice(
        circuit,
        LINEAR_FERRITE,
        start=5e6,
        stop=862e6,
        port_kinds="input, tv, radio",
        pass_bands="2: 85 MHz to 862 MHz am-tv; 3: 87.5 MHz to 108 MHz fm-radio",
        stop_bands="2: 5 MHz to 30 MHz",
    )
