"""IEC 60728-4, 4.7: the hum modulation of a passive device that carries power."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from procedures.equipment.hum import AcSourceTable, Detector, ScopeTable
from procedures.equipment.scalar import GeneratorTable
from procedures.equipment.tables import Equipment
from procedures.errors import WrongHookup
from procedures.hum.hookups import IMPEDANCE, HumRig
from procedures.hum.power import Power
from procedures.hum.ratio import Hum, correct, decibels
from procedures.hum.settings import HumSettings, ends_of
from procedures.hum.sweep import HumSweep
from procedures.hum.worst import worst_at_each_frequency, worst_case
from procedures.procedure import Procedure, register
from procedures.quantities import DBUV_AT_0_DBM
from procedures.readings import Reading, Readings
from procedures.results import AT_LEAST, AT_MOST, Fact, Finding, Note, Result, not_tested
from procedures.rf.network import DB_PER_NEPER, Floats
from procedures.scalar.leads import MATCHING_PAD_LOSS
from procedures.steps import Step
from procedures.uncertainty import read_twice, rectangular, reflection_within, unknown_phase

SET_UP = "set-up"
_SET_UP_MARGIN = 10.0  # dB; 4.7, step 4
_DEVICE_RETURN_LOSS = 10.0  # dB; it is not measured here, so it is taken as that of grade 3


def steps(settings: HumSettings, equipment: Equipment) -> Iterator[Step]:
    pad = equipment.table("generator", GeneratorTable).impedance != IMPEDANCE
    rig = HumRig("attenuator" in equipment, pad, "multimeter" in equipment)
    greatest = Power(settings.voltage, settings.current, settings.supply_frequency)
    level = round(settings.level + MATCHING_PAD_LOSS * pad, 2)
    sweep = HumSweep(
        settings.frequencies, level, settings.depth / 100, greatest, rig.attenuator, rig.voltmeter
    )
    warning = (
        f"The inner conductors will carry {settings.voltage:g} V at {settings.current:g} A, and the load "
        f"will give off {settings.voltage * settings.current:.0f} W of heat."
    )
    yield Step(SET_UP, "Hum of the set-up, bridged", rig.bridged(greatest), sweep, warning=warning)
    for volts in settings.voltages:
        power = replace(greatest, volts=volts)
        for path in settings.paths:
            yield Step(
                _key(path, volts),
                f"Hum of path {path} at {volts:g} V",
                rig.through(path, power, settings),
                replace(sweep, power=power),
                after=(SET_UP,),
                check=partial(_check_leads_were_moved, path=path, volts=volts, paths=settings.paths),
                instruction=_chaining(path, settings.cascade),
                warning=warning,
            )


def _key(path: str, volts: float) -> str:
    return f"{path} at {volts:g} V"


def _chaining(path: str, count: int) -> str:
    source, to = ends_of(path)
    return f"Chain the {count} devices, each port {to} to the next port {source}." if count > 1 else ""


def _alike(one: Hum, other: Hum) -> bool:
    same_loss = np.abs(one.carrier - other.carrier).max() < 0.05
    return bool(same_loss and (np.abs(one.depth - other.depth) <= 0.03 * one.depth + 3 * one.dark).all())


def _check_leads_were_moved(readings: Readings, path: str, volts: float, paths: Sequence[str]) -> None:
    found = Hum.of(readings[_key(path, volts)])
    if SET_UP in readings and _alike(found, Hum.of(readings[SET_UP])):
        raise WrongHookup(
            "Loss and hum are those of the bridged set-up; put the device between the inserters.", [SET_UP]
        )
    # A path and its reverse are alike by nature.
    for other in (other for other in paths if set(ends_of(other)) != set(ends_of(path))):
        if (key := _key(other, volts)) in readings and _alike(found, Hum.of(readings[key])):
            raise WrongHookup(f"Loss and hum are those of path {other}; move the leads to {path}.", [key])


def evaluate(readings: Readings, settings: HumSettings, equipment: Equipment) -> Iterator[Finding]:
    set_up = Hum.of(readings[SET_UP])
    curves: list[Result] = []
    for path in settings.paths:
        keys = [_key(path, volts) for volts in settings.voltages]
        if not all(key in readings for key in keys):
            yield not_tested("hum_ratio", "dB", path=path, title="Hum ratio")
            continue
        found = [_at_one_voltage(readings[key], key, set_up, settings, equipment) for key in keys]
        curves.append(replace(worst_at_each_frequency([curve for curve, _ in found]), path=path))
        yield curves[-1]
        yield from (note for _, notes in found for note in notes)
    if len(curves) == len(settings.paths):
        yield worst_case(curves)
    yield Result("hum_setup_ratio", "dB", decibels(set_up.depth), set_up.frequency, title="Hum of the set-up")
    if settings.powering == "local" and settings.min_voltage is None:
        yield Note("IEC 60728-4 also tests local powering at the least working voltage; set min_voltage.")
    yield from _conditions(readings, settings)


def _at_one_voltage(
    reading: Reading, name: str, set_up: Hum, settings: HumSettings, equipment: Equipment
) -> tuple[Result, list[Note]]:
    # With local powering, the first of the two inserters carries no current.
    found = correct(Hum.of(reading), set_up, share=0.5 if settings.powering == "local" else 1.0)
    curve = Result(
        "hum_ratio",
        "dB",
        found.ratio + 20 * np.log10(settings.cascade),
        set_up.frequency,
        title="Hum ratio",
        budget=found.budget | _instrument_budget(reading, settings, equipment),
        bound=found.bound.astype(np.int8),
        working_range=(settings.start, settings.stop),
    )
    remarks = (
        (found.bound == AT_LEAST, "the set-up is no better than the device, so the ratio is a lower bound"),
        (
            (found.bound == 0) & (found.margin < _SET_UP_MARGIN),
            "the set-up is less than 10 dB better than the device; use better inserters, or a cascade",
        ),
        (
            found.out_of_step,
            "the set-up's hum is out of step with the device's, so waveforms were subtracted",
        ),
        (
            found.bound == AT_MOST,
            "the hum may overdrive the detector, so the ratio is an upper bound; raise depth",
        ),
    )
    count = len(set_up.frequency)
    return curve, [
        Note(f"Hum {name}, at {where.sum()} of {count} frequencies: {text}.")
        for where, text in remarks
        if where.any()
    ]


def _instrument_budget(reading: Reading, settings: HumSettings, equipment: Equipment) -> dict[str, Floats]:
    per_cent = DB_PER_NEPER / 100
    amps = np.append(reading.arrays["amps"], reading.facts["last_amps"]).astype(float)
    miss = 100 * np.abs(amps / settings.current - 1)
    detector = equipment.table("detector", Detector)
    echo = reflection_within(_DEVICE_RETURN_LOSS) * reflection_within(detector.return_loss)
    ammeter = equipment.table("ac_source", AcSourceTable).accuracy.current
    return {
        "AM depth": rectangular(per_cent * equipment.table("generator", GeneratorTable).accuracy.am_depth),
        # c and m are read on different ranges.
        "oscilloscope gain": read_twice(per_cent * equipment.table("scope", ScopeTable).accuracy.gain),
        "detector flatness": rectangular(detector.flatness),
        # Hum is taken to go with the square of the current.
        "current": 2
        * per_cent
        * np.hypot(rectangular(ammeter), rectangular(np.maximum(miss[:-1], miss[1:]))),
        # What the detector reflects is modulated again as the device sends it back.
        "mismatch": 2 * DB_PER_NEPER * unknown_phase(echo),
    }


def _conditions(readings: Readings, settings: HumSettings) -> Iterator[Fact]:
    yield Fact("powering", "Powering", settings.powering)
    yield Fact("cascade", "Devices in cascade", settings.cascade)
    yield Fact("depth", "Reference modulation at 400 Hz", settings.depth, "%")
    yield Fact("level", "Carrier level, at most", round(settings.level + DBUV_AT_0_DBM, 1), "dBuV")
    yield Fact(
        "supply_frequency", "Supply frequency", round(readings[SET_UP].facts["supply_frequency"], 1), "Hz"
    )
    for volts in settings.voltages:
        taken = [readings[key] for path in settings.paths if (key := _key(path, volts)) in readings]
        meters = (
            ("current", "Current", "A", [reading.arrays["amps"].min() for reading in taken]),
            ("voltage", "Voltage at the source", "V", [reading.arrays["volts"].min() for reading in taken]),
            (
                "load_voltage",
                "Voltage at the load",
                "V",
                [r.facts["load_volts"] for r in taken if "load_volts" in r.facts],
            ),
        )
        for name, label, unit, values in meters:
            if values:
                key = name if volts == settings.voltage else f"{name}_at_min_voltage"
                yield Fact(key, f"{label}, {volts:g} V test", round(float(min(values)), 2), unit)


register(
    Procedure(
        name="hum",
        standard="IEC 60728-4",
        settings=HumSettings,
        roles=("generator", "scope", "ac_source"),
        quantities=lambda settings: {"hum_ratio": "dB", "hum_ratio_worst": "dB"},
        steps=steps,
        evaluate=evaluate,
    )
)
