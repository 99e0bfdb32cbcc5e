"""Substitution and intermodulation against the models: python -m tests.benchmarks.scalar_accuracy [SEEDS]"""

import sys

import numpy as np

from procedures.equipment.tables import Equipment
from procedures.scalar.null_loss import Nulls, direct_loss
from tests.procedures.scalar_rig import against_the_vna, dry_run, true_greatest_carrier, true_loss


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def flat_losses(seeds):
    print("loss | worst | rms | analyser alone: worst | rms | mean U | moves a point")
    for loss in (3, 10, 20, 40, 60):
        rows, moves = [], []
        for seed in seeds:
            run = dry_run("substitution", f"--seed {seed} --set points=13", loss)
            result, equipment = (
                run.results["insertion_loss", "1>2"],
                Equipment.restore(run.setup["equipment"]),
            )
            nulls = (Nulls(run.readings[f"substitution/{key}"], equipment) for key in ("1>2", "set-up"))
            rows.append(
                [np.subtract(result["value"], loss), direct_loss(*nulls)[0] - loss, result["uncertainty"]]
            )
            moves.append(run.document["effort"]["attenuator_moves"] / 13)
        error, direct, uncertainty = np.concatenate(rows, axis=1)
        figures = (
            abs(error).max(),
            rms(error),
            abs(direct).max(),
            rms(direct),
            uncertainty.mean(),
            np.mean(moves),
        )
        print(f"{loss} | " + " | ".join(f"{figure:.3f}" for figure in figures), flush=True)


def splitter(seeds):
    print("splitter | worst | rms | mean U | within U")
    runs = [dry_run("substitution", f"--seed {seed}") for seed in seeds]
    for quantity in ("insertion_loss", "isolation"):
        results = [result for run in runs for result in run.all(quantity)]
        error = np.concatenate([result["value"] - true_loss("splitter", result) for result in results])
        uncertainty = np.concatenate([result["uncertainty"] for result in results])
        print(
            f"{quantity} | {abs(error).max():.3f} | {rms(error):.3f} | {uncertainty.mean():.2f} | "
            f"{np.mean(abs(error) <= uncertainty):.0%}",
            flush=True,
        )


def vna_route(seeds):
    print("device | points | greatest difference over the combined uncertainty")
    for device, plan in (("splitter", "splitter"), ("splitter-poor", "splitter"), ("tap", "tap")):
        ratios = np.concatenate(
            [np.divide(*against_the_vna(device, plan, f"--seed {seed}")) for seed in seeds]
        )
        print(f"{device} | {ratios.size} | {abs(ratios).max():.2f}", flush=True)


def greatest_carrier(seeds):
    print("device | model | worst | rms | mean U | bounds")
    for device in ("splitter", "splitter-grade2", "splitter-poor", "tap-grade2"):
        found = [
            dry_run("intermod", f"--dut {device} --seed {seed}").all("max_carrier_level")[0] for seed in seeds
        ]
        truth = true_greatest_carrier(device)
        error = np.array([result["value"][0] - truth for result in found])
        print(
            f"{device} | {truth:.1f} | {abs(error).max():.2f} | {rms(error):.2f} | "
            f"{np.mean([result['uncertainty'] for result in found]):.2f} | "
            f"{sum(any(result['bound'] or ()) for result in found)}",
            flush=True,
        )


if __name__ == "__main__":
    for study in (flat_losses, splitter, vna_route, greatest_carrier):
        study(range(int(sys.argv[1]) if len(sys.argv) > 1 else 10))
