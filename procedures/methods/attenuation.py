"""IEC 61196-1-113: the attenuation constant of a coaxial cable."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from procedures.cable import CableSettings, check_cable_is_in, length_fits_delay
from procedures.calibration.correction import corrected
from procedures.calibration.measured import Measured
from procedures.calibration.rig import Rig, matches
from procedures.calibration.sweeps import SweepSettings, saved_reading, step_for_length
from procedures.coax import attenuation_validity as validity
from procedures.equipment.tables import Equipment
from procedures.errors import InputError, WrongHookup
from procedures.hookup import CABLE_A, CABLE_B
from procedures.procedure import Procedure, SavedData, register
from procedures.readings import Reading, Readings
from procedures.results import Fact, Finding, Note, Result
from procedures.rf.network import Flags, Floats, Network, loss_db, same_grid
from procedures.steps import Step
from procedures.uncertainty import scaled

UNIT = "dB/100 m"
_MOST_SET_UP_LOSS = 1.5  # dB, after correction


class Settings(CableSettings, SweepSettings):
    fit: bool = False  # judge the fitted curve instead of the readings


def steps(settings: Settings, equipment: Equipment) -> Iterator[Step]:
    def check_set_up(readings: Readings) -> None:
        if np.median(np.abs(corrected(readings, "set-up", equipment).loss(2, 1)[0])) > _MOST_SET_UP_LOSS:
            raise WrongHookup("The set-up has too much loss; join the two leads with nothing between them.")

    def check_cable(readings: Readings) -> None:
        check_cable_is_in(corrected(readings, "cable", equipment))

    sweep = settings.sweep(step_for_length(settings.length))
    rig = Rig.plan(equipment, sweep, settings.impedance, settings.calibration)
    yield from rig.calibrate()
    yield rig.measure_thru("set-up", "Loss of the set-up", check_set_up)  # 4.3.1
    yield from rig.measure("cable", "Measure the cable", (CABLE_A, CABLE_B), check=check_cable)  # 4.3.2


def evaluate(readings: Readings, settings: Settings, equipment: Equipment) -> Iterator[Finding]:
    cable = _matched(corrected(readings, "cable", equipment), settings)
    set_up = None
    if "set-up" in readings or cable.residuals:
        set_up = corrected(readings, "set-up", equipment)
    else:
        yield Note("No --thru file was given, so the set-up's own loss is taken as already removed.")

    loss, bound = cable.loss(2, 1)
    loss = loss - _set_up_loss(set_up)
    per_100_m_at_20 = 100 / settings.length / settings.warming  # 5.1, 5.2
    attenuation = loss * per_100_m_at_20

    loss_budget = cable.loss_budget(2, 1, since=set_up.reading.taken if set_up else None)
    budget = loss_budget and {
        **scaled(loss_budget, per_100_m_at_20),
        **settings.attenuation_budget(attenuation),
    }
    needs_fit, low_end = validity.low_end(cable, loss, settings)
    conditions = (
        validity.match(cable, settings),
        validity.impedance_is_nominal(cable, settings),
        low_end,
        validity.has_loss(loss),
        validity.measurement_uncertainty(cable.frequency, loss, loss_budget),
        validity.length_is_known(settings),
        length_fits_delay(cable, settings, set_up),
        settings.temperature_is_plausible(),
        validity.total_uncertainty(cable.frequency, attenuation, budget),
    )
    measured = Result(
        "attenuation",
        UNIT,
        attenuation,
        cable.frequency,
        path="1>2",
        title="Attenuation at 20 degC",
        budget=budget,
        bound=bound,
        validity=conditions,
    )
    yield from _with_fit(measured, needs_fit | settings.fit)

    yield from settings.temperature_notes()
    yield Fact("length", "Specimen length", settings.length, "m")
    yield Fact("temperature", "Temperature", settings.temperature, "degC")
    yield Fact(
        "temperature_coefficient", "Temperature coefficient", settings.temperature_coefficient, "%/degC"
    )
    yield Fact("impedance", "Nominal impedance", settings.impedance, "ohm")
    yield from cable.facts()


def fit(frequency: Floats, attenuation: Floats) -> Floats:
    """A, B and C of A*sqrt(f) + B*f + C/sqrt(f), f in MHz, by least squares (6)."""
    return np.asarray(np.linalg.lstsq(_fit_terms(frequency), attenuation)[0], dtype=float)


def _fit_terms(frequency: Floats) -> Floats:
    megahertz = frequency / 1e6
    return np.stack([np.sqrt(megahertz), megahertz, 1 / np.sqrt(megahertz)], axis=1)


def _with_fit(measured: Result, by_fit: Flags) -> Iterator[Finding]:
    """The fitted curve carries the limit at the points of `by_fit`, and the readings everywhere else."""
    assert measured.x is not None
    usable = np.isfinite(measured.value) & (measured.bound == 0)
    if usable.sum() < 4:
        yield measured
        yield Note("There are too few usable points to fit a curve.")
        return
    coefficients = fit(measured.x[usable], measured.value[usable])
    curve = _fit_terms(measured.x) @ coefficients
    by_fit = by_fit & usable
    yield replace(measured, exempt=by_fit)
    yield replace(
        measured,
        quantity="attenuation_fit",
        title="Attenuation, fitted",
        value=curve,
        bound=None,
        limit_of="attenuation" if by_fit.any() else "",
        exempt=~by_fit if by_fit.any() else None,
        details={
            "formula": "A*sqrt(f) + B*f + C/sqrt(f), f in MHz",
            **dict(zip("ABC", coefficients.tolist(), strict=True)),
            "rms_residual": float(np.sqrt(np.mean((measured.value - curve)[usable] ** 2))),
        },
    )


def _matched(cable: Measured, settings: Settings) -> Measured:
    """Renormalised where the ports miss the match of 4.1 and the data allows it."""
    if matches(settings.impedance, cable.plane) or not cable.network.complete:
        return cable
    return cable.referred_to(settings.impedance)


def _set_up_loss(set_up: Measured | None) -> Floats | float:
    """A thru adapter is in the set-up's sweep but not in the cable's, so its own loss is left out."""
    if set_up is None:
        return 0.0
    adapter = loss_db(set_up.kit.thru_response(set_up.frequency)[1]) if set_up.kit else 0.0
    return set_up.loss(2, 1)[0] - adapter


def from_files(saved: SavedData, settings: Settings) -> dict[str, Reading]:
    readings = {"cable": saved_reading(_forward(saved.networks[0], "The file"))}
    if saved.thru is not None:
        readings["set-up"] = saved_reading(_forward(saved.thru, "The --thru file"))
        if not same_grid(readings["cable"].arrays["frequency"], readings["set-up"].arrays["frequency"]):
            raise InputError(
                "The --thru file has other frequencies than the cable's; save both on one sweep."
            )
    return readings


def _forward(network: Network, name: str) -> Network:
    """With the measured direction as S21. The standard takes S21 or S12."""
    if network.ports == 2 and network.measured(2, 1):
        return network
    if network.ports == 2 and network.measured(1, 2):
        return network.of_ports((2, 1))
    raise InputError(
        f"{name} is not a two-port sweep with S21 or S12; save the cable's transmission as .s2p."
    )


register(
    Procedure(
        name="attenuation",
        standard="IEC 61196-1-113",
        settings=Settings,
        roles=("vna",),
        quantities=lambda settings: {"attenuation": UNIT},
        steps=steps,
        evaluate=evaluate,
        from_files=from_files,
    )
)
