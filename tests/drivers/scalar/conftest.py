from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from drivers.connection import Connection
from drivers.registry import find_driver
from sim.virtual_bench import VirtualBench


@pytest.fixture
def rig():
    """`rig(generator="keysight-mxg")` serves those instruments and opens a driver on each."""
    with ExitStack() as stack:

        def build(links=(), faults=(), ideal=False, seed=0, device="splitter", **roles):
            tables = {
                role: {"kind": role.rstrip("2"), **({"driver": table} if isinstance(table, str) else table)}
                for role, table in roles.items()
            }
            bench = stack.enter_context(VirtualBench(tables, device, seed=seed, ideal=ideal, faults=faults))
            bench.circuit.connect(links)
            hands = bench.technician
            person = SimpleNamespace(do=lambda instruction, topic, value=None: hands.operate(topic, value))
            drivers = {}
            for role, table in tables.items():
                connection = Connection(
                    role, bench.resources.get(role, ""), options=table, clock=hands, person=person
                )
                drivers[role] = driver = find_driver(table["kind"], table["driver"])(connection)
                stack.callback(driver.close)
                driver.open()
            return SimpleNamespace(bench=bench, sim=SimpleNamespace(**bench.instruments), **drivers)

        yield build
