"""Balanced cable against the model's truth.

python -m tests.benchmarks.pair_accuracy [BENCHES]    coverage of the uncertainties, on two pairs
python -m tests.benchmarks.pair_accuracy agreement    the ways against each other, on four pairs
"""

import sys
import tempfile
from collections import defaultdict
from itertools import combinations
from pathlib import Path

import numpy as np

from tests.procedures.pair_rig import WAYS, by_name, cable, exact, numbers, run, truth

# The phase of 100 m cannot be followed on the first, so delay and skew come from the second.
SWEEPS = ({"points": 201}, {"stop": "101 MHz"})
TOLD = {"length": 100, "temperature": 23, "pairs": 2}


def actual(seed):
    """The technician's tape and thermometer err by as much as the settings allow."""
    tape, thermometer = np.random.default_rng(seed).uniform(-1, 1, 2)
    return {"length": 100 * (1 + 0.002 * tape), "temperature": 23 + thermometer}


def swept(way, seed):
    for sweep in SWEEPS:
        found = by_name(run(way, seed=seed, actual=actual(seed), **TOLD, **sweep))
        true = truth(numbers(found["attenuation", "1>1"], "x"), pairs=2, **actual(seed))
        for name in found.keys() & true.keys():
            if (name[0] in ("phase_delay", "skew")) == ("stop" in sweep):
                yield found[name], true[name]


def by_meter(_, seed):
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder) / "meters.toml"
        plan.write_text('procedures = ["pair-low-frequency"]')
        found = by_name(run("baluns", plan=plan, seed=seed, actual=actual(seed), **TOLD))
    for number, pair in enumerate(cable(pairs=2).pairs, 1):
        for quantity, true in (
            ("loop_resistance", 200 * pair.resistance(20)),
            ("resistance_unbalance", 100 * pair.resistance_unbalance),
            ("mutual_capacitance", 1e12 * pair.delay / pair.impedance),
            ("capacitance_unbalance", 1e15 * pair.capacitance_unbalance),
        ):
            yield found[quantity, str(number)], true


def coverage(benches):
    print("way | quantity | points | median U | values within U | bounds | bounds that hold")
    for way, results in (*((way, swept) for way in WAYS), ("meters", by_meter)):
        rows = defaultdict(list)
        for result, true in (one for seed in range(benches) for one in results(way, seed)):
            columns = numbers(result) - true, numbers(result, "uncertainty"), exact(result)
            rows[result["quantity"]] += zip(*columns, strict=True)
        for quantity, points in sorted(rows.items()):
            error, uncertainty, is_value = map(np.array, zip(*points, strict=True))
            held = "-" if is_value.all() else f"{np.mean((error <= uncertainty)[~is_value]):.1%}"
            print(
                f"{way} | {quantity} | {len(error)} | {np.median(uncertainty[is_value]):.2g} | "
                f"{np.mean((abs(error) <= uncertainty)[is_value]):.1%} | {np.mean(~is_value):.0%} | {held}",
                flush=True,
            )


def agreement():
    """A file holds the model's own S-parameters, so it is the truth, with no uncertainty."""
    documents = {way: run(way) for way in WAYS}
    found = {way: by_name(document) for way, document in documents.items()}
    for way, document in documents.items():
        print(way, document["verdict"], document["effort"], document["conditions"])
    true = truth(numbers(found["baluns"]["attenuation", "1>1"], "x"))
    found["file"] = {name: {"value": value, "uncertainty": 0, "bound": None} for name, value in true.items()}
    for ours, theirs in combinations(found, 2):
        agree = defaultdict(list)
        for name in found[ours].keys() & true.keys():
            a, b = found[ours][name], found[theirs][name]
            allowed = np.hypot(numbers(a, "uncertainty"), numbers(b, "uncertainty"))
            agree[name[0]] += list((abs(numbers(a) - numbers(b)) <= allowed)[exact(a) & exact(b)])
        print(
            ours, "|", theirs, "|", *(f"{name} {np.mean(held):.0%}" for name, held in sorted(agree.items()))
        )
    half = by_name(run("baluns", length=50))
    for pair in range(1, 5):
        a, b = (results["attenuation", f"{pair}>{pair}"] for results in (half, found["baluns"]))
        judged, change = numbers(a, "x") >= 4e6, abs(numbers(a) - numbers(b))
        within = change <= np.hypot(numbers(a, "uncertainty"), numbers(b, "uncertainty"))
        most = (change / numbers(b))[judged].max()
        print(f"50 m, pair {pair}: {most:.2%} at most, {within[judged].mean():.1%} within U")


if __name__ == "__main__":
    agreement() if sys.argv[1:] == ["agreement"] else coverage(int(sys.argv[1]) if sys.argv[1:] else 30)
