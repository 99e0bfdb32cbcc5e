"""CATV passives. The truth is the solution of the device's circuit between perfect terminations."""

from functools import cache
from unittest.mock import patch

from procedures.methods.intermod import Settings
from sim import catalogue
from sim.part import DEVICES
from sim.world import World
from tests.benchmarks.coverage.study import dry_run
from tests.procedures import hum_rig, passives_rig, scalar_rig

# With the least return loss that a data sheet would give, which the technician types.
_SPLITTERS = (("splitter", 22), ("splitter-grade2", 17), ("splitter-poor", 6))
_PASSIVES = {
    "splitter": [("splitter", "splitter")],
    "tap": [("tap", "tap")],
    "outlet": [("outlet", "outlet"), ("looped-outlet", "looped-outlet")],
    "passive": [("passive", "fixed-attenuator")],
}
_OF_ANY_PASSIVE = ("insertion_loss", "isolation", "return_loss")
_OF_A_TAP = ("directivity", "return_loss_open", "nominal_loss", "flatness", "group_delay_variation")


def substitution(seed, changes=None):
    dut, return_loss = _SPLITTERS[seed % 3]
    typed = {"points": 3, "least_return_loss": return_loss}
    for result in dry_run("substitution", dut, seed, typed, changes=changes).values():
        yield result["quantity"], result, scalar_rig.true_loss(dut, result)


def bare_substitution(seed):
    """Without pads on the attenuator."""
    return substitution(seed, {"attenuator": {"pads": False}})


def intermod(seed):
    """One path of the plan's four, to save time: the reflected and the passed product take turns."""
    (dut, return_loss), read = _SPLITTERS[seed % 2], 2 + seed // 2 % 2
    with patch.object(Settings, "paths", lambda _: [("before", 2, read), ("after", 2, read)]):
        found = dry_run("intermod", dut, seed, {"least_return_loss": return_loss})
    path, products = f"2>{read}", scalar_rig.true_products(dut, 2, True)[:, read - 1]
    yield "intermod_level", found["intermod_level", path], products
    yield "max_carrier_level", found["max_carrier_level", path], 120 + (15 - products.max()) / 2


def passives(procedure, seed):
    """The procedure's shipped plans take turns, each with its good device."""
    plan, dut = _PASSIVES[procedure][seed % len(_PASSIVES[procedure])]
    found = dry_run(plan, dut, seed, {})
    for key in sorted(found, key=lambda key: key[0] != "insertion_loss"):
        if key[0] in _OF_ANY_PASSIVE or (procedure == "tap" and key[0] in _OF_A_TAP):
            yield key[0], found[key], _passive_truth(dut, *key, tuple(found[key]["x"]))


@cache
def _passive_truth(dut, quantity, path, x):
    return passives_rig.truth(dut, {"quantity": quantity, "path": path, "x": x})


def hum(seed):
    """Ratios from 50 to 80 dB, at the lowest frequency."""
    dut, path, chokes = (
        ("power-tap", "1>2", "12"),
        ("power-tap", "1>3", "13"),
        ("inserter", "1>2", "2"),
        ("inserter-poor", "1>2", "2"),
    )[seed % 4]
    actual = {"hum_ratio": 50 + 10 * (seed // 4 % 4)}
    typed = {"points": 3, "paths": path, "min_voltage": "60 V"}
    result = dry_run("hum", dut, seed, typed, actual)["hum_ratio", path]
    catalogue.load()
    yield "hum_ratio", result, hum_rig.true_ratio(DEVICES[dut][1](World({}), actual), chokes, result["x"])
