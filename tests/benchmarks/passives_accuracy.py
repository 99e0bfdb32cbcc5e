"""The analyser route against the models: python -m tests.benchmarks.passives_accuracy [SEEDS]"""

import sys
from collections import Counter, defaultdict

import numpy as np

from tests.procedures import scalar_rig
from tests.procedures.passives_rig import dry_run, truth


def coverage(devices, seeds):
    rows, known, grades = defaultdict(list), {}, Counter()
    for plan, device in devices:
        for seed in seeds:
            run = dry_run(plan, f"--dut {device} --seed {seed}")
            grades[device, run.document["grade"]["id"][-6:], run.warnings] += 1
            for result in run.document["results"]:
                key = device, result["quantity"], result["path"], tuple(result["x"])
                true = known[key] = known[key] if key in known else truth(device, result)
                rows[result["quantity"]].append([result["value"] - true, result["uncertainty"]])
    print("quantity | rms error | median U | within U")
    for quantity, found in rows.items():
        error, uncertainty = np.concatenate(found, axis=1)
        print(
            f"{quantity} | {np.sqrt(np.mean(error**2)):.3f} | {np.median(uncertainty):.3f} | "
            f"{np.mean(abs(error) <= uncertainty):.1%}"
        )
    print(*(f"{count} runs: {key}" for key, count in grades.items()), sep="\n", flush=True)


def against_substitution(seeds):
    """Two benches with errors of their own."""
    rows = defaultdict(list)
    for seed in seeds:
        swept = dry_run("splitter", f"--seed {seed + 1000} --set points=1214")
        for key, nulled in scalar_rig.dry_run("substitution", f"--seed {seed}").results.items():
            trace = swept.results[key]
            value, own = (
                np.interp(nulled["x"], trace["x"], trace[name]) for name in ("value", "uncertainty")
            )
            rows[key[0]].append([value - nulled["value"], np.hypot(own, nulled["uncertainty"])])
    print("against substitution | rms difference | within both U")
    for quantity, found in rows.items():
        apart, uncertainty = np.concatenate(found, axis=1)
        print(f"{quantity} | {np.sqrt(np.mean(apart**2)):.3f} | {np.mean(abs(apart) <= uncertainty):.1%}")


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 30
    coverage([("splitter", "splitter"), ("tap", "tap")], range(count))
    against_substitution(range(max(count // 5, 1)))
