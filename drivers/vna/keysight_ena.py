"""Keysight ENA analysers."""

import re
from dataclasses import replace

from drivers.vna.ena_style import EnaStyleVna
from drivers.vna.role import Parameter
from drivers.vna.scpi_vna import Dialect


class KeysightEna(EnaStyleVna):
    family = "keysight-ena"
    summary = "Keysight ENA E5071C, E5061B"
    models = r"E5071C|E5061B"
    evidence = "public drivers, no vendor manual; agrees with PyMeasure's driver for the E5062A"
    dialect = Dialect(data_format=(("FORM:DATA", "REAL"), ("FORM:BORD", "SWAP")))
    impedance_query = "SENS:CORR:IMP:INP:MAGN?"

    def _take_over(self) -> None:
        """An E5061B's test set is an option: 1xx drives port 1 only, and xx7 has 75 ohm ports."""
        super()._take_over()
        self._options = self.ask_options() if self.identity.model.upper() == "E5061B" else set()
        for option in self._options:
            if re.fullmatch(r"[12][13][57]", option):
                self.capabilities = replace(
                    self.capabilities, forward_only=option[0] == "1", impedance=75 if option[2] == "7" else 50
                )

    def _prepare(self, parameters: tuple[Parameter, ...], corrected: bool) -> None:
        super()._prepare(parameters, corrected)
        if any(option.startswith("3L") for option in self._options):
            self.set_switch("SENS1:BWA:STAT", False)  # low-frequency units can choose their own bandwidth
