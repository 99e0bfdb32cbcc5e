"""Coaxial cable. The truth is worked out from the model's dimensions and materials."""

import numpy as np

from sim.devices import coax
from sim.world import World
from tests.benchmarks.coverage.study import dry_run, really

_AT = np.array([200e6])
_TREATMENTS = {
    "impedance_after_bending": "bend",
    "impedance_after_repeated_bending": "repeated bend",
    "impedance_under_tension": "tension",
}


def attenuation_at_20(frequency):
    return 100 * 20 / np.log(10) * coax.TYPE_75_047.constants(np.array(frequency), 20.0)[1].real


def attenuation(seed):
    """Rooms from 15 to 35 degC."""
    temperature = 15.0 + 5 * (seed % 5)
    typed = {"length": 8, "temperature": temperature, "points": 26}
    found = dry_run("attenuation", "coax-75-047", seed, typed, really(seed, 8, temperature))
    result = found["attenuation", "1>2"]
    yield "attenuation", result, attenuation_at_20(result["x"])


def _qualify(seed, only, dut="coax-75-047", length=8, **typed):
    """The results, and the cable that they are of."""
    actual = really(seed, length, 23)
    typed |= {"only": only, "length": length, "temperature": 23}
    make = coax.kinked if dut.endswith("kinked") else coax.good
    cable = make(World({}, temperature=actual["temperature"]), actual)
    return dry_run("coax-75-047", dut, seed, typed, actual), cable


def _constants(cable, section=0):
    return [value[0] for value in cable.sections[section][0].constants(_AT, cable.world.temperature)]


def return_loss(seed):
    for name, dut in (("kinked", "coax-75-047-kinked"), ("good", "coax-75-047")):
        found, cable = _qualify(seed, "coax-return-loss", dut, points=51)
        for port in (0, 1):
            result = found["return_loss", str(port + 1)]
            echo = cable.scattering(np.array(result["x"]))[:, port, port]
            yield f"return_loss, {name} cable", result, -20 * np.log10(np.abs(echo))


def impedance(seed):
    found, cable = _qualify(seed, "coax-impedance", **{"coax-impedance.stop": "400 MHz"})
    ohms, propagation = _constants(cable)
    yield "mean_impedance", found["mean_impedance", ""], ohms.real
    speed = 2 * np.pi * _AT[0] / propagation.imag
    yield "velocity_ratio", found["velocity_ratio", "1>2"], 100 * speed / 299_792_458


def regularity(seed):
    found, cable = _qualify(seed, "coax-regularity")
    for end in "AB":
        yield "regularity", found["regularity", end], 0.0
        yield "impedance_profile", found["impedance_profile", end], _constants(cable)[0].real


def stress(seed):
    found, cable = _qualify(seed, "coax-stress", length=2)
    for quantity, treatment in _TREATMENTS.items():
        cable.treat(treatment)
        result, edges = found[quantity, "A"], np.cumsum([length for _, length in cable.sections])
        x, ohms = np.array(result["x"]), np.array([_constants(cable, n)[0].real for n in range(len(edges))])
        yield "impedance, stressed", result, ohms[np.searchsorted(edges, x * edges[-1] / (x[0] + x[-1]))]


def meters(seed):
    found, _ = _qualify(seed, "coax-resistance,coax-capacitance")
    made = coax.TYPE_75_047
    resistance = made.inner_metal.resistivity / (np.pi / 4 * made.inner**2)
    yield "conductor_resistance", found["conductor_resistance", ""], resistance
    yield "capacitance", found["capacitance", ""], 1e12 * made.capacitance
