"""How often the truth lies within the stated uncertainty: python -m tests.benchmarks.coax_uncertainty [SEEDS]

Each seed is another bench. The technician's tape and thermometer err within what the settings allow.
"""

import sys
import tempfile
from collections import defaultdict
from itertools import product
from pathlib import Path

import numpy as np

from bench.jobs.order import Order
from bench.running.session import Labels
from bench.running.sitting import sit_down
from bench.simulation.stand_in import Simulation
from bench.terminal.screen import Screen
from sim.devices import coax
from sim.world import World

LENGTH, ROOM, AT = 8.0, 23.0, np.array([200e6])
STRESSES = {
    "impedance_after_bending": "bend",
    "impedance_after_repeated_bending": "repeated bend",
    "impedance_under_tension": "tension",
}


def measure(seed, folder, kinked):
    dice = np.random.default_rng(seed)
    order = Order("coax-75-047", {"only": "coax-return-loss"} if kinked else {})
    simulation = Simulation("coax-75-047-kinked" if kinked else "coax-75-047", seed)
    with sit_down(
        order.dry_run_bench(), order.roles, folder, Screen(quiet=True), False, simulation
    ) as sitting:
        told = {
            "length": LENGTH * (1 + dice.uniform(-0.002, 0.002)),
            "temperature": ROOM + dice.uniform(-1, 1),
        }
        return sitting.session.run(order.job(told), Labels())["results"]


def truth(result, kinked):
    cable, x, quantity = (
        (coax.kinked if kinked else coax.good)(World({}), {}),
        np.array(result["x"]),
        result["quantity"],
    )
    geometry = cable.sections[0][0]
    impedance, propagation = (value[0] for value in geometry.constants(AT, ROOM))
    if quantity in STRESSES:
        cable.treat(STRESSES[quantity])
        edges = np.cumsum([length for _, length in cable.sections])
        ohms = np.array([part.constants(AT, ROOM)[0][0].real for part, _ in cable.sections])
        return ohms[np.searchsorted(edges, x * edges[-1] / (x[0] + x[-1]))]
    if quantity == "return_loss":
        port = int(result["path"]) - 1
        return -20 * np.log10(np.abs(cable.scattering(x)[:, port, port]))
    return {
        "mean_impedance": impedance.real,
        "impedance_profile": impedance.real,
        "regularity": 0.0,
        "velocity_ratio": 100 * 2 * np.pi * AT[0] / propagation.imag / 299_792_458,
        "conductor_resistance": 1.68e-8 / (np.pi / 4 * 0.16e-3**2),
        "capacitance": 1e12 * geometry.capacitance,
    }.get(quantity)


def main(seeds):
    rows = defaultdict(list)
    for seed, kinked in product(range(seeds), (False, True)):
        with tempfile.TemporaryDirectory() as folder:
            results = measure(seed, Path(folder), kinked)
        for result in results:
            if result["uncertainty"] and (true := truth(result, kinked)) is not None:
                error, stated = np.array(result["value"]) - true, np.array(result["uncertainty"])
                bounded = np.array([bool(bound) for bound in result["bound"] or [None] * len(error)])
                covered = np.where(bounded, error <= 0, np.abs(error) <= stated)
                rows[result["quantity"] + ", kinked" * kinked].append(
                    np.stack([covered, np.where(bounded, np.nan, error), stated])
                )
    print(f"{'quantity':34}{'covered':>9}{'rms error':>11}{'median U':>10}")
    for quantity, parts in rows.items():
        covered, error, stated = np.hstack(parts)
        rms = np.sqrt(np.nanmean(error**2))
        print(f"{quantity:34}{100 * covered.mean():7.1f} %{rms:11.2g}{np.median(stated):10.2g}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 30)
