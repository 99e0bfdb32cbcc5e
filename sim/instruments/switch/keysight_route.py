"""A Keysight 34980A with RF multiplexers, on which one channel of each bank is always closed."""

import re

from sim.instruments.switch.hardware import SwitchBox
from sim.scpi.instrument import ScpiInstrument, command
from sim.scpi.syntax import ScpiError


class KeysightRoute(ScpiInstrument, SwitchBox):
    family = "keysight-route"
    identity = "Agilent Technologies,{model},{serial},2.43-2.42-1.19"
    default_model = "34980A"

    def _throws(self, channel_list: str) -> list[tuple[str, int]]:
        usual = [range(1101 + 100 * bank, 1101 + 100 * bank + self.throws) for bank in range(len(self.names))]
        fitted = {
            channel: (name, throw)
            for name, bank in zip(self.names, self.table.get("channels") or usual, strict=False)
            for throw, channel in enumerate(bank, 1)
        }
        channels = [int(channel) for channel in re.findall(r"\d{1,9}", channel_list)]
        if not channel_list.startswith("(@") or not set(channels) <= set(fitted):
            raise ScpiError(112, "Channel list: channel number out of range")
        return [fitted[channel] for channel in channels]

    @command("ROUTe:CLOSe")
    def _close(self, channel_list: str) -> None:
        for name, throw in self._throws(channel_list):
            self.move(name, throw)

    @command("ROUTe:CLOSe?")
    def _closed_channels(self, channel_list: str) -> str:
        return ",".join("01"[self.positions[name] == throw] for name, throw in self._throws(channel_list))

    @command("ROUTe:OPEN")
    def _open(self, channel_list: str) -> None:
        raise ScpiError(305, "Not able to perform requested operation")
