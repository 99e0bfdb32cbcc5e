"""Rohde & Schwarz FSV, FPL and FSL analysers."""

import re

from drivers.analyser.role import AnalyserCapabilities
from drivers.analyser.scpi_analyser import Dialect, ScpiAnalyser


class RsFsv(ScpiAnalyser):
    family = "rs-fsv"
    summary = "Rohde & Schwarz FSV, FPL and FSL"
    evidence = "vendor manual; agrees with PyMeasure"
    models = r"(?:FSVA?-|FSL-|FSVA?30|FPL10)(\d+)"  # then the top frequency in GHz
    dialect = Dialect(
        words=((":DET", "SAMP"), (":INP:IMP", "50"), (":FORM", "ASC", "ASC,0")),
        preamplifier=":INP:GAIN:STAT",
        attenuation=":INP:ATT",
        overload=(":STAT:QUES:POW:COND?", 0b1101),  # bit 1 is underload
    )

    def _take_over(self) -> None:
        (top,) = re.findall(self.models, self.identity.model.upper())
        narrowest = 300 if self.identity.model.upper().startswith("FSL") else 10
        self.capabilities = AnalyserCapabilities(9e3, int(top) * 1e9, narrowest)
