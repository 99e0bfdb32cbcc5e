"""Coaxial specimens."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sim.devices.coax_model import SILVER_PLATED_COPPER, Coax, Geometry
from sim.part import device
from sim.world import World

TYPE_75_047 = Geometry(
    inner=0.16e-3,
    outer=0.945e-3,
    wall=0.1e-3,
    permittivity=2.03,
    loss_tangent=2e-4,
    inner_metal=SILVER_PLATED_COPPER,
    braid_factor=1.4,
)
RG_58 = Geometry(
    inner=0.84e-3, outer=2.95e-3, wall=0.2e-3, permittivity=2.26, loss_tangent=3e-4, braid_factor=2.2
)


@device("coax-75-047", "8 m of good 75-047 cable")
def good(world: World, given: Mapping[str, Any]) -> Coax:
    return Coax(world, 75, [(TYPE_75_047, given.get("length", 8.0))])


@device("coax-75-047-lossy", "75-047 with a loose braid and a contaminated dielectric: fails attenuation")
def lossy(world: World, given: Mapping[str, Any]) -> Coax:
    geometry = replace(TYPE_75_047, braid_factor=2.2, loss_tangent=1.2e-3)
    return Coax(world, 75, [(geometry, given.get("length", 8.0))])


@device("coax-75-047-kinked", "75-047 crushed over 15 mm, a fifth of the way along: fails return loss")
def kinked(world: World, given: Mapping[str, Any]) -> Coax:
    length = given.get("length", 8.0)
    kink = min(0.015, length / 10)
    crushed = replace(TYPE_75_047, outer=0.55e-3)
    return Coax(world, 75, [(TYPE_75_047, length / 5), (crushed, kink), (TYPE_75_047, 0.8 * length - kink)])


@device("coax-50", "20 m of 50 ohm polyethylene cable, like RG-58")
def fifty_ohm(world: World, given: Mapping[str, Any]) -> Coax:
    return Coax(world, 50, [(RG_58, given.get("length", 20.0))])
