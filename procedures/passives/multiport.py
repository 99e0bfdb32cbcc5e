"""The whole device, put together from sweeps of a few ports each, with what its errors may be."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np
from numpy.typing import NDArray

from procedures.calibration.measured import Measured
from procedures.results import AT_LEAST, AT_MOST
from procedures.rf.network import DB_PER_NEPER, Complexes, Floats, Network, loss_db
from procedures.uncertainty import unknown_phase

NOISE = "Noise"
TERMINATIONS = "Terminations on unused ports"

Terms = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Loss:
    """In dB, over frequency."""

    frequency: Floats
    value: Floats
    bound: NDArray[np.int8]
    budget: Terms | None

    def at(self, frequency: Floats) -> "Loss":
        """Straight lines between the points. Next to a bound, it is a bound."""

        def between(values: Floats | NDArray[np.int8]) -> Floats:
            return np.asarray(np.interp(frequency, self.frequency, values))

        budget = self.budget and {source: between(term) for source, term in self.budget.items()}
        return Loss(frequency, between(self.value), np.sign(between(self.bound)).astype(np.int8), budget)

    def minus(self, other: "Loss") -> "Loss":
        """A bound in `other` turns round; with bounds in both there is no value."""
        budget = None
        if self.budget and other.budget:
            budget = {source: np.hypot(term, other.budget[source]) for source, term in self.budget.items()}
        lost = (self.bound != 0) & (other.bound != 0)
        bound = np.where(other.bound == AT_LEAST, AT_MOST, self.bound).astype(np.int8)
        return Loss(self.frequency, np.where(lost, np.nan, self.value - other.value), bound, budget)


@dataclass(frozen=True, eq=False)
class Multiport:
    """Ports are the device's own, and a path is (from, to)."""

    network: Network  # NaN where nothing was measured
    sweeps: Mapping[tuple[int, ...], Measured]  # by the ports that were on the leads
    termination: float  # the greatest reflection of a load on an unused port

    @classmethod
    def of(cls, sweeps: Mapping[tuple[int, ...], Measured], ports: int, termination: float) -> Self:
        first = next(iter(sweeps.values())).network
        s = np.full((len(first.frequency), ports, ports), np.nan, complex)
        for group, sweep in reversed(list(sweeps.items())):
            index = np.array(group) - 1
            s[:, index[:, None], index] = sweep.network.s
        return cls(replace(first, s=s), sweeps, termination)

    @property
    def frequency(self) -> Floats:
        return self.network.frequency

    @property
    def ports(self) -> range:
        return range(1, self.network.ports + 1)

    def has(self, source: int, to: int) -> bool:
        return self.network.measured(to, source)

    def wave(self, source: int, to: int) -> Complexes:
        return self.network.parameter(to, source)

    def loss(self, source: int, to: int) -> Loss:
        group, sweep = next(found for found in self.sweeps.items() if {source, to} <= set(found[0]))
        leads = group.index(to) + 1, group.index(source) + 1
        value, bound = sweep.loss(*leads)
        if (budget := sweep.loss_budget(*leads)) is None:
            return Loss(self.frequency, value, bound, None)
        terms = {name: np.broadcast_to(term, value.shape) for name, term in budget.items()}
        stray = self._by_terminations(source, to, [port for port in self.ports if port not in group])
        # In proportion while it is small. In a null it can lower the loss only as its logarithm.
        terms[TERMINATIONS] = DB_PER_NEPER * np.arcsinh(2 * stray * 10 ** (value / 20)) / 2
        return Loss(self.frequency, value, bound, terms)

    def _by_terminations(self, source: int, to: int, unused: Sequence[int]) -> Floats:
        """The wave that reaches an unused port and comes back. Loads of one make may all err alike."""
        detours = np.zeros((len(unused), len(self.frequency)), complex)
        for row, port in enumerate(unused):
            detours[row] = np.nan_to_num(self.wave(source, port) * self.wave(port, to), nan=0.5)
        size = np.maximum(np.abs(detours.sum(axis=0)), np.linalg.norm(detours, axis=0))
        return unknown_phase(size * self.termination / np.sqrt(2))  # the rms of anything within a circle

    def return_loss_with(self, port: int, ended: Sequence[int], reflection: float) -> Loss:
        """At `port`, as it would be with `reflection` on each of `ended`. The network must be complete."""
        s, at, index = self.network.s, port - 1, np.array(ended) - 1
        # Not quite total, so that a lossless resonance stays finite.
        bounce = np.linalg.inv(np.eye(len(ended)) / reflection * (1 + 1e-9) - s[:, index[:, None], index])
        outward = np.einsum("fij,fj->fi", bounce, s[:, index, at])
        inward = np.einsum("fi,fij->fj", s[:, at, index], bounce)
        seen = s[:, at, at] + np.einsum("fi,fi->f", s[:, at, index], outward)

        # Each parameter's error counts as far as the waves into and out of it reach.
        ones = np.ones((len(s), 1))
        ends = (port, *ended)
        into, out_of = np.abs(np.hstack([ones, outward])), np.abs(np.hstack([ones, inward]))
        squares: Terms = {}
        for (i, source), (j, to) in product(enumerate(ends), repeat=2):
            part = self.loss(source, to)
            weight = into[:, i] * out_of[:, j] * 10 ** (-part.value / 20) / np.maximum(np.abs(seen), 1e-9)
            for name, term in (part.budget or {}).items():
                squares[name] = squares.get(name, 0) + (weight * term) ** 2
        budget = {name: np.sqrt(square) for name, square in squares.items()}
        return Loss(self.frequency, loss_db(seen), np.zeros(len(s), np.int8), budget or None)
