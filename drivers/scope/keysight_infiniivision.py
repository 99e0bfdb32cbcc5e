"""Keysight InfiniiVision oscilloscopes."""

import numpy as np
from numpy.typing import NDArray

from drivers.scope.role import Acquisition
from drivers.scope.scpi_scope import Preamble, ScpiScope

_RUNNING = 8
_HOLE = 0
_CLIPPED_LOW, _CLIPPED_HIGH = 0x0100, 0xFF00  # the marks of a byte, in a word


class KeysightInfiniiVision(ScpiScope):
    family = "keysight-infiniivision"
    summary = "Keysight InfiniiVision 1000 to 6000 X-Series"
    models = r"(DSO|MSO|EDU)-?X ?\d{4}"
    evidence = "vendor manual; agrees with PyMeasure"
    timebase = ":TIM:SCAL"
    # Bytes would throw away the extra bits of high-resolution mode.
    words = ((":WAV:FORM", "WORD"), (":WAV:UNS", "1"), (":WAV:BYT", "MSBF"))
    dtype = ">u2"

    def _configure(self, acquisition: Acquisition) -> None:
        super()._configure(acquisition)
        self.command(":WAV:POIN 1000")

    def _is_running(self) -> bool:
        return bool(int(self.ask_number(":OPER:COND?")) & _RUNNING)

    def _decode(self, codes: NDArray[np.float64], preamble: Preamble) -> tuple[NDArray[np.float64], bool]:
        if (codes == _HOLE).any():
            raise self.nonsense(":WAV:DATA?", "a record with holes")
        volts = (codes - preamble.y_reference) * preamble.y_increment + preamble.y_origin
        return volts, bool(codes.min() <= _CLIPPED_LOW or codes.max() >= _CLIPPED_HIGH)
