import numpy as np
import pytest

from bench.config.spec_file import load_spec
from procedures.limits.spec import limits_at

MEGAHERTZ = (1, 4, 10, 16, 20, 31.25, 62.5, 100, 155, 200, 300, 600)
# As printed, but for the two misprints at 62.5 MHz.
TABLES = {
    "attenuation": (2.0, 3.6, 5.7, 7.2, 8.1, 10.1, 14.5, 18.5, 23.4, 26.8, 33.3, 48.9),
    "next": (80, 80, 80, 80, 80, 80, 75.5, 72.4, 69.6, 67.9, 65.3, 60.8),
    "psnext": (77, 77, 77, 77, 77, 77, 72.5, 69.4, 66.6, 64.9, 62.3, 57.8),
    "acrf": (80, 80, 74.0, 69.9, 68.0, 64.1, 58.1, 54.0, 50.2, 48.0, 44.5, 38.4),
    "psacrf": (77, 77, 71.0, 66.9, 65.0, 61.1, 55.1, 51.0, 47.2, 45.0, 41.5, 35.4),
}


def requirements(quantity, spec="en-50288-4-1", **given):
    loaded = load_spec(spec)
    return [found for found in loaded.for_variant(loaded.choose(given)) if found.quantity == quantity]


def limits(quantity, megahertz, **more):
    return np.fmin(*limits_at(requirements(quantity, **more), np.array(megahertz) * 1e6)).tolist()


@pytest.mark.parametrize("quantity", TABLES)
def test_the_formulas_give_the_tables(quantity):
    from_1_mhz = [found.model_copy(update={"start": 1e6}) for found in requirements(quantity)]
    assert np.fmin(*limits_at(from_1_mhz, np.array(MEGAHERTZ) * 1e6)).tolist() == list(TABLES[quantity])


def test_attenuation_is_not_judged_below_4_mhz():
    assert np.isnan(limits("attenuation", [1, 3.9])).all()


def test_the_other_formulas():
    assert limits("return_loss", [4, 10, 20, 100, 250, 600]) == [23.0, 25.0, 25.0, 20.1, 17.3, 17.3]
    assert limits("phase_delay", [1, 100]) == [570.0, 537.6]
    assert limits("tcl", [1, 100]) == [40.0, 20.0]
    assert limits("coupling_attenuation", [30, 100, 1000]) == [80.0, 80.0, 60.0]
    assert limits("transfer_impedance", [1, 10, 30]) == [15, 10, 30]
    assert limits("psnext_between_units", [1, 100]) == [83.0, 75.4]
    assert limits("mean_impedance", [100], impedance=120) == [115]


def test_a_detail_specification_tightens_a_limit_and_its_retests(cablebench):
    cablebench("init")
    for quantity in ("next", "next_after_crush"):
        assert limits(quantity, [100], spec="pair-spec.toml") == [75.4]
    assert limits("acrf", [100], spec="pair-spec.toml") == [54.0]
