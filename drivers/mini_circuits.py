"""The telnet protocol of Mini-Circuits attenuators and switches, which answer every line."""

from drivers.instrument import Identity
from drivers.scpi import ScpiInstrument


class MiniCircuitsInstrument(ScpiInstrument):
    error_query = None
    write_end = "\r\n"

    def _identify(self) -> Identity:
        model = self.link.query("MN?") or self.link.read()  # an empty line is the greeting
        if not model.startswith("MN="):
            raise self.nonsense("MN?", model)
        serial = self.link.query("SN?").removeprefix("SN=")
        return Identity("Mini-Circuits", model.removeprefix("MN="), serial, self.link.query("FIRMWARE?"))

    def command(self, *commands: str) -> None:
        for command in commands:
            if (reply := self.link.query(command)) != "1":
                raise self.nonsense(command, reply)
