"""The results of a step TDR: impedance against distance, and the places where it changes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from procedures.reflectometry import echoes
from procedures.reflectometry.end_budget import doubts_of, receiver_budget
from procedures.reflectometry.scene import Scene, View
from procedures.results import Fact, Finding, Note, Result, not_tested, single
from procedures.rf.both_ends import levelled
from procedures.rf.irregularities import Irregularity, read_curve
from procedures.rf.network import Flags, Floats
from procedures.rf.step_response import SHAPE_DOUBT, STATED_AT, StepProfile, step_profile

_END_SPAN = 4  # points, each about half a rise time, that make an end impedance
_POINTS_TO_DRAW = 200
_CLEAR_OF_NOISE = 5.0  # standard deviations
_RINGS_FOR, _RINGING = 6, 0.02  # rise times, and a share of the nominal impedance


def findings(scene: Scene, threshold: float) -> Iterator[Finding]:
    stated_at = min(STATED_AT, *(view.network.frequency[-1] for view in scene.views))
    profiles = [_profile(scene, view, stated_at) for view in scene.views]
    if [view.line.ending for view in scene.views] == ["through", "through"]:
        profiles = list(levelled(*profiles))
    seen, traces = {}, []
    for view, profile in zip(scene.views, profiles, strict=True):
        clear, known = profile.inside(), view.measured.residuals is not None
        shown = (profile.time >= 0) & (profile.time <= profile.round_trip)
        if view.line.reflects_all:  # or its climb would flatten the rest of the plot
            shown &= profile.time <= profile.round_trip - 2 * profile.rise_time
        trace = Result(
            "impedance_profile",
            "ohm",
            profile.impedance[shown],
            profile.time[shown] * scene.speed,
            "distance",
            view.path,
            "Impedance, by distance from each end",
            {source: np.broadcast_to(term, shown.shape)[shown] for source, term in profile.budget.items()}
            if known
            else None,
            validity=scene.conditions,
            exempt=~clear[shown],
        )
        if clear.any():
            yield _end_impedance(trace, clear[shown])
            title = "Impedance before the corrections for masking and loss"
            plain = replace(trace, quantity="impedance_uncorrected", title=title, value=profile.plain[shown])
            traces += [_smooth(trace), _smooth(replace(plain, budget=None, validity=()))]
        else:
            yield not_tested("end_impedance", "ohm", path=view.path)
        found, least = _irregularities(scene, view, profile, threshold)
        validity = (*scene.conditions, echoes.is_quiet(least, threshold))
        seen[view.path] = echoes.Echoes(view.path, found + scene.break_seen(view), least, validity, known)
    yield from (echoes.irregularity(end) for end in seen.values())
    yield from traces

    rise_times = np.concatenate([profile.rise_time for profile in profiles])
    yield from echoes.both_ends(seen, scene.length, 2 * rise_times.max() * scene.speed, scene.nominal)
    yield Fact("pulse", "Pulse length", "step")
    yield Fact("method", "Method", "step TDR, in place of the pulse of GOST 13224-67")
    yield Fact("rise_time", "Rise time at the connector", float(f"{rise_times.min():.3g}"), "s")
    blind = float(f"{3 * rise_times.min() * scene.speed:.2g}")
    yield Fact("blind_zone", "Not searched for irregularities, at each connector", blind, "m")
    if all(view.line.loss for view in scene.views):
        yield Fact("stated_at", "Impedance is the real part at", stated_at, "Hz")
    else:
        yield Note(
            "The line's loss is not known, so the impedance drifts upwards along it; measure both ports, or "
            "leave the far end open."
        )


def _profile(scene: Scene, view: View, stated_at: float) -> StepProfile:
    errors, line = view.measured.residuals, view.line
    doubts = doubts_of(view.measured, view.port)
    profile = step_profile(view.network, scene.round_trip, line.loss, doubts, stated_at)
    budget = {**profile.budget, **(receiver_budget(view, scene.nominal) if errors else {})}
    return replace(profile, round_trip=min(line.round_trip, scene.round_trip), budget=budget)


def _smooth(trace: Result) -> Result:
    """A line only a few rise times long has too few points to draw, so more are put between them."""
    assert trace.x is not None and trace.exempt is not None
    count = len(trace.value)
    if count >= _POINTS_TO_DRAW:
        return trace
    between = np.linspace(0, count - 1, (count - 1) * -(-_POINTS_TO_DRAW // count) + 1)

    def filled(values: Floats | Flags | float) -> Floats:
        return np.asarray(np.interp(between, np.arange(count), np.asarray(values, float)))

    budget = trace.budget and {source: filled(term) for source, term in trace.budget.items()}
    return replace(
        trace, value=filled(trace.value), x=filled(trace.x), budget=budget, exempt=filled(trace.exempt) > 0
    )


def _end_impedance(trace: Result, clear: Flags) -> Result:
    near = np.flatnonzero(clear)[:_END_SPAN]
    budget = trace.budget and {
        source: float(np.asarray(term)[near].mean()) for source, term in trace.budget.items()
    }
    ohms = float(np.median(trace.value[near]))
    return single("end_impedance", "ohm", ohms, path=trace.path, budget=budget, validity=trace.validity)


def _irregularities(
    scene: Scene, view: View, profile: StepProfile, threshold: float
) -> tuple[list[Irregularity], float]:
    """The change over two rise times, at its peaks; and the least that could be told from noise."""
    clear = profile.inside() & np.isfinite(profile.impedance)
    time, rise_time = profile.time[clear], profile.rise_time[clear]
    if len(time) < 3:
        return [], threshold
    after, before = (np.interp(time + sign * rise_time, time, profile.impedance[clear]) for sign in (1, -1))
    change, noise = after - before, 2 * scene.nominal * profile.edge_noise[clear]
    correction = np.asarray(profile.budget["Masking correction"])[clear]
    budget = {
        "Noise": noise,
        "Shape of the irregularity": np.abs(change) * SHAPE_DOUBT,
        "Masking correction": np.interp(time + rise_time, time, correction),
    }
    least = np.maximum(threshold, _CLEAR_OF_NOISE * noise)
    found = read_curve(time * scene.speed, change, least, 2 * rise_time * scene.speed, budget)
    if view.line.reflects_all:  # an open or a short rings ahead of itself
        ringing = (profile.round_trip - _RINGS_FOR * rise_time[-1]) * scene.speed
        found = [one for one in found if one.distance < ringing or abs(one.change) > _RINGING * scene.nominal]
    # Something that hides the rest of the line is a fault, even if a little signal gets past it.
    hidden = np.flatnonzero(
        (profile.time < profile.round_trip - 2 * profile.rise_time) & np.isnan(profile.impedance)
    )
    if len(hidden):
        sign = np.sign(profile.impedance[hidden[0] - 1] - scene.nominal)
        place = float(profile.time[hidden[0]] * scene.speed)
        found.append(Irregularity(place, 2 * scene.nominal * float(sign), "open" if sign > 0 else "short"))
    return found, float(least.max())
