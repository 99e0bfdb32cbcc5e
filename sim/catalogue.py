"""Everything that the virtual bench can simulate. Modules register themselves when they are imported."""

import pkgutil
from collections.abc import Iterable
from functools import cache
from importlib import import_module

from sim.faults import FAULTS
from sim.part import DEVICES


@cache
def _load(package: str) -> None:
    for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
        import_module(module.name)


def load(kinds: Iterable[str] | None = None) -> None:
    """Devices, accessories, and the instruments of some kinds or of all."""
    import_module("sim.technician")
    import_module("sim.server")
    instruments = ["instruments"] if kinds is None else [f"instruments.{kind}" for kind in kinds]
    for name in ("devices", "parts", *instruments):
        _load(f"sim.{name}")


def devices() -> dict[str, str]:
    load(())
    return {name: summary for name, (summary, _) in sorted(DEVICES.items())}


def faults() -> dict[str, str]:
    load()
    return dict(sorted(FAULTS.items()))
