"""A network analyser on the virtual bench, wired to a device whose every S-parameter is different."""

from contextlib import contextmanager
from itertools import product
from types import SimpleNamespace

import numpy as np

from drivers.connection import Connection
from drivers.registry import find_driver
from sim.devices.recorded import Recording
from sim.virtual_bench import VirtualBench


def truth(frequency, to, source):
    size, delay = 0.02 * to + 0.05 * source, (3 * to + source) * 1e-10
    return size * np.exp(-2j * np.pi * np.asarray(frequency, float) * delay)


def every_parameter(ports):
    return tuple(product(range(1, ports + 1), repeat=2))


def lopsided_device(ports, impedance=50.0):
    frequency = np.linspace(0, 50e9, 501)
    s = np.stack([truth(frequency, *name) for name in every_parameter(ports)], axis=1)
    return Recording("lopsided", frequency, s.reshape(-1, ports, ports), impedance)


def lopsided_bench(family, ports=2, ideal=False, faults=(), realtime=False, **table):
    tables = {"vna": {"kind": "vna", "driver": family, **table}}
    device = lopsided_device(ports, table.get("impedance", 50.0))
    return VirtualBench(tables, device, ideal=ideal, faults=faults, realtime=realtime)


@contextmanager
def rig(family, ideal=False, **settings):
    with lopsided_bench(family, ideal=ideal, **settings) as bench:
        said = []
        connection = Connection(
            "vna",
            bench.resources["vna"],
            options={**bench.world.tables["vna"], "noiseless": ideal},
            clock=bench.technician,
            listen=lambda role, direction, text: said.append(text) if direction == ">" else None,
        )
        vna = find_driver("vna", family)(connection)
        vna.open()
        try:
            names = ((1, 1), (2, 1)) if vna.capabilities.forward_only else every_parameter(2)
            yield SimpleNamespace(vna=vna, unit=bench.instruments["vna"], bench=bench, names=names, said=said)
        finally:
            vna.close()


def worst_error(traces):
    return max(np.abs(s - truth(traces.frequency, *name)).max() for name, s in traces.values.items())
