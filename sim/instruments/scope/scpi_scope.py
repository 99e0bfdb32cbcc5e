"""A two-channel oscilloscope: front end, trigger, and the commands that the families share."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sim.circuit import Circuit
from sim.conductors import clips
from sim.scpi.instrument import ScpiInstrument, command
from sim.scpi.settings import Number, Setting, Switch, Word
from sim.scpi.syntax import ScpiError
from sim.waveforms import seen_at
from sim.world import Floats

_TYPICAL_GAIN_ERROR = 2.0  # per cent
_AC_CORNER = 5.0
_STATUS_SECONDS = 0.08
_TRIGGER_SEARCH = np.arange(500) * 5e-5


def _channel_settings(n: int) -> tuple[Setting, ...]:
    channel = f"CHANnel{n}"
    return (
        Number(f"{channel}:SCALe", f"scale_{n}", 1e-3, 100, "V"),
        Number(f"{channel}:OFFSet", f"offset_{n}", -100, 100, "V"),
        Number(f"{channel}:PROBe", f"probe_{n}", 0.1, 1000),
        Word(f"{channel}:COUPling", f"coupling_{n}", "AC|DC"),
        Switch(f"{channel}:DISPlay", f"display_{n}"),
    )


@dataclass(frozen=True, eq=False)
class Record:
    divisions: Floats  # above the centre of the screen, not yet clipped
    scale: float
    offset: float
    start: float
    interval: float


class ScpiScope(ScpiInstrument):
    kind = "scope"
    terminals = clips("1", "2")
    width: ClassVar[int]  # divisions
    preset_probe: ClassVar[float] = 1.0
    arming: ClassVar[float] = 0.0  # for how long after :SINGle it still says that it has stopped
    settings: ClassVar[tuple[Setting, ...]] = (
        *_channel_settings(1),
        *_channel_settings(2),
        Number("TIMebase[:MAIN]:SCALe", "timebase", 5e-9, 50, "S"),
        Word("ACQuire:TYPE", "acquisition", "NORMal|HRESolution"),
        Word("TRIGger:MODE", "trigger_mode", "EDGE"),
        Word("TRIGger[:EDGE]:SOURce", "trigger_source", "CHANnel1|CHANnel2"),
        Word("TRIGger[:EDGE]:SLOPe", "slope", "POSitive|NEGative"),
        Number("TRIGger[:EDGE]:LEVel", "level", -500, 500, "V"),
        Word("TRIGger:SWEep", "sweep", "AUTO|NORMal"),
        Word("WAVeform:SOURce", "source", "CHANnel1|CHANnel2"),
        Word("WAVeform:FORMat", "data_format", "BYTE|WORD|ASCii"),
    )

    def __init__(self, circuit: Circuit, role: str) -> None:
        super().__init__(circuit, role)
        self.reset()

    def reset(self) -> None:
        preset = {"scale": 5.0, "offset": 0.0, "probe": self.preset_probe, "coupling": "DC"}
        for n in "12":
            for name, value in (preset | {"display": n == "1"}).items():
                setattr(self, f"{name}_{n}", value)
        self.timebase, self.acquisition, self.source, self.data_format = 1e-4, "NORM", "CHAN1", "BYTE"
        self.trigger_mode, self.trigger_source, self.slope = "EDGE", "CHAN1", "POS"
        self.level, self.sweep, self.points = 0.0, "AUTO", 100 * self.width
        self._free_running = True
        self._armed_at = self._done_at = 0.0
        self._records: dict[str, Record] = {}
        self._coming: dict[str, Record] = {}

    def running(self) -> bool:
        self.world.clock.spend(_STATUS_SECONDS)
        return self._free_running or self._armed_at <= self.world.clock.now() < self._done_at

    def record(self) -> Record:
        """The last one that is complete."""
        if self._free_running:
            self._records = self._sweep(self._trigger_time() or self._elapsed())
        elif self._coming and self.world.clock.now() >= self._done_at:
            self._records, self._coming = self._coming, {}
        if self.source[-1] not in self._records:
            raise ScpiError(-230, "Data corrupt or stale")
        return self._records[self.source[-1]]

    @command("RUN")
    def _run(self) -> None:
        self._free_running = True

    @command("STOP")
    def _stop(self) -> None:
        if self._free_running:
            self._records = self._sweep(self._elapsed())
        elif self._coming and self.world.clock.now() >= self._done_at:
            self._records = self._coming
        self._free_running, self._coming, self._done_at = False, {}, 0.0

    @command("SINGle")
    def _single(self) -> None:
        self._stop()
        self._armed_at, self._done_at = self.world.clock.now() + self.arming, math.inf
        if (moment := self._trigger_time()) is not None:
            self._coming = self._sweep(moment)
            self._done_at = self._armed_at + self.width * self.timebase + 0.1

    def _elapsed(self) -> float:
        return self.world.clock.now() - self.world.clock.started

    def _volts(self, n: str, time: Floats) -> Floats:
        coupling = _AC_CORNER * (getattr(self, f"coupling_{n}") == "AC" and not self.world.ideal)
        return np.asarray(
            seen_at(self.circuit, f"{self.role}:{n}", time, coupling) * getattr(self, f"probe_{n}")
        )

    def _trigger_time(self) -> float | None:
        time = self._elapsed() + self.width * self.timebase / 2 + _TRIGGER_SEARCH
        above = (self._volts(self.trigger_source[-1], time) - self.level) * (1 if self.slope == "POS" else -1)
        for index in np.flatnonzero((above[:-1] < 0) & (above[1:] >= 0)):
            return float(np.interp(0, above[index : index + 2], time[index : index + 2]))
        return None

    def _sweep(self, trigger: float) -> dict[str, Record]:
        start, interval = -self.width * self.timebase / 2, self.width * self.timebase / self.points
        time = trigger + start + interval * np.arange(self.points)
        limit = self.table.get("accuracy", {}).get("gain", _TYPICAL_GAIN_ERROR) / 100
        records = {}
        for n in (n for n in "12" if getattr(self, f"display_{n}")):
            scale, offset, probe = (getattr(self, f"{name}_{n}") for name in ("scale", "offset", "probe"))
            # Half of the gain error is the converter's, and half the range's own.
            gain = 1 + sum(
                self.world.error(f"{self.role} {n} {part}", limit / 2) for part in ("", scale / probe)
            )
            noise = math.hypot(0.04, 150e-6 * probe / scale) / (3 if self.acquisition == "HRES" else 1)
            divisions = (gain * self._volts(n, time) - offset) / scale + self.world.noise(noise, self.points)
            records[n] = Record(divisions, scale, offset, start, interval)
        return records
