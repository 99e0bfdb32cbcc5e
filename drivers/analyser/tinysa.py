"""tinySA and tinySA Ultra, over their USB serial shell."""

import numpy as np
from numpy.typing import NDArray

from drivers.analyser.role import POINTS, Analyser, AnalyserCapabilities, Tuning
from drivers.instrument import Identity
from drivers.serial_shell import ShellInstrument

_MODELS = {
    "tinySA Ultra": AnalyserCapabilities(100e3, 800e6, min_bandwidth=200, max_level=-10, resolution=1 / 32),
    "tinySA": AnalyserCapabilities(100e3, 350e6, min_bandwidth=3e3, max_level=-10, resolution=1 / 32),
}
_SLOWEST_POINT = 0.5  # seconds, at the narrowest bandwidth


class TinySa(ShellInstrument, Analyser):
    family = "tinysa"
    summary = "tinySA to 350 MHz and tinySA Ultra to 800 MHz"
    evidence = "vendor firmware source"
    models = r"tinySA"

    def _identify(self) -> Identity:
        lines = self.shell.query("version")
        build, _, firmware = (lines or [""])[0].partition("_")
        model = {"tinySA4": "tinySA Ultra"}.get(build, build)
        if model not in _MODELS:
            raise self.nonsense("version", lines)
        return Identity("tinySA", model, self.serial_number(self.shell.query("info")), firmware)

    def _take_over(self) -> None:
        self.capabilities = _MODELS[self.identity.model]
        self._held: tuple[float, float] | None = None

    def _sweep(self, tuning: Tuning) -> NDArray[np.float64]:
        held, self._held = self._held, None
        if not held:
            self.command("mode low input", "pause", "trace dBm", "calc off")
            if self.identity.model == "tinySA Ultra":
                self.command("lna off")
        if held != (tuning.bandwidth, tuning.attenuation):
            self.command(f"rbw {tuning.bandwidth / 1e3:g}", f"attenuate {tuning.attenuation:.0f}")
        start, stop = (round(tuning.frequency + side * tuning.span / 2) for side in (-1, 1))
        scan = f"scan {start} {stop} {POINTS} 3"
        lines = self.shell.query(scan, POINTS * _SLOWEST_POINT)
        try:
            levels = np.array([line.split()[1] for line in lines], dtype=np.float64)
        except (ValueError, IndexError):
            raise self.nonsense(scan, lines) from None
        self._held = tuning.bandwidth, tuning.attenuation
        return levels
