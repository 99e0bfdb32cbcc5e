"""The regularity of a coaxial cable's impedance, by step TDR from both ends."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from procedures.calibration.sweeps import saved_reading
from procedures.coax.delay import phase_delay
from procedures.coax.profile import impedance_profiles
from procedures.coax.sweeping import CABLE, LineSettings, at_nominal, cable_steps, low_pass_rig
from procedures.equipment.tables import Equipment
from procedures.errors import InputError
from procedures.procedure import Procedure, SavedData, register
from procedures.readings import Reading, Readings
from procedures.results import Finding, Note, Result
from procedures.rf.network import Floats
from procedures.rf.step_response import SHAPE_DOUBT, STATED_AT
from procedures.rf.time_sweep import round_trip_of, step_needs
from procedures.steps import Step

_NEAR_PART = 0.55  # of the length: beyond it, the other end sees more sharply


def steps(settings: LineSettings, equipment: Equipment) -> Iterator[Step]:
    rig = low_pass_rig(settings, equipment)
    fastest = round_trip_of(settings.length, (settings.velocity_ratio or 100) / 100)
    step_needs(fastest, rig.sweep.stop).check(rig.sweep.frequencies())
    yield from cable_steps(rig, equipment)


def evaluate(readings: Readings, settings: LineSettings, equipment: Equipment) -> Iterator[Finding]:
    cable = at_nominal(readings, CABLE, settings, equipment)
    at = float(np.clip(STATED_AT, cable.frequency[0], cable.frequency[-1]))
    try:
        phase_delay(cable, settings.length, at)  # refuses a sweep that could lose whole turns
        profiles = impedance_profiles(cable, settings.length)
    except InputError as refusal:
        yield Note(f"No regularity. {refusal}")
        return
    yield from (_largest_departure(profile, settings.length) for profile in profiles)
    yield from profiles


def _largest_departure(profile: Result, length: float) -> Result:
    assert profile.x is not None
    near = profile.value[profile.x <= max(_NEAR_PART * length, profile.x[0])]
    usual = float(np.nanmedian(near))
    worst = [int(np.nanargmax(np.abs(near - usual)))]

    def against_median(source: str, term: Floats | float) -> Floats:
        """The median errs too. Of an error that runs all along the cable, only the difference counts."""
        there, typical = np.asarray(term)[worst], np.nanmedian(np.asarray(term)[: len(near)])
        return np.asarray(
            np.abs(there - typical) if source.endswith(("correction", "load")) else np.hypot(there, typical)
        )

    departure = np.abs(near[worst] - usual)
    budget = profile.budget and {
        **{source: against_median(source, term) for source, term in profile.budget.items()},
        "Shape of the irregularity": SHAPE_DOUBT * departure,
    }
    return replace(
        profile,
        quantity="regularity",
        title="Largest departure from the median impedance",
        value=departure,
        x=profile.x[worst],
        budget=budget,
        details={**profile.details, "median_ohm": round(usual, 3), "there_ohm": round(near[worst][0], 3)},
    )


def from_files(saved: SavedData, settings: LineSettings) -> dict[str, Reading]:
    network = saved.networks[0]
    return {CABLE: saved_reading(network)} if network.ports == 2 and network.complete else {}


register(
    Procedure(
        name="coax-regularity",
        standard="IEC 61196-8-6",
        settings=LineSettings,
        roles=("vna",),
        quantities=lambda settings: {"regularity": "ohm"},
        steps=steps,
        evaluate=evaluate,
        from_files=from_files,
    )
)
