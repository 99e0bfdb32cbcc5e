"""Finds drivers by kind and family name."""

import pkgutil
from functools import cache
from importlib import import_module

import drivers
from drivers.detection import automatic
from drivers.errors import UnsupportedError
from drivers.instrument import FAMILIES, Instrument


@cache
def _load(kind: str) -> None:
    package = import_module(f"drivers.{kind}")
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        import_module(module.name)


def kinds() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(drivers.__path__) if module.ispkg]


def families(kind: str) -> dict[str, type[Instrument]]:
    _load(kind)
    return {family: driver for (its_kind, family), driver in sorted(FAMILIES.items()) if its_kind == kind}


def find_driver(kind: str, family: str) -> type[Instrument]:
    known = families(kind)
    if family.lower() == "auto":
        return automatic(kind, known.values())
    if family.lower() not in known:
        raise UnsupportedError(f"There is no {kind} driver '{family}'; choose from auto, {', '.join(known)}.")
    return known[family.lower()]
