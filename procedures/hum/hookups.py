"""The two set-ups of the standard. The first inserter also keeps the supply off the generator."""

from dataclasses import dataclass

from procedures.hookup import End, Hookup, Inline, Link, connect, specimen
from procedures.hum.power import Power
from procedures.hum.settings import HumSettings, ends_of

IMPEDANCE = 75.0

_SOURCE = End("ac_source:out", "AC source")
_FEED = End("inserter 1:ac", "first inserter, AC terminal")
_INPUT = End("inserter 1:line", "first inserter, RF+AC port")
_OUTPUT = End("inserter 2:line", "second inserter, RF+AC port")
# A plain one would burn on a port that carries power.
_TERMINATION = End("termination 75", "AC-blocking 75 ohm termination")


@dataclass(frozen=True)
class HumRig:
    attenuator: bool
    pad: bool

    def bridged(self, power: Power) -> Hookup:
        return connect(*self._surroundings(power), (_SOURCE, _FEED), (_INPUT, _OUTPUT))

    def through(self, path: str, power: Power, settings: HumSettings) -> Hookup:
        source, to = ends_of(path)
        many = settings.cascade > 1
        inlet = specimen("ac", "device power terminal") if settings.powering == "local" else _FEED
        unused = [port for port in range(1, settings.ports + 1) if port not in (source, to)]
        return connect(
            *self._surroundings(power),
            (_SOURCE, inlet),
            (_INPUT, specimen(source, f"first device, port {source}" if many else "")),
            (specimen(to, f"last device, port {to}" if many else ""), _OUTPUT),
            *(
                (specimen(port, f"each device's port {port}" if many else ""), _TERMINATION)
                for port in unused
            ),
        )

    def _surroundings(self, power: Power) -> list[Link]:
        generator = End("generator:1", "generator")
        links = [(generator, End("attenuator:1", "attenuator input"))] if self.attenuator else []
        carrier = End("attenuator:2", "attenuator output") if self.attenuator else generator
        pads = (Inline("pad 1", "50 to 75 ohm pad"),) if self.pad else ()
        load = End(f"rheostat {power.load:g}:1", f"load, set to {power.load:g} ohm")
        return [
            *links,
            (End(carrier.name, carrier.label, pads), End("inserter 1:rf", "first inserter, RF port")),
            (End("inserter 2:rf", "second inserter, RF port"), End("detector:in", "detector input")),
            (End("inserter 2:ac", "second inserter, AC terminal"), load),
            (End("detector:out", "detector output"), End("scope:1", "oscilloscope channel 1")),
            (End("scope:2", "10:1 probe on oscilloscope channel 2"), _SOURCE),
        ]
