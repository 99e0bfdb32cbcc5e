"""The sweep engine and the stimulus commands that simulated SCPI network analysers share."""

import re
from typing import ClassVar

import numpy as np

from sim.circuit import Circuit
from sim.faults import fault
from sim.instruments.vna.hardware import Parameter, VnaHardware
from sim.part import numbered
from sim.scpi.instrument import ScpiInstrument
from sim.scpi.settings import Number, Setting, Switch, Word
from sim.scpi.syntax import ScpiError, number_list, unquote
from sim.world import Complexes, Floats

LEFT_OVER_STATE = fault("left-over-state", "an instrument starts in its last user's settings, output on")
CLAMPED_SETTING = fault("clamped-setting", "the VNA takes fewer points than it was given, without an error")
STALE_TRACE = fault("stale-trace", "the VNA says done but serves its previous trace for a moment")
SHORT_TRACE = fault("short-trace", "a trace comes two points short")
INVALID_POINTS = fault("invalid-points", "a trace holds 9.91e37 and NaN")
UNMEASURED_TRACE = fault("unmeasured-trace", "a trace is filled with zeros")

_BANDWIDTHS = [step * 10.0**decade for decade in range(7) for step in (1, 1.5, 2, 3, 5, 7)]
_STIMULUS = {"start", "stop", "points", "sweep_type"}


class ScpiVna(ScpiInstrument):
    """One channel. A dialect adds its own trace, trigger and data commands."""

    kind = "vna"
    hardware_limits: ClassVar[dict[str, float]]  # ports, min_frequency, max_frequency, max_points
    settings: ClassVar[tuple[Setting, ...]] = (
        Number("[SENSe#]:FREQuency:STARt", "start", "min_frequency", "max_frequency", "HZ"),
        Number("[SENSe#]:FREQuency:STOP", "stop", "min_frequency", "max_frequency", "HZ"),
        Number("[SENSe#]:SWEep:POINts", "points", 1, "max_points", whole=True),
        Word("[SENSe#]:SWEep:TYPE", "sweep_type", "LINear|LOGarithmic"),
        Number("[SENSe#]:BANDwidth|BWIDth[:RESolution]", "bandwidth", 1, 1e6, "HZ", steps=_BANDWIDTHS),
        Number("SOURce#:POWer#[:LEVel][:IMMediate][:AMPLitude]", "power", -60, 10, "DBM"),
        Switch("OUTPut#[:STATe]", "source_on"),
        Switch("[SENSe#]:AVERage[:STATe]", "averaging"),
        Number("[SENSe#]:AVERage:COUNt", "average_count", 1, 65536, whole=True),
        Switch("[SENSe#]:CORRection[:STATe]", "correction"),
        Word("FORMat:BORDer", "byte_order", "NORMal|SWAPped"),
    )

    def __init__(self, circuit: Circuit, role: str) -> None:
        super().__init__(circuit, role)
        limits = self.hardware_limits | dict(self.options)
        self.terminals = numbered(int(limits["ports"]))
        self.min_frequency, self.max_frequency = limits["min_frequency"], limits["max_frequency"]
        self.max_points = int(limits["max_points"])
        self.hardware = VnaHardware(circuit, role)
        self.impedance = self.hardware.impedance
        self.reset()
        self.calibrated = self.correction = self.table.get("correction") == "instrument"
        if self.world.faults.present(LEFT_OVER_STATE):
            self.sweep_type, self.data_bits, self.byte_order = "LOG", 32, "NORM"
            self.averaging, self.average_count, self.power = True, 16, 5.0

    def reset(self) -> None:
        self.data_bits, self.byte_order = 0, "NORM"  # no bits is text
        self.preset()

    def preset(self) -> None:
        self.start, self.stop, self.points = self.min_frequency, self.max_frequency, min(201, self.max_points)
        self.sweep_type, self.bandwidth, self.power = "LIN", 1e5, 0.0
        self.source_on = self.continuous = True
        self.averaging, self.average_count = False, 1
        self.calibrated = self.correction = False
        self._held: dict[Parameter, Complexes] = {}
        self._coming: dict[Parameter, Complexes] | None = None
        self._stale_reads = 0

    @property
    def output_on(self) -> bool:
        return self.source_on

    def changed(self, attribute: str) -> None:
        if attribute == "start":
            self.stop = max(self.stop, self.start)
        elif attribute == "stop":
            self.start = min(self.start, self.stop)
        elif attribute == "points" and self.world.faults.strikes(CLAMPED_SETTING):
            self.points = max(self.points // 2, 1)
        elif attribute == "correction" and self.correction and not self.calibrated:
            self.correction = False
            raise ScpiError(-221, "Settings conflict")
        if attribute in _STIMULUS:
            self._held, self._coming = {}, None

    def defined_parameters(self) -> list[Parameter]:
        """What the dialect's traces ask for. Only that is measured."""
        raise NotImplementedError

    def parse_parameter(self, argument: str) -> Parameter:
        found = re.fullmatch(r"S([1-9])_?([1-9])", unquote(argument).upper())
        if not found or max(int(found[1]), int(found[2])) > self.ports:
            raise ScpiError(-224, "Illegal parameter value")
        return int(found[1]), int(found[2])

    def frequencies(self) -> Floats:
        spacing = np.geomspace if self.sweep_type == "LOG" else np.linspace
        return np.asarray(spacing(self.start, self.stop, self.points))

    def pass_seconds(self) -> float:
        """The time that one source port takes."""
        return self.points * (1.1 / self.bandwidth + 20e-6)

    @property
    def sweeping(self) -> bool:
        return self.world.clock.now() < self.busy_until

    def start_sweeps(self, count: int = 1) -> None:
        """Averaging lowers the noise only by as many sweeps as were really made."""
        parameters = self.defined_parameters()
        averages = min(count, self.average_count) if self.averaging else 1
        if parameters:
            self._coming = self.hardware.sweep(
                self.frequencies(),
                parameters,
                self.power,
                self.bandwidth / averages,
                self.correction,
                self.source_on,
            )
        sources = len({source for _, source in parameters})
        self.busy_until = self.world.clock.begin(self.pass_seconds() * sources * count)
        self._stale_reads = 2 * self.world.faults.strikes(STALE_TRACE, at_chance=2)

    def trace(self, parameter: Parameter) -> Complexes:
        """What is in memory, which is old data until the sweep has ended."""
        if self.continuous:
            self.start_sweeps(self.average_count if self.averaging else 1)
            self.finish()
        if self._stale_reads:
            self._stale_reads -= 1
        elif self._coming is not None and not self.sweeping:
            self._held, self._coming = self._coming, None
        if parameter not in self._held:
            return np.zeros(self.points, complex)
        return self._spoil(self._held[parameter])

    def _spoil(self, values: Complexes) -> Complexes:
        faults = self.world.faults
        if faults.strikes(SHORT_TRACE, at_chance=3):
            return values[:-2]
        if faults.strikes(UNMEASURED_TRACE, at_chance=3):
            return np.zeros_like(values)
        if faults.strikes(INVALID_POINTS, at_chance=3):
            values = values.copy()
            values[len(values) // 2], values[-1] = 9.91e37, np.nan
        return values

    def numbers(self, values: Floats | Complexes, digits: int = 0) -> bytes:
        """In the current data format. Complex values go as real and imaginary pairs."""
        flat = np.ascontiguousarray(values).view(np.float64)
        order = ">" if self.byte_order == "NORM" else "<"
        return number_list(flat, f"{order}f{self.data_bits // 8}" if self.data_bits else None, digits)
