"""The results of a pulse echo (GOST 13224-67, 3), from a network analyser's sweeps."""

from collections.abc import Iterator

import numpy as np

from procedures.quantities import show
from procedures.reflectometry import echoes
from procedures.reflectometry.end_budget import load_doubt, receiver_budget
from procedures.reflectometry.scene import Scene, View
from procedures.reflectometry.settings import LEAST_PULSES, STANDARD_PULSES
from procedures.results import Fact, Finding, Note, Result, Validity, not_tested, single
from procedures.rf.echo_fit import EchoFit
from procedures.rf.irregularities import read_curve
from procedures.rf.pulse_echo import balance_ends, echo_curve
from procedures.uncertainty import expanded

_CLEAR_OF_NOISE = 5.0  # standard deviations
_SMALLEST_STEP = 0.15  # ohms, in the standard's table
_SHAPE_DOUBT = 0.01  # of an irregularity
_LOSS_DOUBT = 0.005  # of the nepers that the distance correction makes up for
_CURES = {
    "Calibration load": "measure the kit's load with a four-wire ohmmeter, and give its resistance and "
    'resistance_error in the kit file, with correction = "host"',
    "Receiver linearity": "calibrate in the cable's own impedance, with matching pads",
    "Drift": "calibrate again",
    "Noise and fit": "lower the bandwidth, unless the cable is irregular just inside this end",
}


def fit_ends(scene: Scene) -> dict[str, EchoFit]:
    """By path. An end that has a break right behind it has no impedance to fit."""
    assert scene.pulse is not None
    views = [view for view in scene.views if view.line.round_trip >= LEAST_PULSES * scene.pulse]
    fits = balance_ends([view.network for view in views], [view.line for view in views]) if views else []
    return {view.path: fit for view, fit in zip(views, fits, strict=True)}


def findings(scene: Scene, threshold: float, readiness: tuple[Validity, ...]) -> Iterator[Finding]:
    assert scene.pulse is not None
    both = len(scene.views) == 2
    detail = "A and B." if both else "Only end A was; give a second one-port file, or a whole two-port one."
    conditions = (*scene.conditions, *readiness, Validity("3", "Both ends were measured", both, detail))
    fits, seen, curves = fit_ends(scene), {}, []
    for view in scene.views:
        if fit := fits.get(view.path):
            yield end_impedance(view, fit, conditions)
            seen[view.path], curve = _echoes(scene, view, fit, threshold, conditions)
            curves.append(curve)
        else:
            yield not_tested("end_impedance", "ohm", path=view.path)
            seen[view.path] = echoes.Echoes(view.path, scene.break_seen(view), threshold, conditions, False)
    for end in seen.values():
        yield from echoes.echo_results(end, scene.nominal)
    yield from curves
    yield from echoes.both_ends(seen, scene.length, scene.pulse * scene.speed, scene.nominal)
    yield Fact("pulse", "Pulse length", scene.pulse, "s")
    yield Fact("resolution", "Pulse width along the cable", round(scene.pulse * scene.speed, 1), "m")
    blind = max((fit.resolution for fit in fits.values()), default=0) * scene.speed
    yield Fact("blind_zone", "Counted with the end impedance, at each end", round(blind, 1), "m")
    if all(abs(scene.pulse / standard - 1) > 0.1 for standard in STANDARD_PULSES):
        yield Note(f"GOST 13224-67 has pulses of 120 and 60 ns, and none of {show(scene.pulse, 's', 3)}.")


def end_impedance(view: View, fit: EchoFit, conditions: tuple[Validity, ...]) -> Result:
    budget, ohms = None, fit.resistance
    if view.measured.residuals:
        budget = {
            "Calibration load": load_doubt(view, ohms),
            **receiver_budget(view, ohms),
            "Noise and fit": fit.resistance_doubt,
        }
    cure = _CURES[max(budget, key=budget.__getitem__)] if budget else ""
    accuracy = echoes.reaches_accuracy(float(expanded(budget)) if budget else None, cure)
    details = {
        f"real_part_at_{name}": round(float(np.interp(frequency, fit.frequency, fit.impedance.real)), 3)
        for name, frequency in (("1_MHz", 1e6), ("2.5_MHz", 2.5e6))
        if frequency >= fit.frequency[0]
    }
    validity = (*conditions, accuracy)
    return single(
        "end_impedance", "ohm", ohms, path=view.path, budget=budget, validity=validity, details=details
    )


def _echoes(
    scene: Scene, view: View, fit: EchoFit, threshold: float, conditions: tuple[Validity, ...]
) -> tuple[echoes.Echoes, Result]:
    assert scene.pulse is not None
    curve = echo_curve(fit, scene.pulse)
    # Loss goes inversely with impedance, and only its mean over the length is known.
    ohms, loss_doubt = 2 * curve.impedance, np.hypot(_LOSS_DOUBT, np.std(np.log(curve.impedance)))
    distance, change, noise = curve.time * scene.speed, ohms * curve.height, ohms * curve.noise
    budget = {
        "Noise": noise,
        "Distance correction": np.abs(change) * loss_doubt * curve.nepers,
        "Shape of the irregularity": np.abs(change) * _SHAPE_DOUBT,
    }
    least = np.maximum(threshold, _CLEAR_OF_NOISE * noise)
    found = read_curve(distance, change, least, scene.pulse * scene.speed, budget)

    smallest, error = max(_SMALLEST_STEP, 1.5 * threshold), 2 * float(noise.max())
    quiet = error <= echoes.IRREGULARITY_ACCURACY * smallest
    detail = (
        f"Noise adds up to {error:.3f} ohm{'.' if quiet else '; lower the bandwidth, or raise the power.'}"
    )
    validity = (*conditions, Validity("1", f"A step of {smallest:g} ohm is read within 20 %", quiet, detail))
    known = view.measured.residuals is not None
    title = "Echo curves, corrected for distance from each end"
    return (
        echoes.Echoes(view.path, found + scene.break_seen(view), float(least.max()), validity, known),
        Result(
            "echo_curve",
            "ohm",
            change,
            distance,
            "distance",
            view.path,
            title,
            budget if known else None,
            validity=validity,
        ),
    )
