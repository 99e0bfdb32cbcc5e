"""CATV passives that carry power. `given` may hold `hum_ratio`, in dB, and `cascade`, a count."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

from sim.conductors import clips
from sim.devices.catv import GOOD, POOR
from sim.devices.catv_blocks import Build, Passive
from sim.devices.catv_netlist import IMPEDANCE, LumpedDevice
from sim.hum import LOWEST_FREQUENCY, RATED_AMPS, Choke, PowerPassing
from sim.part import Device, cascade, device, numbered
from sim.world import Complexes, Floats, World

_RATING = {"voltage": 60.0, "current": RATED_AMPS, "powering": "remote", "paths": "1>2"}


class PowerPassingDevice(Device, PowerPassing):
    """In a cascade each port 2 feeds the next port 1, and any other ports are terminated."""

    impedance = IMPEDANCE

    def __init__(self, rf: Device, chokes: Mapping[str, Choke], count: int, **facts: Any) -> None:
        self.rf, self.count = rf, count
        ports = rf.ports if count == 1 else 2
        self.terminals = numbered(ports) | clips("ac")
        self.chokes = {
            port: _scaled(choke, count) for port, choke in chokes.items() if port in self.terminals
        }
        self.facts = {**rf.facts, **_RATING, "ports": ports, **facts}

    def scattering(self, frequency: Floats) -> Complexes:
        s = self.rf.scattering(frequency)
        return s if self.count == 1 else reduce(cascade, [s[:, :2, :2]] * self.count)


def _scaled(choke: Choke, factor: float) -> Choke:
    return replace(choke, depth=choke.depth * factor, resonance=choke.resonance * factor)


def _offer(name: str, summary: str, build: Build, ratio: float, chokes: Mapping[str, Choke]) -> None:
    """`ratio` is from port 1 to 2, powered as the label says, at the lowest frequency and rated current."""
    is_tap = "3" in chokes
    label: dict[str, Any] = {"paths": "1>2, 1>3"} if is_tap else {"powering": "local", "min_voltage": 30.0}

    @device(name, summary)
    def make(world: World, given: Mapping[str, Any]) -> PowerPassingDevice:
        circuit = Passive(build)
        feed = circuit.connector(1)
        circuit.outputs(circuit.coupler(feed, turns=4) if is_tap else [feed])
        for port in chokes:
            circuit.add(port, resistance=2, inductance=2 * build.core_inductance)
        rf = LumpedDevice(circuit, start=LOWEST_FREQUENCY, stop=1218e6)
        depth = sum(chokes[port].depth_at(LOWEST_FREQUENCY, RATED_AMPS) for port in ("12" if is_tap else "2"))
        factor = 10 ** (-given.get("hum_ratio", ratio) / 20) / depth
        count = int(given.get("cascade", 1))
        scaled = {port: _scaled(choke, factor) for port, choke in chokes.items()}
        return PowerPassingDevice(rf, scaled, count, **(label if count == 1 else {}))


_offer(
    "inserter",
    "power inserter for 10 A: 2 is the line; hum ratio 74 dB",
    GOOD,
    74,
    {"1": Choke(1), "2": Choke(1)},
)
_offer(
    "inserter-poor",
    "power inserter with undersized chokes: hum ratio 52 dB",
    POOR,
    52,
    {"1": Choke(1), "2": Choke(1, resonance=0.8)},
)
_offer(
    "power-tap",
    "12 dB tap that passes 10 A to its output, 2, or its tap, 3; hum ratio 72 dB or better",
    GOOD,
    75,
    {"1": Choke(1), "2": Choke(1), "3": Choke(1.8)},
)
_offer(
    "power-tap-poor",
    "power-passing tap whose tap choke resonates: hum ratio 52 dB at 600 MHz",
    POOR,
    64,
    {"1": Choke(1), "2": Choke(1), "3": Choke(2, resonance=7.2)},
)
