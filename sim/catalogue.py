"""Everything that the virtual bench can simulate. Modules register themselves when they are imported."""

import pkgutil
from functools import cache
from importlib import import_module

from sim.faults import FAULTS
from sim.part import DEVICES


@cache
def load() -> None:
    import_module("sim.technician")
    import_module("sim.server")
    for name in ("sim.devices", "sim.instruments", "sim.parts"):
        for module in pkgutil.walk_packages(import_module(name).__path__, f"{name}."):
            import_module(module.name)


def devices() -> dict[str, str]:
    load()
    return {name: summary for name, (summary, _) in sorted(DEVICES.items())}


def faults() -> dict[str, str]:
    load()
    return dict(sorted(FAULTS.items()))
