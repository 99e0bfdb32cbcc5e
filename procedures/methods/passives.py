"""IEC 60728-4 on a network analyser: splitters, taps, outlets and other passive devices."""

from collections.abc import Iterator

import numpy as np

from procedures.calibration.sweeps import saved_reading
from procedures.equipment.lab import Connectors
from procedures.equipment.tables import Equipment
from procedures.errors import InputError, MissingReading
from procedures.passives import hookups, response
from procedures.passives.bands import overlap, within
from procedures.passives.layout import find_layout, remarks
from procedures.passives.losses import ENDINGS, Traces
from procedures.passives.multiport import Multiport
from procedures.passives.settings import OutletSettings, PassiveSettings, SplitterSettings, TapSettings
from procedures.procedure import Procedure, SavedData, register
from procedures.quantities import show_band
from procedures.readings import Reading, Readings
from procedures.results import Fact, Finding, Note
from procedures.rf.network import loss_db

DEVICES: dict[str, type[PassiveSettings]] = {
    "splitter": SplitterSettings,
    "tap": TapSettings,
    "outlet": OutletSettings,
    "passive": PassiveSettings,
}

_EQUIPMENT_MARGIN = 10.0  # dB; annex A
_BEST_ASKED = 22.0  # dB; no table asks more of a device


def quantities(settings: PassiveSettings) -> dict[str, str]:
    """Directivity is left out: whether a tap has an output may only show in the data."""
    units = {"return_loss": "dB"}
    if settings.ports > 1:
        units |= {"insertion_loss": "dB", **response.UNITS}
    if settings.ports > 2:
        units |= {"isolation": "dB"}
    if settings.has_subscribers:
        units |= dict.fromkeys(ENDINGS, "dB")
    return units | ({"selectivity": "dB"} if settings.stop_bands else {})


def evaluate(readings: Readings, settings: PassiveSettings, equipment: Equipment) -> Iterator[Finding]:
    if not (sweeps := hookups.sweeps_in(readings, settings, equipment)):
        raise MissingReading("the device")
    termination = equipment.table("connectors", Connectors).termination_return_loss
    device = Multiport.of(sweeps, settings.ports, 10 ** (-termination / 20))
    layout = find_layout(device, settings)

    yield from Traces(device, layout).results()
    for port in layout.fed:
        yield from response.response(device, layout, port)

    yield Fact("working_range", "Working range", show_band(*settings.working_range))
    yield Fact("impedance", "Nominal impedance", settings.impedance, "ohm")
    yield from remarks(layout, device)
    first = next(iter(sweeps.values()))
    yield from first.facts()
    if first.residuals is None:
        yield from _about_the_file(device, settings, first.plane)
        return
    yield from hookups.unmoved(readings)
    if len(sweeps) > 1:
        yield Fact("terminations", "Return loss of the terminations, at least", termination, "dB")
    own = np.maximum(first.residuals.directivity, device.termination if len(sweeps) > 1 else 0)
    yield from _annex_a(device, settings, float(loss_db(own).min()))


def _about_the_file(device: Multiport, settings: PassiveSettings, plane: float) -> Iterator[Fact | Note]:
    if plane != settings.impedance:
        yield Note(
            f"The file is for {plane:g} ohm and was referred to {settings.impedance:g} ohm; if the device is "
            f"a {plane:g} ohm one, give --impedance {plane:g} --spec none."
        )
    if settings.working_range == (device.frequency[0], device.frequency[-1]):
        yield Fact("working_range_from", "Working range taken from", "the file")
        yield Note(
            f"The working range is the file's own, {show_band(*settings.working_range)}; if the maker "
            "declares another, set start and stop."
        )


def _annex_a(device: Multiport, settings: PassiveSettings, own: float) -> Iterator[Note]:
    inside = within(device.frequency, [settings.working_range])
    worst = [device.loss(port, port).value[inside].min() for port in device.ports if device.has(port, port)]
    if own < (wanted := min(max(worst), _BEST_ASKED) + _EQUIPMENT_MARGIN):
        yield Note(
            f"The test equipment's return loss is {own:.0f} dB where annex A asks for {wanted:.0f} dB; use "
            "better terminations, or a better calibration kit."
        )


def from_files(saved: SavedData, settings: PassiveSettings) -> dict[str, Reading]:
    if saved.thru is not None:
        raise InputError("This plan takes no --thru file; save the device's sweep with the correction on.")
    network = saved.networks[0]
    if network.ports != settings.ports:
        raise InputError(
            f"The file has {network.ports} ports but the device {settings.ports}; save them all in one file."
        )
    reading = saved_reading(network)
    swept = reading.arrays["frequency"][0], reading.arrays["frequency"][-1]
    if not overlap([swept], settings.working_range):
        raise InputError(
            f"The file covers {show_band(*swept)}, outside the working range; check start and stop."
        )
    return {hookups.key_of(tuple(range(1, settings.ports + 1))): reading}


for _name, _settings in DEVICES.items():
    register(
        Procedure(
            name=_name,
            standard="IEC 60728-4",
            settings=_settings,
            roles=("vna",),
            quantities=quantities,
            steps=hookups.steps,
            evaluate=evaluate,
            from_files=from_files,
        )
    )
