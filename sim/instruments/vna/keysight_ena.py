"""The dialect of the Keysight E5071C and E5061B."""

import re
from typing import Any, ClassVar

from sim.instruments.vna.ena_style import EnaStyleVna
from sim.scpi.settings import Number, Switch


class KeysightEna(EnaStyleVna):
    family = "keysight-ena"
    identity = "Agilent Technologies,{model},{serial},B.13.30"
    default_model = "E5071C"
    hardware_limits: ClassVar = {
        "ports": 4,
        "min_frequency": 9e3,
        "max_frequency": 8.5e9,
        "max_points": 1601,
        "max_traces": 16,
        "min_power": -55,
        "min_bandwidth": 10,
        "max_bandwidth": 500e3,
        "options": "480",
    }
    block_digits = 6
    settings = (
        Number("SOURce#:POWer:ATTenuation[:DATA]", "attenuation", 0, 40, steps=range(0, 50, 10)),
        Switch("SENSe#:BWAuto[:STATe]", "automatic_bandwidth"),
    )

    def usual_model(self) -> str:
        """Only the E5061B is built with 75 ohm ports."""
        return "E5061B" if self.impedance == 75 else self.default_model

    def limits_of_model(self) -> dict[str, Any]:
        if self.model != "E5061B":
            return {}
        options = str(self.options.get("options", "237" if self.impedance == 75 else "3L5"))
        test_set = re.search(r"([12])([13])([57])", options)
        self.impedance = self.hardware.impedance = 75.0 if test_set and test_set[3] == "7" else 50.0
        return {
            "ports": 2,
            "min_frequency": 100e3 if test_set else 5,
            "max_frequency": 1.5e9 if test_set and test_set[2] == "1" else 3e9,
            "forward_only": bool(test_set and test_set[1] == "1"),
            "max_traces": 4,
            "min_power": -45,
            "min_bandwidth": 1,
            "max_bandwidth": 300e3,
            "options": options,
        }

    def preset(self) -> None:
        super().preset()
        self.attenuation, self.automatic_bandwidth = 0.0, False
