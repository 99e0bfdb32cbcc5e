"""A few benches of the coverage study, held to the table of the whole study in docs/uncertainty.md.

So few cannot show a coverage of 95 %. They show that the uncertainties which the whole study proved are still
the ones stated, and that the errors have not outgrown them.
"""

import re
from pathlib import Path

import pytest

from procedures.procedure import all_procedures
from tests.benchmarks.coverage.cases import CASES
from tests.benchmarks.coverage.study import study

PAGE = Path(__file__).parents[2] / "docs" / "uncertainty.md"
# Steps of seven go round the rooms, devices and benches that a case takes in turn.
BENCHES = {"attenuation": 3, "substitution": 3, "substitution-bare": 3, "hum": 4}
BENCHES |= dict.fromkeys(("splitter", "tap", "outlet", "passive", "pair-delay", "pair-retests"), 1)


def published(name):
    """A case's first quantity, with its coverage, ratio and median uncertainty."""
    row = re.search(rf"^\| `{name}` \|(.*)", PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    quantity, covered, ratio, _, uncertainty, *_ = row[1].split("|")
    return quantity.strip(), *(float(cell.split()[0]) for cell in (covered, ratio, uncertainty))


@pytest.mark.parametrize("name", CASES)
def test_the_budget_is_neither_half_nor_double_the_proven_one(name):
    quantity, _, ratio, uncertainty = published(name)

    def draw(seed):
        return (row for row in CASES[name].draw(seed) if row[0] == quantity)

    found = study(draw, range(0, 7 * BENCHES.get(name, 2), 7))[quantity]
    assert 2**-0.5 < found.median_uncertainty / uncertainty < 2**0.5
    assert 0 < found.ratio < 2 * ratio


def test_every_procedure_has_a_case_that_met_the_aim():
    shipped = {
        name
        for name, found in all_procedures().items()
        if found.evaluate.__module__.startswith("procedures.")
    }
    proven = {case.procedure for name, case in CASES.items() if 92 <= published(name)[1] <= 99.5}
    assert shipped - proven == {"recorded"}  # its results are typed in, with their own uncertainties
