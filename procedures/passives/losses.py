"""The traces of a passive device: return loss (4.6), isolation (4.2), insertion loss and directivity."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations, product

import numpy as np

from procedures.passives.bands import JUDGED_FROM, SERVICE_BANDS, TABLE_EDGES, relaxation, with_edges, within
from procedures.passives.layout import Layout
from procedures.passives.multiport import Loss, Multiport
from procedures.passives.settings import INTERFACES
from procedures.results import Result, not_tested
from procedures.rf.network import Flags, Floats

ENDINGS = {"return_loss_open": 1.0, "return_loss_shorted": -1.0}

_TABLES_IMPEDANCE = 75.0
_TITLES = {
    "return_loss_open": "Input return loss, subscriber ports open",
    "return_loss_shorted": "Input return loss, subscriber ports shorted",
}


@dataclass(frozen=True)
class Traces:
    device: Multiport
    layout: Layout

    @cached_property
    def frequency(self) -> Floats:
        """The sweep's own points, and every frequency at which a limit starts, ends or changes."""
        settings = self.layout.settings
        edges = list(settings.working_range)
        edges += [edge for band in settings.stop_bands for edge in band.span]
        edges += [edge for band in settings.pass_bands for edge in (*band.span, *band.inner)]
        if settings.impedance == _TABLES_IMPEDANCE:
            edges += [*TABLE_EDGES, *(SERVICE_BANDS["radio"] if self.layout.of_kind("radio") else ())]
        return with_edges(self.device.frequency, edges, settings.swept_range)

    def results(self) -> Iterator[Result]:
        layout = self.layout
        for port, kind in layout.kinds.items():
            yield self._eased(self._trace("return_loss", port, port), (port,), port=kind)
        paths = sorted(permutations(layout.kinds, 2), key=lambda path: path[0] != layout.input)
        for ends in paths:
            if sum(port in layout.fed for port in ends) == 1:
                yield self._trace("insertion_loss", *ends)
        for ends in paths:
            if (fed := sum(port in layout.fed for port in ends)) != 1:
                result = self._eased(self._trace("isolation", *ends), ends, between=self._between(*ends))
                result = self._naming(result, *ends)
                yield result if fed else replace(result, exempt=np.ones(len(result.value), bool))
        if subscribers := layout.of_kind("tap", *INTERFACES):
            for output, tap in product(layout.of_kind("output"), subscribers):
                yield self._naming(self._directivity(output, tap), output, tap)
            if layout.settings.has_subscribers:
                yield from (self._unterminated(quantity, subscribers) for quantity in ENDINGS)

    def _result(self, quantity: str, path: str, loss: Loss | None) -> Result:
        title = _TITLES.get(quantity, quantity.replace("_", " ").capitalize())
        if loss is None:
            return not_tested(quantity, "dB", path=path, title=title)
        loss = loss.at(self.frequency)
        return Result(
            quantity,
            "dB",
            loss.value,
            loss.frequency,
            path=path,
            title=title,
            budget=loss.budget,
            bound=loss.bound,
            working_range=self.layout.settings.working_range,
        )

    def _trace(self, quantity: str, source: int, to: int) -> Result:
        loss = self.device.loss(source, to) if self.device.has(source, to) else None
        return self._result(quantity, str(to) if source == to else f"{source}>{to}", loss)

    def _naming(self, result: Result, *ports: int) -> Result:
        kinds = " and ".join(sorted(self.layout.kinds[port] for port in ports))
        return replace(result, details={**result.details, "between": kinds})

    def _eased(self, result: Result, ports: tuple[int, ...], **tags: str) -> Result:
        """No limit holds outside the pass bands of `ports`, and at their edges it is 3 dB easier."""
        if not result.tested:
            return replace(result, tags=tags)
        passing = within(self.frequency, self.layout.passes(*ports))
        eased = relaxation(self.frequency, self.layout.filters(*ports))
        return replace(self._with_least(result, passing), tags=tags, exempt=~passing, relaxed_by=eased)

    def _with_least(self, result: Result, passing: Flags) -> Result:
        """For the data sheet, rounded down. What lies below 10 MHz is published by itself."""
        details = {}
        low = self.frequency < JUDGED_FROM * (1 - 1e-9)
        for key, part in (("least", passing & ~low), ("least_below_10_mhz", passing & low)):
            if len(values := result.value[part & np.isfinite(result.value)]):
                details[key] = math.floor(values.min() * 10 + 1e-6) / 10
        return replace(result, details=details)

    def _between(self, a: int, b: int) -> str:
        kinds = {self.layout.kinds[a], self.layout.kinds[b]}
        if kinds == {"radio", "tv"}:
            return "radio-tv"
        return "broadband" if kinds <= set(INTERFACES) - {"radio"} else "other"

    def _directivity(self, output: int, tap: int) -> Result:
        """3.1.6: the loss from the output to a tap, less that from the input."""
        device, source, path = self.device, self.layout.input, f"{output}>{tap}"
        if not (device.has(output, tap) and device.has(source, tap)):
            return self._result("directivity", path, None)
        result = self._result("directivity", path, device.loss(output, tap).minus(device.loss(source, tap)))
        return self._with_least(result, within(self.frequency, self.layout.passes(tap)))

    def _unterminated(self, quantity: str, subscribers: list[int]) -> Result:
        source, loss = self.layout.input, None
        if self.device.network.of_ports([source, *subscribers]).complete:
            loss = self.device.return_loss_with(source, subscribers, ENDINGS[quantity])
        return self._eased(self._result(quantity, str(source), loss), (source,))
