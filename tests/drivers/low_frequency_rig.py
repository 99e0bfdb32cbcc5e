"""A virtual bench with its drivers open, and a specimen of known resistance and capacitance."""

from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

from drivers.connection import Connection
from drivers.registry import find_driver
from sim.conductors import Conducting, Netlist, clips
from sim.part import Device
from sim.virtual_bench import VirtualBench


class KnownCable(Device, Conducting):
    terminals = clips("inner A", "inner B", "screen A", "screen B")

    def netlist(self):
        return Netlist(
            resistors=[("inner A", "inner B", 7.0), ("screen A", "screen B", 0.5)],
            capacitors=[("inner A", "screen A", 270e-12), ("inner B", "screen B", 270e-12)],
        )


class Hands:
    """Types what the virtual technician sees, so that the drivers' parsers are used."""

    def __init__(self, technician):
        self.technician, self.instructions = technician, []

    def do(self, instruction, topic, value=None):
        self.instructions.append(instruction)
        self.technician.operate(topic, value)

    def read(self, question, topic, parse):
        return parse(repr(self.technician.observe(topic)))


def known_cable_bench(kind, family, table=None, **options):
    bench = VirtualBench({kind: {"kind": kind, "driver": family, **(table or {})}}, **options)
    if "device" not in options:
        bench.circuit.replace_part("dut", KnownCable())
    return bench


@contextmanager
def opened(bench):
    """Each driver is an attribute, named by its role."""
    with bench, ExitStack() as stack:
        rig = SimpleNamespace(bench=bench, connect=bench.circuit.connect, hands=Hands(bench.technician))
        for role in bench.instruments:
            table = bench.world.tables[role]
            connection = Connection(
                role, bench.resources.get(role, ""), options=table, clock=bench.technician, person=rig.hands
            )
            driver = find_driver(table["kind"], table["driver"])(connection)
            driver.open()
            stack.callback(driver.close)
            setattr(rig, role, driver)
        yield rig


LOAD = "rheostat 6:1"
POWERED_TAP = [
    ("generator:1", "inserter 1:rf"),
    ("ac_source:out", "inserter 1:ac"),
    ("inserter 1:line", "dut:1"),
    ("dut:3", "termination 75"),
    ("dut:2", "inserter 2:line"),
    ("inserter 2:ac", LOAD),
    ("inserter 2:rf", "detector:in"),
    ("detector:out", "scope:1"),
    ("scope:2", "ac_source:out"),
]


def hum_bench(scope="keysight-infiniivision", source="keysight-ac6800", multimeter=None, **options):
    tables = {
        "generator": {"kind": "generator", "driver": "keysight-mxg", "impedance": 75},
        "scope": {"kind": "scope", "driver": scope},
        "ac_source": {"kind": "ac_source", "driver": source, "max_voltage": 65, "max_current": 12},
    }
    return VirtualBench(tables | ({"multimeter": multimeter} if multimeter else {}), "power-tap", **options)
