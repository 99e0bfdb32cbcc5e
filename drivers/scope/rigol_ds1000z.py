"""Rigol DS1000Z and MSO1000Z oscilloscopes."""

import numpy as np
from numpy.typing import NDArray

from drivers.scope.scpi_scope import Preamble, ScpiScope


class RigolDs1000z(ScpiScope):
    family = "rigol-ds1000z"
    summary = "Rigol DS1000Z, MSO1000Z"
    models = r"(DS|MSO)1\d{3}Z"
    evidence = "vendor manual; agrees with QCoDeS"
    timebase = ":TIM:MAIN:SCAL"
    words = ((":WAV:MODE", "NORM"), (":WAV:FORM", "BYTE"))
    dtype = "u1"

    def _is_running(self) -> bool:
        state = self.link.query(":TRIG:STAT?")
        if state not in ("TD", "WAIT", "RUN", "AUTO", "STOP"):
            raise self.nonsense(":TRIG:STAT?", state)
        return state != "STOP"

    def _decode(self, codes: NDArray[np.float64], preamble: Preamble) -> tuple[NDArray[np.float64], bool]:
        # The origin is in codes here, not in volts, and nothing marks a clipped point.
        volts = (codes - preamble.y_origin - preamble.y_reference) * preamble.y_increment
        return volts, bool(codes.min() == 0 or codes.max() == 255)
