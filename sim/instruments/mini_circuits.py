"""The telnet protocol of Mini-Circuits attenuators and switches, which answer every line."""

from sim.instruments.instrument import SimInstrument


class MiniCircuitsInstrument(SimInstrument):
    greeting = b"\n"

    @property
    def model(self) -> str:
        raise NotImplementedError

    def answer(self, line: str) -> str | None:
        """None for a command that this model does not have."""
        raise NotImplementedError

    def respond(self, line: str) -> bytes:
        line = line.upper().lstrip(":")
        identity = {"MN?": f"MN={self.model}", "SN?": f"SN={self.serial}", "FIRMWARE?": "E9"}
        unknown = f"-99 Unrecognized Command. Model={self.model} SN={self.serial}"
        return f"{identity.get(line) or self.answer(line) or unknown}\r\n".encode()
