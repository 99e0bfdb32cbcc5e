"""GOST 13224-67 on a network analyser: end impedances and irregularities by pulse echo, or by a step."""

from collections.abc import Iterator

import numpy as np

from procedures.calibration.correction import corrected
from procedures.calibration.measured import Measured
from procedures.calibration.rig import Rig
from procedures.calibration.sweeps import saved_reading
from procedures.equipment.tables import Equipment
from procedures.errors import InputError, WrongHookup
from procedures.hookup import CABLE_A, CABLE_B
from procedures.procedure import Procedure, SavedData, register
from procedures.readings import Reading, Readings
from procedures.reflectometry import echoes, pulse, readiness, step
from procedures.reflectometry.scene import look
from procedures.reflectometry.settings import Settings
from procedures.results import Fact, Finding, Note
from procedures.steps import Step

STANDARD = "GOST 13224-67"

_LIKE_NOTHING = 0.05  # how near to a bare connector, or to a thru, a sweep with no cable in it comes


def quantities(settings: Settings) -> dict[str, str]:
    if settings.length is None:  # the file will show which it is
        return echoes.QUANTITIES
    if settings.pulse_for(settings.length):
        return {**echoes.QUANTITIES, **echoes.ECHO_QUANTITIES, "echo_curve": "ohm"}
    return {**echoes.QUANTITIES, "impedance_profile": "ohm"}


def steps(settings: Settings, equipment: Equipment, with_reference: bool = True) -> Iterator[Step]:
    def check_cable(readings: Readings) -> None:
        network = corrected(readings, "cable", equipment).network
        for port, end in zip((1, 2), "AB", strict=True):
            if np.median(np.abs(network.parameter(port, port) - 1)) < _LIKE_NOTHING:
                raise WrongHookup(
                    f"The lead for end {end} reads as open; connect it to the cable, and tighten it."
                )
        if np.median(np.abs(network.parameter(2, 1) - 1)) < _LIKE_NOTHING:
            raise WrongHookup("The leads still read as joined to each other; put the cable between them.")

    if settings.length is None or settings.impedance is None:
        raise InputError("A run needs the length and the nominal impedance; give --length and --impedance.")
    if settings.calibration == "response":
        raise InputError("A response calibration does not correct reflections; leave calibration out.")
    rig = Rig.plan(equipment, settings.sweep(equipment), settings.impedance, settings.calibration)
    if settings.pulse_for(settings.length):
        yield readiness.step(with_reference)
    yield from rig.calibrate()
    # Each port in turn is the instrument, and the other the load network (3).
    yield from rig.measure("cable", "Measure the cable from both ends", (CABLE_A, CABLE_B), check=check_cable)


def sweeps_of(readings: Readings, equipment: Equipment) -> list[Measured]:
    return [corrected(readings, key, equipment) for key in ("cable", "end B")[: 1 + ("end B" in readings)]]


def evaluate(readings: Readings, settings: Settings, equipment: Equipment) -> Iterator[Finding]:
    sweeps = sweeps_of(readings, equipment)
    from_file = sweeps[0].residuals is None
    try:
        scene = look(sweeps, settings)
        if scene.pulse:
            found = list(pulse.findings(scene, settings.threshold, readiness.conditions(readings, from_file)))
        else:
            found = list(step.findings(scene, settings.threshold))
    except InputError as refusal:
        if from_file:
            raise
        yield Note(f"{refusal} The length that was given may be wrong.")  # the readings are kept
        return
    yield from found
    yield from scene.findings
    if settings.temperature is not None:
        yield Fact("temperature", "Temperature", settings.temperature, "degC")
    yield from readiness.facts(readings)
    yield from sweeps[0].facts()


def from_files(saved: SavedData, settings: Settings) -> dict[str, Reading]:
    if saved.thru is not None:
        raise InputError("A reflectometry takes no --thru file; leave it out.")
    for network in saved.networks:
        if network.ports > (2 if len(saved.networks) == 1 else 1):
            raise InputError("A cable has two ends; give one two-port file, or a one-port file for each end.")
        reflections = [network.parameter(port, port) for port in (1, 2) if network.measured(port, port)]
        if not (network.has_phase and network.measured(1, 1) and np.isfinite(reflections).all()):
            raise InputError("A response in time needs S11 with its phase at every point; save it as .s1p.")
    return dict(zip(("cable", "end B"), map(saved_reading, saved.networks), strict=False))


register(
    Procedure(
        name="tdr",
        standard=STANDARD,
        settings=Settings,
        roles=("vna",),
        quantities=quantities,
        steps=steps,
        evaluate=evaluate,
        from_files=from_files,
        files_per_run=2,
        optional_for_files=("length", "impedance"),
    )
)
