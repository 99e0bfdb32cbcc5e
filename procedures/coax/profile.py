"""A two-port sweep of a cable as impedance against distance."""

import numpy as np

from procedures.calibration.measured import Measured
from procedures.errors import InputError
from procedures.reflectometry.end_budget import doubts_of
from procedures.results import Result
from procedures.rf.both_ends import levelled
from procedures.rf.line_survey import survey
from procedures.rf.step_response import StepProfile, step_profile


def impedance_profiles(cable: Measured, length: float) -> list[Result]:
    """From ends A and B, clear of the connectors. Raises `InputError` if the sweep cannot support them."""
    line = survey(cable.network)
    if line is None or line.ending != "through":
        raise InputError("Too little signal gets through the cable; use a shorter specimen.")
    profiles = (
        step_profile(cable.network.of_ports(ports), line.round_trip, line.loss, doubts_of(cable, ports[0]))
        for ports in ((1, 2), (2, 1))
    )
    return [_result(cable, end, one, length) for end, one in zip("AB", levelled(*profiles), strict=True)]


def _result(cable: Measured, end: str, profile: StepProfile, length: float) -> Result:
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
        if cable.residuals is None
        else {source: np.broadcast_to(term, inside.shape)[inside] for source, term in profile.budget.items()},
        details={"rise_time_ps": round(1e12 * float(profile.rise_time[inside][0]))},
    )
