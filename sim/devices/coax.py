"""Coaxial specimens."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sim.devices.coax_model import SILVER_PLATED_COPPER, Coax, Geometry
from sim.devices.coax_workmanship import COPPER_CLAD_STEEL, JACKETS, SemiFlexible, Workmanship
from sim.part import device
from sim.world import World

TYPE_75_047 = Geometry(
    inner=0.16e-3,
    outer=0.93e-3,
    wall=0.1e-3,
    permittivity=2.0,
    loss_tangent=2e-4,
    inner_metal=SILVER_PLATED_COPPER,
    braid_factor=1.4,
)
RG_58 = Geometry(
    inner=0.84e-3, outer=2.95e-3, wall=0.2e-3, permittivity=2.26, loss_tangent=3e-4, braid_factor=2.2
)
_SOUND = Workmanship()
_POOR = Workmanship(
    softness=0.8,
    fatigue_limit=0.25,
    strength=10e6,
    resistivity=3e13,
    grip=0.04e6,
    out_of_round=0.07,
    off_centre=0.12,
    pinholes=30,
    jacket_decline=35,
)


def _type_75_047(
    world: World,
    given: Mapping[str, Any],
    sections: Sequence[tuple[Geometry, float]],
    workmanship: Workmanship = _SOUND,
) -> Coax:
    """With the conductor and the jacket that the settings name."""
    core = COPPER_CLAD_STEEL if str(given.get("conductor")).strip().lower() == "spcw" else None
    jacket = JACKETS.get(str(given.get("jacket", "fep")).strip().lower())
    return SemiFlexible(world, sections, workmanship, core, jacket)


@device("coax-75-047", "8 m of good 75-047 cable")
def good(world: World, given: Mapping[str, Any]) -> Coax:
    return _type_75_047(world, given, [(TYPE_75_047, given.get("length", 8.0))])


@device("coax-75-047-lossy", "75-047 with a loose braid and a contaminated dielectric: fails attenuation")
def lossy(world: World, given: Mapping[str, Any]) -> Coax:
    geometry = replace(TYPE_75_047, braid_factor=2.2, loss_tangent=1.2e-3)
    return _type_75_047(world, given, [(geometry, given.get("length", 8.0))])


@device("coax-75-047-kinked", "75-047 crushed over 15 mm, a fifth of the way along: fails return loss")
def kinked(world: World, given: Mapping[str, Any]) -> Coax:
    length = given.get("length", 8.0)
    kink = min(0.015, length / 10)
    crushed = replace(TYPE_75_047, outer=0.55e-3)
    sections = [(TYPE_75_047, length / 5), (crushed, kink), (TYPE_75_047, 0.8 * length - kink)]
    return _type_75_047(world, given, sections)


@device("coax-75-047-slow", "75-047 with too dense a dielectric: fails velocity ratio")
def slow(world: World, given: Mapping[str, Any]) -> Coax:
    return _type_75_047(world, given, [(replace(TYPE_75_047, permittivity=2.08), given.get("length", 8.0))])


@device("coax-75-047-weak", "75-047 that sweeps well but is badly made: fails bending and most tests by hand")
def weak(world: World, given: Mapping[str, Any]) -> Coax:
    return _type_75_047(world, given, [(TYPE_75_047, given.get("length", 8.0))], _POOR)


@device("coax-50", "20 m of 50 ohm polyethylene cable, like RG-58")
def fifty_ohm(world: World, given: Mapping[str, Any]) -> Coax:
    return Coax(world, 50, [(RG_58, given.get("length", 20.0))])
