"""A tinySA Ultra. It has no reference level to speak of, and reads in steps of 1/32 dB."""

import numpy as np

from sim.circuit import Circuit
from sim.instruments.analyser.hardware import Receiver
from sim.instruments.shell import Reply, SimShell, shell_number
from sim.instruments.vna.scpi_vna import INVALID_POINTS, LEFT_OVER_STATE, SHORT_TRACE

_BANDWIDTHS = (200, 1e3, 3e3, 10e3, 30e3, 100e3, 300e3, 600e3, 850e3)
_LNA_COMPRESSION = -40.0  # dBm


class TinySa(SimShell, Receiver):
    family = "tinysa"
    noise_density = -147.0

    def __init__(self, circuit: Circuit, role: str) -> None:
        super().__init__(circuit, role)
        self.reference, self.attenuation = 0.0, 0.0
        self.lna = self.world.faults.present(LEFT_OVER_STATE)

    def do_version(self, *arguments: str) -> Reply:
        return ["tinySA4_v1.4-199-gde12ba2", "HW Version:V0.4.5.1"]

    def do_info(self, *arguments: str) -> Reply:
        return ["tinySA ULTRA", f"Serial: {self.serial}"]

    def do_pause(self, *arguments: str) -> Reply:
        return None  # it sweeps only when asked

    def do_mode(self, *arguments: str) -> Reply:
        return None if arguments == ("low", "input") else ["usage: mode low|high input|output"]

    def do_trace(self, *arguments: str) -> Reply:
        return None if arguments == ("dBm",) else ["usage: trace {dBm|dBmV|dBuV|V|W}"]

    def do_calc(self, *arguments: str) -> Reply:
        return None if arguments == ("off",) else ["usage: calc off|minh|maxh|aver4|aver16|quasi"]

    def do_lna(self, *arguments: str) -> Reply:
        if arguments not in (("on",), ("off",)):
            return ["usage: lna on|off"]
        self.lna = arguments == ("on",)
        return None

    def do_rbw(self, kilohertz: str = "", *arguments: str) -> Reply:
        wanted = shell_number(kilohertz) * 1e3
        if not _BANDWIDTHS[0] <= wanted <= _BANDWIDTHS[-1]:
            return ["usage: rbw 0.2..850|auto", f"{self.bandwidth / 1e3:g}kHz"]
        self.bandwidth = next(width for width in _BANDWIDTHS if width >= wanted)
        return None

    def do_attenuate(self, decibels: str = "", *arguments: str) -> Reply:
        if not decibels.isdecimal() or int(decibels) > 31:
            return ["usage: attenuate 0..31|auto", f"{self.attenuation:.2f}"]
        self.attenuation = int(decibels)
        return None

    def do_scan(self, *arguments: str) -> Reply:
        start, stop, points, mask = (shell_number(text) for text in (*arguments, "", "", "", "")[:4])
        if not (start <= stop and 2 <= points <= 450):
            return ["usage: scan {start(Hz)} {stop(Hz)} [points] [outmask]"]
        frequency, seconds = np.linspace(start, stop, int(points)), 2 * points / self.bandwidth
        levels = np.round(self.levels(frequency, seconds) * 32) / 32
        if self.lna:
            levels = np.minimum(levels, _LNA_COMPRESSION)
        self.world.clock.spend(seconds)
        if self.world.faults.strikes(INVALID_POINTS, at_chance=3):
            levels[-1] = np.nan
        lines = [
            f"{hertz:.0f} {level:.6e} 0.000000e+00" for hertz, level in zip(frequency, levels, strict=True)
        ]
        if self.world.faults.strikes(SHORT_TRACE, at_chance=3):
            del lines[-2:]
        return lines if mask else None
