"""Air-spaced trunk pairs, types 2.6/9.4 and 1.2/4.4, with steps and dents where they are wanted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from sim.devices.coax_model import Coax, Geometry
from sim.errors import SimError
from sim.part import DeviceMaker, device
from sim.world import World

# Copper wire in a copper tape. The spacers set the permittivity.
TYPES = {
    "2.6/9.4": Geometry(2.63e-3, 9.45e-3, wall=0.26e-3, permittivity=1.0625, loss_tangent=4e-5),
    "1.2/4.4": Geometry(1.18e-3, 4.43e-3, wall=0.18e-3, permittivity=1.178, loss_tangent=6e-5),
}

Step = tuple[float, float]  # metres from end A, and the change in ohms
Dent = tuple[float, float, float]  # the same, and its length in metres

_FREE_SPACE = 59.9584916  # ohms: the impedance of an air line over the logarithm of its ratio of diameters


def high_frequency_impedance(geometry: Geometry) -> float:
    return _FREE_SPACE * math.log(geometry.outer / geometry.inner) / math.sqrt(geometry.permittivity)


def trunk_pair(
    world: World, cable: str, length: float, steps: Sequence[Step] = (), dents: Sequence[Dent] = ()
) -> Coax:
    """Impedance changes with the diameter of the screen, as it does in a factory."""
    changes = [*steps, *((at - size / 2, by) for at, by, size in dents)]
    changes += [(at + size / 2, -by) for at, by, size in dents]
    if any(not 0 < at < length for at, _ in changes):
        raise SimError(f"A step or dent of [simulated_trunk] is not within the {length:g} m; move it.")
    plain = TYPES[cable]
    sections = []
    for start, end in pairwise(sorted({0.0, length, *(at for at, _ in changes)})):
        ohms = high_frequency_impedance(plain) + sum(by for at, by in changes if at <= start)
        if ohms < 1:
            raise SimError("The steps and dents of [simulated_trunk] leave no impedance; make them smaller.")
        outer = plain.inner * math.exp(ohms * math.sqrt(plain.permittivity) / _FREE_SPACE)
        sections.append((replace(plain, outer=outer), end - start))
    pair = Coax(world, 75, sections)
    pair.facts = {**pair.facts, "cable": cable}
    if not changes:  # it can serve as a reference pair
        pair.facts = {**pair.facts, "certified": round(high_frequency_impedance(plain), 3)}
    return pair


def _maker(cable: str, steps: Sequence[Step] = (), dents: Sequence[Dent] = ()) -> DeviceMaker:
    """Places are shares of the length. A [simulated_trunk] table in the bench file replaces them."""

    def make(world: World, given: Mapping[str, Any]) -> Coax:
        length = given.get("length", 1000.0)
        if (chosen := world.tables.get("simulated_trunk")) is not None:
            own_steps = [(step["at"], step["change"]) for step in chosen["steps"]]
            own_dents = [(dent["at"], dent["change"], dent["length"]) for dent in chosen["dents"]]
            return trunk_pair(world, cable, length, own_steps, own_dents)
        placed = [(share * length, by, min(size, length / 100)) for share, by, size in dents]
        return trunk_pair(world, cable, length, [(share * length, by) for share, by in steps], placed)

    return make


for _cable in TYPES:
    _name = "trunk-" + _cable.replace(".", "").replace("/", "-")
    device(_name, f"1000 m of {_cable} trunk pair with steps of 0.3 and -0.2 ohm")(
        _maker(_cable, [(0.3, 0.3), (0.85, -0.2)])
    )
    device(f"{_name}-uniform", f"1000 m of {_cable} trunk pair with no irregularity")(_maker(_cable))
    device(f"{_name}-faulty", f"1000 m of {_cable} trunk pair with steps of 0.9 and -1.5 ohm, and a dent")(
        _maker(_cable, [(0.12, 0.9), (0.85, -1.5)], [(0.47, -12.0, 0.5)])
    )
