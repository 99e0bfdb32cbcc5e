"""Slips of the hand that once passed. Figures are worked out by hand."""

import numpy as np
import pytest

from procedures.limits import formula
from procedures.quantities import parse_number


def test_a_raised_power_is_not_read_as_more_digits():
    assert formula.evaluate("2*10⁻³*f + 36*f⁻¹", np.array([100.0])) == pytest.approx([0.56])
    with pytest.raises(ValueError, match="plain number"):
        parse_number("10⁴")


@pytest.mark.parametrize(("ohms", "temperature"), [(">9", 20), ("11", 73)])
def test_a_bound_or_fahrenheit_does_not_pass_a_loop_resistance(
    cablebench, no_plots, tmp_path, ohms, temperature
):
    (tmp_path / "plan.toml").write_text('spec = "en-50288-4-1"\nprocedures = ["pair-low-frequency"]')
    (tmp_path / "bench.toml").write_text("")
    run = "run plan.toml --bench bench.toml --json --serial 1 --operator A --length 100m --set pairs=1"
    outcome = cablebench(run, "--temperature", temperature, keys=f"\n{ohms}\n{ohms}\n\n4.5\n100\n")
    assert outcome.result("loop_resistance")["verdict"] == "inconclusive"
