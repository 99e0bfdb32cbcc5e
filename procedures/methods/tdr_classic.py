"""GOST 13224-67 as it was written: a pulse instrument with a balance and a load network, worked by hand."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from drivers.reflectometer.role import Reflectometer
from procedures.equipment.reflectometry import ReflectometerTable
from procedures.equipment.tables import Equipment
from procedures.errors import WrongHookup
from procedures.hookup import CABLE_A, CABLE_B, End, connect
from procedures.methods.tdr import STANDARD
from procedures.model import Model, asked
from procedures.procedure import Procedure, register
from procedures.quantities import Duration, Length, Resistance, Temperature
from procedures.readings import Reading, Readings
from procedures.reflectometry import echoes, readiness
from procedures.results import Fact, Finding, Note, Validity, single
from procedures.rf.irregularities import Irregularity
from procedures.rf.network import SPEED_OF_LIGHT
from procedures.steps import CALIBRATION, Action, Station, Step
from procedures.uncertainty import rectangular

_ROLE = "reflectometer"
_INPUT, _LOAD = End(f"{_ROLE}:1", "instrument's lead"), End(f"{_ROLE}:2", "load network")
_LEAST_DEFLECTION = 0.2  # divisions that the eye can be sure of
_PLACE_DOUBT = 0.01  # of the length, on the instrument's scale


class Settings(Model):
    length: Length = asked("Specimen length", "m", ge=10, le=1e4)
    cable: str = Field(description="Type of pair, such as 2.6/9.4")
    impedance: Resistance = Field(75.0, ge=10, le=600)
    pulse: Duration = Field(120e-9, ge=10e-9, le=1e-6)
    temperature: Temperature | None = Field(None, ge=-80, le=250)


@dataclass(frozen=True)
class _ByHand(Action):
    pulse: float

    @property
    def roles(self) -> tuple[str, ...]:
        return (_ROLE,)

    @property
    def needs_person(self) -> bool:
        return True


@dataclass(frozen=True)
class CheckInstrument(_ByHand):
    def run(self, station: Station) -> Reading:
        instrument: Reflectometer = station.instruments[_ROLE]
        instrument.set_pulse(self.pulse)
        if not instrument.is_quiet():
            raise WrongHookup("The instrument shows an echo with no cable; check the lead and both networks.")
        return Reading()


@dataclass(frozen=True)
class ReadEnd(_ByHand):
    length: float

    def run(self, station: Station) -> Reading:
        instrument: Reflectometer = station.instruments[_ROLE]
        if not instrument.balance():  # 3, step 1
            raise WrongHookup("The input does not balance; check that the lead is on the pair.")
        if (resistance := instrument.null_far_end()) is None:  # step 2
            raise WrongHookup("The far end's echo stays; check that the load network is on the same pair.")
        seen = instrument.echoes(self.length)  # step 3
        arrays = {
            name: np.array([getattr(echo, name) for echo in seen], float)
            for name in ("distance", "deflection")
        }
        return Reading(arrays, {"far_resistance": resistance})


def steps(settings: Settings, equipment: Equipment) -> Iterator[Step]:
    equipment.table(_ROLE, ReflectometerTable).curve(settings.cable, settings.pulse, settings.length)
    yield readiness.step()
    check = CheckInstrument(settings.pulse)
    yield Step("no cable", "Check with no cable", connect((_INPUT, _LOAD)), check, CALIBRATION)
    for path, near, far in (("A", CABLE_A, CABLE_B), ("B", CABLE_B, CABLE_A)):
        hookup = connect((_INPUT, near), (_LOAD, far))
        yield Step(path, f"Measure from end {path}", hookup, ReadEnd(settings.pulse, settings.length))


def evaluate(readings: Readings, settings: Settings, equipment: Equipment) -> Iterator[Finding]:
    table = equipment.table(_ROLE, ReflectometerTable)
    curve, accuracy = table.curve(settings.cable, settings.pulse, settings.length), table.accuracy
    checked = "no cable" in readings
    conditions = (
        *readiness.conditions(readings),
        Validity(
            "2", "The instrument was checked with no cable", checked, "It was." if checked else "Run again."
        ),
    )
    taken = {path: readings[path] for path in "AB"}
    reaches = echoes.reaches_accuracy(accuracy.resistance, "use a better load network")
    least = _LEAST_DEFLECTION * curve.at(settings.length)
    of_end = {"Load network": rectangular(accuracy.resistance), "Nulling by eye": rectangular(least)}
    for path, other in ("AB", "BA"):  # the load network reads the end that the instrument is not at
        ohms = taken[other].facts["far_resistance"]
        yield single("end_impedance", "ohm", ohms, path=path, budget=of_end, validity=(*conditions, reaches))

    share = accuracy.deflection / 100
    reads = Validity(
        "1",
        "An irregularity is read within 20 %",
        share <= echoes.IRREGULARITY_ACCURACY,
        f"The bench file states {accuracy.deflection:g} %.",
    )
    seen = {}
    for path, reading in taken.items():
        found = []
        for distance, deflection in sorted(
            zip(reading.arrays["distance"], reading.arrays["deflection"], strict=True)
        ):
            if change := float(deflection * curve.at(distance)):
                budget = {"Deflection and calibration curve": rectangular(change * share)}
                found.append(
                    Irregularity(float(distance), change, budget={k: float(v) for k, v in budget.items()})
                )
        seen[path] = echoes.Echoes(path, found, least, (*conditions, reads))
        yield from echoes.echo_results(seen[path], settings.impedance)
    within = settings.pulse * SPEED_OF_LIGHT + _PLACE_DOUBT * settings.length
    yield from echoes.both_ends(seen, settings.length, within, settings.impedance)
    yield Fact("length", "Specimen length", settings.length, "m")
    yield Fact("cable", "Type of pair", curve.cable)
    yield Fact("impedance", "Nominal impedance", settings.impedance, "ohm")
    yield Fact("pulse", "Pulse length", settings.pulse, "s")
    if settings.temperature is not None:
        yield Fact("temperature", "Temperature", settings.temperature, "degC")
    yield from readiness.facts(readings)
    yield Note("The standard asks for both echo curves; file their photographs or tracings with this report.")


register(
    Procedure(
        name="tdr-classic",
        standard=STANDARD,
        settings=Settings,
        roles=(_ROLE,),
        quantities=lambda settings: {**echoes.QUANTITIES, **echoes.ECHO_QUANTITIES},
        steps=steps,
        evaluate=evaluate,
    )
)
