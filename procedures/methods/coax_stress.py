"""The impedance of a piece of coaxial cable after bending or under load, by step TDR.

Its tests are those of `recorded`, each with a `treatment`, and with the `quantity` that the profile is judged
as. The technician treats a piece, the analyser sweeps it, and then the test's `results` are asked for.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from pydantic import Field

from procedures.by_hand.asking import Ask, result_of
from procedures.calibration.rig import Rig
from procedures.calibration.sweeps import TakeSweep, saved_reading
from procedures.coax.delay import phase_delay
from procedures.coax.profile import impedance_profiles
from procedures.coax.sweeping import ENDS, LineSettings, at_nominal, check_cable, low_pass_rig
from procedures.equipment.tables import Equipment
from procedures.errors import InputError, MissingReading
from procedures.hookup import NOTHING, connect
from procedures.methods import recorded
from procedures.procedure import Procedure, SavedData, register, sweep_name
from procedures.readings import Reading, Readings
from procedures.results import Finding, Note, Result, Validity, not_tested
from procedures.rf.network import SPEED_OF_LIGHT
from procedures.rf.step_response import STATED_AT
from procedures.steps import Station, Step

RELEASE = "release"
_USUAL_VELOCITY = 70.0  # %, for the distances alone


class StressTest(recorded.HandTest):
    quantity: str = Field(pattern=r"^[a-z][a-z0-9_]*$")
    treatment: str = Field(min_length=1)

    @property
    def label(self) -> str:
        return self.quantity.replace("_", " ").capitalize()

    def key(self, part: str) -> str:
        return f"{self.title}/{part}"


class Settings(LineSettings, recorded.Settings):
    tests: tuple[StressTest, ...] = ()

    @property
    def applying(self) -> Sequence[StressTest]:
        return [test for test in self.tests if test.applies(self.variant)]


@dataclass(frozen=True)
class SweepAfter(TakeSweep):
    """It is skipped with the treatment, so that a piece cannot pass untreated."""

    treated: str = ""

    def run(self, station: Station) -> Reading:
        if self.treated not in station.readings:
            raise MissingReading(self.treated)
        return super().run(station)


def steps(settings: Settings, equipment: Equipment) -> Iterator[Step]:
    rig = low_pass_rig(settings, equipment)
    yield from rig.calibrate()
    before: tuple[str, ...] = ()
    for test in settings.applying:
        for step in _steps_of(test, rig, settings, equipment):
            yield replace(step, stage=recorded.BY_HAND, after=before)
            before = (step.key,)


def _steps_of(test: StressTest, rig: Rig, settings: Settings, equipment: Equipment) -> Iterator[Step]:
    treated, swept = test.key("treated"), test.key("swept")
    bare_leads = connect(*((rig.port(port), NOTHING) for port in rig.ports))
    yield Step(
        treated, test.title, bare_leads, Ask((), {}, test.treatment, test.instruction), warning=test.warning
    )
    check = partial(check_cable, swept, equipment)
    for step in rig.measure(swept, f"{test.title}: impedance", ENDS, check=check):
        action = SweepAfter(**vars(step.action), treated=treated)
        yield replace(step, action=action, instruction="Connect the treated piece, and keep any load on it.")
    if test.results:
        instruction = "Disconnect the piece, take off any load, and inspect it."
        action_after = Ask.of(test.results, settings.answers, treatment=RELEASE, instruction=instruction)
        yield Step(test.key("inspected"), f"{test.title}: inspection", None, action_after)


def evaluate(readings: Readings, settings: Settings, equipment: Equipment) -> Iterator[Finding]:
    for test in settings.applying:
        try:
            yield _profile(test, readings, settings, equipment)
        except (MissingReading, InputError) as reason:
            yield not_tested(test.quantity, "ohm", title=test.label)
            if isinstance(reason, InputError):
                yield Note(f"{test.title}: {reason}")
        for entry in test.results:
            if (key := test.key("inspected")) not in readings:
                yield not_tested(entry.quantity, entry.unit, title=entry.label, path=entry.path)
            elif entry.name in settings.answers:
                yield result_of(entry, readings[key])
            else:
                yield replace(
                    result_of(entry, readings[key]), validity=(_follows(test, readings[key], readings),)
                )


def _profile(test: StressTest, readings: Readings, settings: Settings, equipment: Equipment) -> Result:
    piece = at_nominal(readings, test.key("swept"), settings, equipment)
    delay = phase_delay(piece, settings.length, min(STATED_AT, piece.frequency[-1]))
    length = delay * SPEED_OF_LIGHT * (settings.velocity_ratio or _USUAL_VELOCITY) / 100
    return replace(
        impedance_profiles(piece, length)[0],
        quantity=test.quantity,
        title=test.label,
        validity=(_follows(test, piece.reading, readings),),
    )


def _follows(test: StressTest, reading: Reading, readings: Readings) -> Validity:
    treated = test.key("treated")
    met = treated in readings and readings[treated].taken <= reading.taken
    detail = "It did." if met else f"Do '{test.title}' again, in order."
    return Validity("", "The treatment came first", met, detail, voids=True)


def from_files(saved: SavedData, settings: Settings) -> dict[str, Reading]:
    """A file that is named after a test is of a piece that has had its treatment."""
    readings: dict[str, Reading] = {}
    for test in settings.applying:
        network = saved.sweeps.get(sweep_name(test.key("swept")).lower())
        if network and network.ports == 2 and network.complete:
            readings |= {test.key("treated"): Reading(), test.key("swept"): saved_reading(network)}
    return readings


def quantities(settings: Settings) -> dict[str, str]:
    return {
        quantity: unit
        for test in settings.applying
        for quantity, unit in ((test.quantity, "ohm"), *((e.quantity, e.unit) for e in test.results))
    }


register(
    Procedure(
        name="coax-stress",
        standard="IEC 61196-8-6",
        settings=Settings,
        roles=("vna",),
        quantities=quantities,
        steps=steps,
        evaluate=evaluate,
        from_files=from_files,
    )
)
