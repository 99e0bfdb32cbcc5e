"""A simulated instrument with the text shell of ChibiOS firmware: echo, reply lines and a prompt."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import ClassVar

from sim.errors import SimError
from sim.instruments.instrument import SimInstrument

Reply = Sequence[str] | bytes | None  # lines of text, binary data, or nothing

_PROMPT = b"ch> "
_MOST_ARGUMENTS = 4
_PREFIXES = {"": 0, "G": 9, "M": 6, "k": 3, "m": -3, "u": -6, "n": -9}


def shell_number(text: str) -> float:
    """Such as `1.5M` or `0b110`. The firmware has no error for a bad number and takes it as zero."""
    if re.fullmatch(r"0b[01]+|0o[0-7]+|0x[0-9a-fA-F]+", text):
        return float(int(text, 0))
    found = re.fullmatch(r"([+-]?(?:\d+\.?\d*|\.\d+))([GMkmun]?)", text)
    return float(Decimal(found[1]).scaleb(_PREFIXES[found[2]])) if found else 0.0


class SimShell(SimInstrument):
    """A method `do_WORD(self, *arguments: str) -> Reply` answers the command WORD."""

    link = "serial"
    line_end = b"\r"
    greeting: ClassVar[bytes] = b"\r\nChibiOS/RT Shell\r\n" + _PROMPT
    longest_command: ClassVar[int] = 47  # the rest of a line is lost without a word

    def respond(self, line: str) -> bytes:
        line = "".join(letter for letter in line if " " <= letter <= "~")[: self.longest_command]
        reply = self._run(*line.split()) if line.strip() else None
        if not isinstance(reply, bytes):
            reply = "".join(f"{text}\r\n" for text in reply or ()).encode()
        return f"{line}\r\n".encode() + reply + _PROMPT

    def _run(self, word: str, *arguments: str) -> Reply:
        handler: Callable[..., Reply] | None = getattr(self, f"do_{word}", None)
        if len(arguments) > _MOST_ARGUMENTS:
            return [f"too many arguments, max {_MOST_ARGUMENTS}"]
        if handler is None:
            return [f"{word}?"]
        try:
            return handler(*arguments)
        except SimError as error:
            self.problem = str(error)
            return ["error"]

    def do_help(self, *arguments: str) -> Reply:
        return ["Commands: " + " ".join(name[3:] for name in dir(self) if name.startswith("do_"))]
