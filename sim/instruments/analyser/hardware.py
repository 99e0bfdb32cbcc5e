"""A spectrum analyser's input attenuator, mixer, filter and log scale, all imperfect."""

import math

import numpy as np

from sim.circuit import Circuit
from sim.instruments.instrument import SimInstrument
from sim.mixing import mixed
from sim.signals import arriving_at
from sim.world import Complexes, Floats, Table

_TYPICAL: Table = {"level": 0.4, "linearity": 0.1, "return_loss": 20.0}
_LEVEL_CAUSES = (3, 1, 1)  # the weights of frequency response, input attenuator and reference level
_REFERENCE_ERROR = 2e-6
_SECOND_HARMONIC_INTERCEPT = 45.0  # dBm at the mixer
_THIRD_ORDER_INTERCEPT = 15.0
_MIXER_OVERLOAD = 0.0
_HEADROOM = 3.0  # dB above the reference level, where the scale clips


class Receiver(SimInstrument):
    kind = "analyser"
    noise_density = -150.0  # dBm/Hz without input attenuation

    def __init__(self, circuit: Circuit, role: str) -> None:
        super().__init__(circuit, role)
        self.impedance = self.table.get("impedance", self.impedance)
        self.accuracy: Table = {**_TYPICAL, **self.table.get("accuracy", {})}
        self.bandwidth, self.reference, self.attenuation = 1e6, 0.0, 10.0
        self.mixer_overloaded = self.off_scale = False

    def scattering(self, frequency: Floats) -> Complexes:
        limit = 10 ** (-self.accuracy["return_loss"] / 20)
        return self.world.ripple(f"{self.role} match", limit, frequency)[:, None, None]

    def levels(self, tuned: Floats, seconds: float) -> Floats:
        """Samples in dBm, as the filter is tuned to each frequency in turn."""
        world, width = self.world, self.bandwidth
        tuned = tuned * (1 + world.error(f"{self.role} reference", _REFERENCE_ERROR))
        signal = np.zeros(len(tuned))
        for frequency, wave in self._after_mixer(tuned[0] - 5 * width, tuned[-1] + 5 * width).items():
            signal += abs(wave) ** 2 * 0.5 ** np.minimum((2 * (tuned - frequency) / width) ** 2, 200)
        noise = 10 ** ((self.noise_density + self.attenuation) / 10) * width
        # Samples closer together than the filter's memory share their noise.
        draws = int(np.clip(round(seconds * width), 1, len(tuned)))
        hiss = world.complex_noise(np.sqrt(noise), draws)[np.arange(len(tuned)) * draws // len(tuned)]
        level = 10 * np.log10(signal + noise if world.ideal else np.abs(np.sqrt(signal) + hiss) ** 2)
        self.off_scale = bool(level.max() > self.reference + _HEADROOM)
        return np.asarray(np.minimum(level + self._scale_error(level, tuned[0]), self.reference + _HEADROOM))

    def _after_mixer(self, low: float, high: float) -> dict[float, complex]:
        """Waves by frequency, referred to the input."""
        waves: dict[float, complex] = {}
        for tone in arriving_at(self.circuit, self, low, high):
            waves[tone.frequency] = waves.get(tone.frequency, 0) + tone.waves[0]
        passed = 10 ** (-self.attenuation / 20)
        at_mixer = np.array(list(waves.values())) * passed
        drive = np.linalg.norm(at_mixer) / 10 ** (_MIXER_OVERLOAD / 20)
        self.mixer_overloaded = bool(drive > 1)
        if drive and not self.world.ideal:
            series = {
                2: 2 / 10 ** (_SECOND_HARMONIC_INTERCEPT / 20),
                3: -4 / 3 / 10 ** (_THIRD_ORDER_INTERCEPT / 10),
            }
            limited = at_mixer[:, None] / max(drive, 1)
            waves = dict(zip(waves, limited[:, 0] / passed, strict=True))
            for frequency, made in mixed(np.array(list(waves)), limited, series).items():
                waves[frequency] = waves.get(frequency, 0) + made[0] / passed
        return waves

    def _scale_error(self, level: Floats, frequency: float) -> Floats:
        world, linearity = self.world, self.accuracy["linearity"]
        tens_down = (self.reference - level) / 10
        return np.asarray(
            self._level_error(frequency)
            + world.error(f"{self.role} log slope", 0.7 * linearity) * tens_down
            + world.error(f"{self.role} log ripple", 0.3 * linearity) * np.sin(tens_down)
        )

    def _level_error(self, frequency: float) -> float:
        """Anywhere within the stated limit, and the more alike the more two readings have in common.

        Its causes are normal, and the error function spreads their sum evenly over the limits.
        """
        if self.world.ideal:
            return 0.0
        dice = self.world.dice(f"{self.role} response")
        turned = np.exp(2j * np.pi * frequency * dice.uniform(0, 2e-9, 3))
        causes = [
            (turned @ (dice.normal(size=3) + 1j * dice.normal(size=3))).real / math.sqrt(3),
            self.world.dice(f"{self.role} attenuation {self.attenuation:g}").normal(),
            self.world.dice(f"{self.role} reference {self.reference:g}").normal(),
        ]
        together = np.dot(_LEVEL_CAUSES, causes) / np.linalg.norm(_LEVEL_CAUSES)
        return float(self.accuracy["level"] * math.erf(together / math.sqrt(2)))
