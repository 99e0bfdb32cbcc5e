"""A few benches of the coverage study, held to the table of the whole study in docs/uncertainty.md.

So few cannot show a coverage of 95 %. They show that the uncertainties which 200 benches proved are still the
ones stated, and that the errors have not outgrown them.
"""

import re
from pathlib import Path

import pytest

from tests.benchmarks.coverage.cases import CASES
from tests.benchmarks.coverage.study import study

PAGE = Path(__file__).parents[2] / "docs" / "uncertainty.md"
# Steps of five go round the devices and benches that a case takes in turn.
BENCHES = {"attenuation": 3, "substitution": 3, "hum": 4, "passives": 1, "pair-delay": 1}


def published(name):
    """The main quantity, the ratio and the median uncertainty."""
    row = re.search(rf"^\| `{name}` \|(.*)", PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    quantity, _, ratio, _, uncertainty, *_ = row[1].split("|")
    return quantity.strip(), float(ratio), float(uncertainty.split()[0])


@pytest.mark.parametrize("name", CASES)
def test_the_budget_is_neither_half_nor_double_the_proven_one(name):
    quantity, ratio, uncertainty = published(name)
    found = study(CASES[name], range(0, 5 * BENCHES.get(name, 2), 5))[quantity]
    assert 2**-0.5 < found.median_uncertainty / uncertainty < 2**0.5
    assert 0 < found.ratio < 2 * ratio
