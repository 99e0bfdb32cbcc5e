"""The conditions of IEC 61196-1-113, clause 4, under which an attenuation result holds."""

import numpy as np

from procedures.cable import CableSettings
from procedures.calibration.measured import Measured
from procedures.calibration.rig import MATCH_LIMIT
from procedures.quantities import show, show_band
from procedures.results import Validity
from procedures.rf.lines import characteristic_impedance
from procedures.rf.network import Flags, Floats, reflection
from procedures.uncertainty import Budget, expanded

_LOWEST_FREQUENCY = 5e6
_LOSS_THAT_HIDES_RIPPLE = 20.0  # dB
_OTHER_TYPE = 0.1  # a reflection half way between nominal and the next common impedance


def match(cable: Measured, settings: CableSettings) -> Validity:
    mismatch = abs(complex(reflection(settings.impedance, cable.network.impedance)))
    met = mismatch <= MATCH_LIMIT
    detail = f"{settings.impedance:g} ohm against {cable.network.impedance:g} ohm reflects {mismatch:.2f}"
    detail += "." if met else "; use matching pads, or measure all four S-parameters."
    return Validity(
        "4.1", f"Mismatch of specimen and ports is at most {MATCH_LIMIT}", met, detail, voids=True
    )


def _departure(cable: Measured, settings: CableSettings) -> Floats:
    """How far the cable's own impedance is from nominal, as a reflection."""
    with np.errstate(all="ignore"):
        departure = np.abs(reflection(characteristic_impedance(cable.network), settings.impedance))
    return np.nan_to_num(departure, nan=1.0)


def impedance_is_nominal(cable: Measured, settings: CableSettings) -> Validity:
    condition = "The specimen has the stated impedance"
    if not cable.network.complete:
        return Validity("4.1", condition, None, "That needs all four S-parameters, with phase.")
    found = float(np.median(np.nan_to_num(np.abs(characteristic_impedance(cable.network)))))
    met = bool(abs(reflection(found, settings.impedance)) <= _OTHER_TYPE)
    detail = f"It measures about {found:.0f} ohm"
    detail += (
        "." if met else f", not {settings.impedance:g}; check the type of cable and the calibration load."
    )
    return Validity("4.1", condition, met, detail, voids=True)


def low_end(cable: Measured, loss: Floats, settings: CableSettings) -> tuple[Flags, Validity]:
    """Where the impedance departs from nominal at the low end, the fit is judged unless loss hides it."""
    condition = "At the low end the impedance is near nominal, the loss is 20 dB, or the fit is used"
    frequency, nowhere = cable.frequency, np.zeros(len(loss), bool)
    if loss[0] >= _LOSS_THAT_HIDES_RIPPLE:
        return nowhere, Validity(
            "4.2", condition, True, f"The loss is {loss[0]:.1f} dB at the lowest frequency."
        )
    if not cable.network.complete:
        if frequency[0] < _LOWEST_FREQUENCY:
            return nowhere, Validity(
                "4.2", condition, None, "The sweep starts below 5 MHz, with no impedance data."
            )
        return nowhere, Validity("4.2", condition, True, "The sweep starts at 5 MHz or above.")

    departure, octave = _departure(cable, settings), np.floor(np.log2(frequency / frequency[0]))
    near = [n for n in np.unique(octave) if np.median(departure[octave == n]) <= MATCH_LIMIT]
    if not near:
        return nowhere, Validity(
            "4.2", condition, True, "The impedance is off nominal at every frequency alike."
        )
    by_fit = (octave < near[0]) & (loss < _LOSS_THAT_HIDES_RIPPLE)
    detail = "The impedance is near nominal."
    if by_fit.any():
        detail = (
            f"The impedance departs up to {show(frequency[by_fit][-1], 'Hz', 3)}, so the fit is judged there."
        )
    return by_fit, Validity("4.2", condition, True, detail)


def has_loss(loss: Floats) -> Validity:
    met = bool(np.median(loss) > 0)
    detail = "" if met else "It shows gain; check the calibration, and that cable and thru are not swapped."
    return Validity("", "The specimen is passive", met, detail or "It shows a loss.", voids=True)


def length_is_known(settings: CableSettings) -> Validity:
    met = settings.length_uncertainty < 1
    detail = f"It is known to {settings.length_uncertainty:g} %" + (
        "." if met else "; measure it more closely."
    )
    return Validity("4.2", "The length is known to better than 1 %", met, detail)


def measurement_uncertainty(frequency: Floats, loss: Floats, budget: Budget | None) -> Validity:
    return _within("Measurement uncertainty is at most 2 % of the loss", 2, frequency, loss, budget)


def total_uncertainty(frequency: Floats, attenuation: Floats, budget: Budget | None) -> Validity:
    return _within("Total uncertainty is at most 3 %", 3, frequency, attenuation, budget)


def _within(condition: str, most: float, frequency: Floats, value: Floats, budget: Budget | None) -> Validity:
    if budget is None:
        return Validity("4.2", condition, None, "The analyser's accuracy is not known.")
    percent = 100 * expanded(budget) / np.maximum(np.abs(value), 1e-9)
    over = ~(percent <= most)
    if not over.any():
        return Validity("4.2", condition, True, f"It is {percent.max():.2f} % at worst.")
    band = show_band(frequency[over][0], frequency[over][-1])
    detail = (
        f"It is more at {over.sum()} of {len(over)} points, {band}; "
        "use a longer specimen, or a narrower bandwidth where the signal is weak."
    )
    return Validity("4.2", condition, False, detail, where=over)
