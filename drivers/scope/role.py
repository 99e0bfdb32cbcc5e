"""What procedures may ask of any oscilloscope: a record of channel 1, triggered by channel 2."""

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from drivers.errors import InstrumentError
from drivers.instrument import Instrument

SCALES = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0)  # volts a division
TRIGGER_PROBE = 10

_USED_DIVISIONS = 3.2  # of the four on each side of the centre
_POLL = 0.05
_ARMING_SECONDS = 1.0
_TRIGGER_SECONDS = 3.0


class NoTrigger(InstrumentError):
    """Nothing crosses zero on the trigger channel. To a procedure that means a wrong hookup."""


@dataclass(frozen=True)
class Acquisition:
    """Channel 1 is AC coupled and has no probe. Channel 2 has a 10:1 probe."""

    seconds_per_division: float
    scale: float
    trigger_peak: float  # volts at the probe's tip


@dataclass(frozen=True, eq=False)
class Waveform:
    time: NDArray[np.float64]  # from a rising zero crossing of channel 2
    volts: NDArray[np.float64]
    scale: float
    clipped: bool


def scale_for(peak: float) -> float:
    return next((scale for scale in SCALES if peak <= _USED_DIVISIONS * scale), SCALES[-1])


class Scope(Instrument):
    kind = "scope"

    _held: Acquisition | None = None

    def open(self) -> None:
        self._held = None
        super().open()

    def capture(self, acquisition: Acquisition) -> Waveform:
        """One fresh record at exactly these settings."""
        held, self._held = self._held, None  # after a failure nothing is known
        if held is None or replace(held, scale=acquisition.scale) != acquisition:
            self._configure(acquisition)
        if held != acquisition:
            self._set_scale(acquisition.scale)
        self._acquire(acquisition)
        time, volts, clipped = self._read_record(1)
        if time[-1] - time[0] < 9.9 * acquisition.seconds_per_division:
            raise InstrumentError(
                f"The {self.connection} sent only part of its screen; check its timebase and try again."
            )
        self._held = acquisition
        return Waveform(time, volts, acquisition.scale, clipped)

    def capture_in_range(self, acquisition: Acquisition) -> Waveform:
        """A record that is not clipped and fills the screen fairly. The scale given is the first guess."""
        for _ in SCALES:
            record = self.capture(acquisition)
            peak = 10 * record.scale if record.clipped else float(np.abs(record.volts).max())
            if not record.clipped and scale_for(1.3 * peak) >= record.scale:
                return record
            acquisition = replace(acquisition, scale=scale_for(peak))
        raise InstrumentError(
            f"The signal at the {self.connection} is too large or too unsteady for any range; "
            "check what is on channel 1."
        )

    def trigger_frequency(self, acquisition: Acquisition) -> float:
        """Of the sine on channel 2, from its rising zero crossings."""
        self.capture(acquisition)
        time, volts, _ = self._read_record(2)
        # Only a swing from one half of the peak to the other counts, so that noise cannot.
        outer = np.flatnonzero(np.abs(volts) > np.abs(volts).max() / 2)
        rises = np.flatnonzero(np.diff(np.sign(volts[outer])) > 0)
        edges = [slice(outer[rise], outer[rise + 1] + 1) for rise in rises]
        crossings = [np.polyfit(volts[edge], time[edge], 1)[1] for edge in edges]
        if len(crossings) < 3 or np.ptp(periods := np.diff(crossings)) > 0.1 * periods.mean():
            raise NoTrigger(f"The {self.connection} finds no steady sine on channel 2; check its probe.")
        return float(1 / periods.mean())

    def _acquire(self, acquisition: Acquisition) -> None:
        """Just after the command the state can still be the old "stopped", with the old record."""
        self._arm()
        if not self._becomes(running=True, within=_ARMING_SECONDS):
            raise InstrumentError(f"The {self.connection} did not start a capture; check its screen.")
        if not self._becomes(running=False, within=_TRIGGER_SECONDS + 24 * acquisition.seconds_per_division):
            raise NoTrigger(f"The {self.connection} found no trigger; check the probe on channel 2.")

    def _becomes(self, running: bool, within: float) -> bool:
        for _ in range(round(within / _POLL)):
            if self._is_running() == running:
                return True
            self.connection.clock.sleep(_POLL)
        return False

    @abstractmethod
    def _configure(self, acquisition: Acquisition) -> None:
        """Everything but channel 1's scale, read back."""

    @abstractmethod
    def _set_scale(self, scale: float) -> None: ...

    @abstractmethod
    def _arm(self) -> None: ...

    @abstractmethod
    def _is_running(self) -> bool: ...

    @abstractmethod
    def _read_record(self, channel: int) -> tuple[NDArray[np.float64], NDArray[np.float64], bool]:
        """Time, volts, and whether any point is clipped."""
