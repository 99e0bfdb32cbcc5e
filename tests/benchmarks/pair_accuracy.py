"""Balanced cable against the model's truth, on many simulated benches.

python -m tests.benchmarks.pair_accuracy [BENCHES [PAIRS]]
"""

import sys
from collections import defaultdict

import numpy as np

from tests.procedures.pair_rig import WAYS, by_name, exact, numbers, run, truth

POINTS = 201  # the phase of 100 m cannot be followed on these, so delay and skew get a second, finer sweep
SWEEPS = ({"points": POINTS}, {"stop": "101 MHz"})


def main(benches=30, pairs=2):
    print("way | quantity | points | median U | within U | bounds | bounds true")
    for way in WAYS:
        rows, bounds = defaultdict(list), defaultdict(list)
        for seed in range(benches):
            # The technician's tape and thermometer err by as much as the settings allow.
            tape, thermometer = np.random.default_rng(seed).uniform(-1, 1, 2)
            actual = {"length": 100 * (1 + 0.002 * tape), "temperature": 23 + thermometer}
            for sweep in SWEEPS:
                found = by_name(
                    run(way, seed=seed, actual=actual, length=100, temperature=23, pairs=pairs, **sweep)
                )
                true = truth(numbers(found["attenuation", "1>1"], "x"), pairs=pairs, **actual)
                for (quantity, path), result in found.items():
                    if (quantity, path) in true and (quantity in ("phase_delay", "skew")) == (
                        "stop" in sweep
                    ):
                        error, values = numbers(result) - true[quantity, path], exact(result)
                        rows[quantity] += zip(
                            error[values], numbers(result, "uncertainty")[values], strict=True
                        )
                        bounds[quantity] += list(error[~values] <= 0)
        for quantity, points in rows.items():
            error, uncertainty = np.array(points).T
            held = f"{np.mean(bounds[quantity]):.1%}" if bounds[quantity] else "-"
            print(
                f"{way} | {quantity} | {len(error)} | {np.median(uncertainty):.3g} | "
                f"{np.mean(np.abs(error) <= uncertainty):.1%} | {len(bounds[quantity])} | {held}",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
