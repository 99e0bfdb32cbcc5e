"""Keysight switch mainframes, which open and close numbered channels."""

from collections.abc import Mapping

from drivers.errors import UnsupportedError
from drivers.scpi import ScpiInstrument
from drivers.switch.role import Switch


class KeysightRoute(ScpiInstrument, Switch):
    """`channels` in the bench file lists each switch's channels, one for each throw."""

    family = "keysight-route"
    summary = "Keysight 34980A and L449xA with RF multiplexers"
    evidence = "vendor manual and public drivers"
    models = r"34980|L449\d"
    settling = 0.05

    def _take_over(self) -> None:
        self.capabilities = fitted = self._stated()
        # Unless stated: slot 1, with a bank of channels 101, 102... for each switch.
        self._channels = self.connection.options.get("channels") or [
            [1000 + 100 * bank + throw for throw in range(1, fitted.throws + 1)]
            for bank in range(1, fitted.switches + 1)
        ]
        if [len(bank) for bank in self._channels] != [fitted.throws] * fitted.switches:
            raise UnsupportedError(
                f"The {self.connection.role} has {fitted.switches} switches of {fitted.throws} throws but "
                "its channels differ; list one for each throw, like [[1101, 1102], [1201, 1202]]."
            )

    def _move(self, positions: Mapping[str, int]) -> None:
        for name, throw in positions.items():
            bank = self._channels[self.capabilities.names.index(name)]
            self.command(f"ROUT:CLOS (@{bank[throw - 1]:d})")  # a multiplexer opens the others itself
            self.wait_until_done()
            closed = self.link.query(f"ROUT:CLOS? (@{','.join(f'{channel:d}' for channel in bank)})")
            if closed != ",".join("01"[channel == bank[throw - 1]] for channel in bank):
                raise self._not_taken(f"switch {name} to", str(throw), closed)
