"""A two-port sweep of a cable as impedance against distance."""

import numpy as np

from procedures.calibration.measured import Measured
from procedures.errors import InputError
from procedures.results import Result
from procedures.rf.line_loss import LineLoss
from procedures.rf.step_response import step_profile


def impedance_profile(cable: Measured, end: str, delay: float, length: float) -> Result:
    """From end "A" or "B", clear of the connectors. Raises `InputError` if the sweep cannot support it."""
    port = 1 if end == "A" else 2
    network, errors = cable.network.of_ports((port, 3 - port)), cable.residuals
    loss = LineLoss.of_two_port(network, delay)
    profile = step_profile(
        network, 2 * delay, loss, errors.noise if errors else 0.0, cable.stray_reflection(port)
    )
    inside = profile.inside()
    if not inside.any():
        raise InputError("The specimen is too short to see between its connectors; use a longer one.")
    return Result(
        "impedance_profile",
        "ohm",
        profile.impedance[inside],
        profile.distance(length)[inside],
        axis="distance",
        path=end,
        title="Impedance along the cable",
        budget=None
        if errors is None
        else {source: np.broadcast_to(term, inside.shape)[inside] for source, term in profile.budget.items()},
        details={"rise_time_ps": round(1e12 * float(profile.rise_time[inside][0]))},
    )
