"""Prints how often the truth lies within the stated uncertainty, for the tables in docs/uncertainty.md."""

import argparse

from tests.benchmarks.coverage.cases import CASES
from tests.benchmarks.coverage.study import study


def row(name, quantity, tally):
    bounds = f"{100 * tally.bounds_true / tally.bounds:.1f} % of {tally.bounds}" if tally.bounds else ""
    return (
        f"| `{name}` | {quantity} | {100 * tally.covered:.1f} +/- {100 * tally.standard_error:.1f} | "
        f"{tally.ratio:.2f} | {tally.rms_error:.2g} | {tally.median_uncertainty:.2g} {tally.unit} | "
        f"{bounds} |"
    )


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks.coverage", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(CASES)}; all by default")
    parser.add_argument("--benches", type=int, help="in place of each case's own number")
    asked = parser.parse_args()
    if unknown := set(asked.names) - set(CASES):
        parser.error(f"there is no case {', '.join(unknown)}; choose from {', '.join(CASES)}")
    heading = (
        "| Case | Quantity | Covered, % | Ratio | Rms error | Median U | Bounds true |\n" + "|---" * 7 + "|"
    )
    print(heading)
    lesser = []
    for name in asked.names or CASES:
        case = CASES[name]
        rows = [row(name, *found) for found in study(case.draw, range(asked.benches or case.benches)).items()]
        if case.procedure:
            print(rows.pop(0), flush=True)
        lesser += rows
    print("", heading, *lesser, sep="\n")


if __name__ == "__main__":
    main()
