"""How a line's loss bends its impedance and blurs its echoes, and the filter that undoes the blur."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from procedures.rf.network import Complexes, Floats

_INNER_SHARE = 0.8  # of a coaxial line's skin loss


@dataclass(frozen=True)
class LineLoss:
    """Per unit of delay, so it holds for any length. `s` is the complex frequency, 2j*pi*f on a sweep.

    Over the inductance, the conductors add `resistance` at 0 Hz and `skin * sqrt(s)` at high frequencies, as
    a round wire in a tube does. The dielectric has a constant loss tangent.
    """

    skin: float = 0.0
    resistance: float = 0.0
    loss_tangent: float = 0.0
    pivot: float = 200e6  # the frequency at which the capacitance has its stated value

    def impedance(self, s: Complexes) -> Complexes:
        """The characteristic impedance over that of the same line without loss."""
        return self._conductors(s) / self._dielectric(s)

    def propagation(self, s: Complexes) -> Complexes:
        """A wave that a lossless line would delay by t is multiplied by exp(-propagation * t)."""
        return s * self._conductors(s) * self._dielectric(s)

    def _conductors(self, s: Complexes) -> Complexes:
        from scipy.special import ive

        skin = self.skin * np.sqrt(s)
        wire = _INNER_SHARE * skin
        if self.skin and self.resistance:
            depths = 2 * wire / self.resistance  # the radius, in complex skin depths
            thick = np.abs(depths) > 1e3
            depths = np.where(thick, 1, depths)
            wire = np.where(thick, wire + self.resistance / 4, wire * ive(0, depths) / ive(1, depths))
        else:
            wire = wire + self.resistance
        return np.asarray(np.sqrt(1 + (wire + (1 - _INNER_SHARE) * skin) / s))

    def _dielectric(self, s: Complexes) -> Complexes:
        return np.asarray((s / (2 * np.pi * self.pivot)) ** (-self.loss_tangent / np.pi))

    @classmethod
    def fitted(cls, frequency: Floats, nepers: Floats, delay: float) -> "LineLoss":
        """From the loss of a wave that took `delay`. Points that are not finite are left out."""
        from scipy.optimize import least_squares, nnls

        good = np.isfinite(nepers) & (frequency > 0)
        if good.sum() < 4:
            return cls()
        thinned = np.unique(np.geomspace(1, good.sum(), 200).astype(int) - 1)
        omega, nepers = 2 * np.pi * frequency[good][thinned], nepers[good][thinned]
        one_neper = 2 / delay * np.array([np.sqrt(2 / omega[-1]), 4, 1 / omega[-1]])

        def misfit(terms: Floats) -> Floats:
            return np.asarray(cls(*terms * one_neper).propagation(1j * omega).real * delay - nepers)

        scale = max(0.02 * float(np.median(np.abs(nepers))), 1e-4)
        share = omega / omega[-1]
        first_order = nnls(np.stack([np.sqrt(share), np.ones(len(share)), share], axis=1), nepers)[0]
        found = least_squares(misfit, first_order + 1e-5, bounds=(0, np.inf), loss="soft_l1", f_scale=scale)
        return cls(*(found.x * one_neper).tolist())


def along_line(
    response_for: Callable[[Complexes], NDArray[Any]], time: Floats, excess: Complexes, stride: float = 0.1
) -> NDArray[Any]:
    """A response in which each moment is filtered for the loss of its own round trip.

    `excess` is the propagation less that of a lossless line. `response_for` gives the response at `time` for
    one round trip's `excess * time`, and is called about once for every `stride` nepers of that.
    """
    fastest, knots = max(float(np.abs(excess).max()), 1e-9), [0.0]
    while knots[-1] < time[-1]:
        # Beyond a few nepers the top of the band is gone, and what is left changes more slowly.
        knots.append(min(knots[-1] + stride * max(1 / fastest, knots[-1] / 5), float(time[-1])))
    shares = (np.interp(time, knots, row) for row in np.eye(len(knots)))
    return np.asarray(sum(share * response_for(excess * at) for at, share in zip(knots, shares, strict=True)))


def restoring(lost: Complexes, most_nepers: float) -> Complexes:
    """Gives back what was `lost`. Frequencies that have lost much more than `most_nepers` are given up."""
    return np.asarray(
        np.exp(np.minimum(lost.real, 4 * most_nepers) + 1j * lost.imag) * kept(lost, most_nepers)
    )


def kept(lost: Complexes, most_nepers: float) -> Floats:
    """The share of each frequency that is restored. Under skin effect it is Gaussian, so it does not ring."""
    return np.asarray(np.exp(-((lost.real / most_nepers) ** 4)))
