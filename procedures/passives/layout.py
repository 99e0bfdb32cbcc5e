"""Which port is which: as declared, or else as the losses show."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from procedures.errors import InputError
from procedures.passives.bands import PassBand, Span, within
from procedures.passives.multiport import Multiport
from procedures.passives.settings import Kind, PassiveSettings, SplitterSettings, TapSettings
from procedures.results import Fact, Note
from procedures.rf.network import Floats, loss_db

_CLEARLY = 1.0  # dB by which another port must beat port 1 to be taken for the input
_TAP_CLEARLY = 3.0
_LIKE_A_TAP = 6.0  # dB between outputs; an unbalanced splitter has less
_ISOLATED = 6.0  # dB below the weakest true output
_MOST_THROUGH_LOSS = 6.0  # dB; a tap with more on every path ends the line


@dataclass(frozen=True)
class Layout:
    kinds: Mapping[int, Kind]
    settings: PassiveSettings

    @property
    def input(self) -> int:
        return self.of_kind("input")[0]

    @property
    def fed(self) -> list[int]:
        """The ports that the input is meant to reach."""
        return [port for port, kind in self.kinds.items() if kind not in ("input", "terminated")]

    def of_kind(self, *kinds: str) -> list[int]:
        return [port for port, kind in self.kinds.items() if kind in kinds]

    def _behind(self, ports: Sequence[int]) -> Sequence[int]:
        """The input carries the bands of all the ports that it feeds."""
        return self.fed if self.input in ports and self.fed else ports

    def passes(self, *ports: int) -> list[Span]:
        return [span for port in self._behind(ports) for span in self.settings.passes(port)]

    def filters(self, *ports: int) -> list[PassBand]:
        return [band for band in self.settings.pass_bands if band.port in self._behind(ports)]

    def describe(self) -> str:
        return ", ".join(f"{port} {kind}" for port, kind in self.kinds.items())


def find_layout(device: Multiport, settings: PassiveSettings) -> Layout:
    if settings.port_kinds:
        return Layout(dict(enumerate(settings.port_kinds, 1)), settings)
    losses = _typical_losses(device, settings)
    source = settings.input_port or _likely_input(device, settings)
    if any(band.port == source for band in (*settings.pass_bands, *settings.stop_bands)):
        raise InputError(f"Port {source} is the input, so it has no band of its own; give the band's port.")
    from_input = losses[source]
    kinds: dict[int, Kind] = dict.fromkeys(device.ports, "output")
    if isinstance(settings, TapSettings):
        through = min(from_input, key=from_input.__getitem__)
        kinds = dict.fromkeys(device.ports, "tap")
        if len(from_input) > 1 and from_input[through] < _MOST_THROUGH_LOSS:
            kinds[through] = "output"
    elif isinstance(settings, SplitterSettings) and len(from_input) == 3:
        # A hybrid's fourth port sees the outputs as the input does. A dead output does not.
        *outputs, last = sorted(from_input, key=from_input.__getitem__)
        mirrors = all(losses[last][port] < from_input[outputs[-1]] + _ISOLATED / 2 for port in outputs)
        if mirrors and from_input[last] > from_input[outputs[-1]] + _ISOLATED:
            kinds[last] = "terminated"
    return Layout(kinds | {source: "input"}, settings)


def _losses(device: Multiport, settings: PassiveSettings) -> Floats:
    """`[point, port, other port]` over the working range, either way; NaN where neither was measured."""
    inside = within(device.frequency, [settings.working_range])
    losses = loss_db(device.network.s[inside if inside.any() else slice(None)])
    losses = np.fmin(losses, losses.transpose(0, 2, 1))
    others = ~np.eye(settings.ports, dtype=bool)
    return losses[:, others].reshape(len(losses), settings.ports, settings.ports - 1)


def _typical_losses(device: Multiport, settings: PassiveSettings) -> dict[int, dict[int, float]]:
    rows = np.median(_losses(device, settings), axis=0).tolist()
    return {
        port: dict(zip((other for other in device.ports if other != port), row, strict=True))
        for port, row in enumerate(rows, 1)
    }


def _likely_input(device: Multiport, settings: PassiveSettings) -> int:
    """A splitter's input passes on the most power; a tap's has no path that is isolated."""
    losses = _losses(device, settings)
    if not isinstance(settings, SplitterSettings | TapSettings) or not np.isfinite(losses).all():
        return 1
    # A file may reach far beyond where the device works: go by where one port best reaches all the others.
    reach = losses.max(axis=2).min(axis=1)
    rows = np.median(losses[reach <= np.percentile(reach, 10)], axis=0)
    if isinstance(settings, TapSettings):
        score, margin = rows.max(axis=1), _TAP_CLEARLY
    else:
        score, margin = -10 * np.log10((10 ** (-rows / 10)).sum(axis=1)), _CLEARLY
    return int(score.argmin()) + 1 if score.min() < score[0] - margin else 1


def remarks(layout: Layout, device: Multiport) -> Iterator[Fact | Note]:
    settings = layout.settings
    yield Fact("port_kinds", "Ports", layout.describe())
    if not settings.declared_input and layout.input != 1:
        yield Note(f"Port {layout.input} behaves as the input, and was taken for it; input_port overrides.")
    elif (likely := _likely_input(device, settings)) not in (1, layout.input):
        yield Note(f"Port {likely} behaves as the input, not port {layout.input}; check the port numbers.")
    from_input = _typical_losses(device, settings)[layout.input]
    fed = [from_input[port] for port in layout.fed]
    if len(fed) > 1 and np.isfinite(fed).all():
        spread = f"The losses to the outputs range from {min(fed):.1f} to {max(fed):.1f} dB"
        if isinstance(settings, SplitterSettings) and np.ptp(fed) > _LIKE_A_TAP:
            yield Note(f"{spread}, as in a tap; check that the plan suits the device.")
        elif isinstance(settings, TapSettings) and np.ptp(fed) < _CLEARLY and layout.of_kind("output"):
            yield Note(f"{spread}, as in a splitter; check that the plan suits the device.")
    if not settings.port_kinds:
        for port in layout.of_kind("terminated"):
            yield Note(
                f"Port {port} behaves as a hybrid's isolated port, not an output; port_kinds overrides."
            )
