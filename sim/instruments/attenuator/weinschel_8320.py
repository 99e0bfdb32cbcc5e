"""A Weinschel 8320 with one channel."""

from sim.instruments.attenuator.hardware import StepAttenuator
from sim.scpi.instrument import ScpiInstrument, command
from sim.scpi.syntax import parse_number


class Weinschel8320(ScpiInstrument, StepAttenuator):
    family = "weinschel-8320"
    identity = "API Weinschel, {model}, {serial}, V1.03"
    default_model = "8320"
    line_end = reply_end = b"\r"
    maximum, step = 60.0, 2.0

    @command("ATTN")
    def _set(self, channel_and_value: str) -> None:
        self.turn_to(parse_number(channel_and_value.split()[-1]))

    @command("ATTN?")
    def _tell(self, channel: str) -> str:
        return f"{self.setting:.2f}"
