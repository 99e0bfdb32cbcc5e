"""The settings that belong to a run and not to one of its procedures."""

from procedures.limits.verdicts import Rule
from procedures.model import Model


class RunSettings(Model):
    rule: Rule = "simple"
    only: str = ""  # parts of the plan, or labels, with commas between; `resume` does the rest
    recalibrate: bool = False  # even if a stored calibration is still valid
