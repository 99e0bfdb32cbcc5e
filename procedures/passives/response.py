"""What follows from the response (4.5) of one path from the input: its loss, flatness, delay, selectivity."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from procedures.passives import flatness, group_delay
from procedures.passives.bands import SERVICE_BANDS, Span, overlap, with_edges, within
from procedures.passives.layout import Layout
from procedures.passives.multiport import NOISE, Loss, Multiport
from procedures.quantities import show_band
from procedures.results import Result, not_tested, single

UNITS = {
    "nominal_loss": "dB",
    "flatness": "dB",
    **dict.fromkeys(flatness.WINDOWS, "dB"),
    group_delay.QUANTITY: group_delay.UNIT,
}


def response(device: Multiport, layout: Layout, port: int) -> Iterator[Result]:
    settings, source, path = layout.settings, layout.input, f"{layout.input}>{port}"
    if not device.has(source, port):
        yield from (not_tested(quantity, unit, path=path) for quantity, unit in UNITS.items())
        return
    bands = settings.passes(port)
    if not layout.filters(port):
        bands = overlap(bands, SERVICE_BANDS.get(layout.kinds[port], settings.working_range)) or bands
    loss = device.loss(source, port)
    noise = flatness.noise_of(loss, device.loss(port, source) if device.has(port, source) else None)

    swept = overlap(bands, (device.frequency[0], device.frequency[-1]))
    in_bands = [_within(loss, band) for band in swept]
    for part in in_bands:
        yield from _extremes(part, path)
    for quantity, band in product(flatness.WINDOWS, bands):
        yield flatness.flatness(quantity, loss, noise, band, path)
    yield group_delay.variation(device, (source, port), noise, bands, settings)
    for band in (band.span for band in settings.stop_bands if band.port == port):
        if in_bands and within(np.array(band), [(device.frequency[0], device.frequency[-1])]).all():
            yield _selectivity(_within(loss, band), max(in_bands, key=lambda part: part.value.max()), path)
        else:
            yield not_tested("selectivity", "dB", path=path, title=f"Selectivity, {show_band(*band)}")


def _within(loss: Loss, band: Span) -> Loss:
    return loss.at(with_edges(loss.frequency, (), band))


def _point(loss: Loss, index: np.intp) -> Loss:
    return loss.at(loss.frequency[[index]])


def _extremes(loss: Loss, path: str) -> Iterator[Result]:
    """The nominal loss lies half way between the least and the greatest, and flatness is their difference."""
    most, least = _point(loss, loss.value.argmax()), _point(loss, loss.value.argmin())
    spread, band = most.minus(least), show_band(loss.frequency[0], loss.frequency[-1])
    both = None
    if most.budget and least.budget:
        # Errors at the two frequencies may go together or apart, so they are added as they are.
        both = {source: term + least.budget[source] for source, term in most.budget.items()}
        both[NOISE] *= np.sqrt(1 + np.log(len(loss.value)) / 2)  # the extremes of many points are peaks of it
    yield Result(
        "nominal_loss",
        "dB",
        (most.value + least.value) / 2,
        path=path,
        title="Nominal loss",
        budget=both and {name: term / 2 for name, term in both.items()},
        bound=most.bound,
        details={"band": band, "tolerance": round(float(np.ptp(np.nan_to_num(loss.value))) / 2, 4)},
    )
    title = "Flatness over the pass band"
    yield Result(
        "flatness",
        "dB",
        spread.value,
        path=path,
        title=title,
        budget=both,
        bound=most.bound,
        details={"band": band},
    )


def _selectivity(stopped: Loss, passed: Loss, path: str) -> Result:
    """The least loss in a stop band, above the greatest in the pass bands."""
    margin = _point(stopped, stopped.value.argmin()).minus(_point(passed, passed.value.argmax()))
    return single(
        "selectivity",
        "dB",
        margin.value[0],
        margin.frequency[0],
        path=path,
        title="Selectivity",
        budget=margin.budget,
        bound=margin.bound,
        details={"band": show_band(stopped.frequency[0], stopped.frequency[-1])},
    )
