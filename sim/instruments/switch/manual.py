"""Coaxial switches with knobs."""

from sim.instruments.switch.hardware import SwitchBox

_SECONDS_PER_MOVE = 3


class ManualSwitch(SwitchBox):
    family = "manual"
    link = "hand"

    def set_by_hand(self, control: str, value: float | str | None) -> None:
        """The value names the throws to join, as in "A2 B2"."""
        for throw in str(value).split():
            self.move(throw[0], int(throw[1:]))
        self.world.clock.skip(_SECONDS_PER_MOVE)
