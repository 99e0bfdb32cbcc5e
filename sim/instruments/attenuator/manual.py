"""A step attenuator with knobs."""

from sim.instruments.attenuator.hardware import StepAttenuator

_SECONDS_PER_MOVE = 3


class ManualAttenuator(StepAttenuator):
    family = "manual"
    link = "hand"
    maximum = 110.0

    def set_by_hand(self, control: str, value: float | str | None) -> None:
        self.turn_to(float(value or 0))
        self.world.clock.skip(_SECONDS_PER_MOVE)
