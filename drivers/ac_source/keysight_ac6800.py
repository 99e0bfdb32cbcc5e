"""Keysight AC6800 sources."""

from contextlib import suppress

from drivers.ac_source.role import AcSource
from drivers.errors import InstrumentError
from drivers.scpi import ScpiInstrument

_LIMITING = 1 << 12 | 1 << 10  # rms and peak
_SETTLING_SECONDS = 2.0  # the current limit takes as long to act
_READING_SECONDS = 2.0
_WATCHDOG_SECONDS = 300


class KeysightAc6800(ScpiInstrument, AcSource):
    family = "keysight-ac6800"
    summary = "Keysight AC6801 to AC6804, A and B"
    models = r"AC680[1-4]"
    evidence = "vendor manual in part; identity and current limit unconfirmed, so read back"

    def _take_over(self) -> None:
        self._is_on = self._has_watchdog = False

    def _supply(self, volts: float, current_limit: float, frequency: float) -> None:
        was_on, self._is_on = self._is_on, False
        if not was_on:
            # The reset removes the last user's DC offset, range and soft limits.
            self.command("OUTP:STAT OFF", "*RST", "OUTP:PROT:CLE")
            self.set_word("OUTP:COUP", "AC")
            self._arm_watchdog()
        self.set_number("FREQ", frequency, within=0.05)
        self.set_number("CURR", current_limit, within=0.05)
        self.set_number("VOLT", volts, within=0.05)
        self.set_switch("OUTP:STAT", True)
        self.connection.clock.sleep(_SETTLING_SECONDS)
        self._is_on = True

    def _arm_watchdog(self) -> None:
        """It switches the output off if the controller dies. A unit may not know this spelling."""
        with suppress(InstrumentError):
            self.command(f"OUTP:PROT:WDOG:DEL {_WATCHDOG_SECONDS}", "OUTP:PROT:WDOG ON")
            self._has_watchdog = True

    def _outputs_off(self) -> None:
        self._is_on = False
        self.set_switch("OUTP:STAT", False)
        if self._has_watchdog:
            self.command("OUTP:PROT:WDOG OFF")
            self._has_watchdog = False

    def _read_volts(self) -> float:
        return self.ask_number("MEAS:VOLT:AC?", _READING_SECONDS)

    def _read_amps(self) -> float:
        return self.ask_number("MEAS:CURR:AC?", _READING_SECONDS)

    def _is_limiting(self) -> bool:
        return bool(int(self.ask_number("STAT:QUES:COND?")) & _LIMITING)
