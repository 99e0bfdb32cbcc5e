"""The quantities that the shipped specs name, to tell them from a user's misspelt ones."""

from functools import cache

from bench.config.sources import read_source, shipped


@cache
def shipped_quantities() -> frozenset[str]:
    names: set[str] = set()
    for spec in (read_source("spec", name).data for name in shipped("spec")):
        names.update(requirement["quantity"] for requirement in spec["requirements"])
        for retest in spec.get("retests", ()):
            names.update(f"{quantity}_after_{retest['after']}" for quantity in retest["quantities"])
    return frozenset(names)
