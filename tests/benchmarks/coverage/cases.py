"""What is studied: at least one case for each procedure that states an uncertainty of its own."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from tests.benchmarks.coverage import catv, coax, pair, tdr

# Where a bench gives only a value or two, 200 of them cannot tell 98 % from 100 %.
MANY = 1000


@dataclass(frozen=True)
class Case:
    procedure: str  # whose main quantity is the first row; empty if the rows are all of lesser ones
    draw: Callable  # takes a seed, and yields each row's name, a result and its truth
    benches: int = 200


CASES = {
    "attenuation": Case("attenuation", coax.attenuation),
    "coax-return-loss": Case("coax-return-loss", coax.return_loss),
    "coax-impedance": Case("coax-impedance", coax.impedance, MANY),
    "coax-regularity": Case("coax-regularity", coax.regularity, MANY),
    "coax-stress": Case("coax-stress", coax.stress),
    "coax-resistance": Case("coax-resistance", coax.resistance, MANY),
    "coax-capacitance": Case("coax-capacitance", coax.capacitance, MANY),
    "tdr": Case("tdr", tdr.pulse_echo, MANY),
    "tdr-step": Case("tdr", tdr.step, MANY),
    "tdr-classic": Case("tdr-classic", tdr.classic, MANY),
    "tdr-reference": Case("tdr-reference", tdr.reference, MANY),
    **{name: Case(name, partial(catv.passives, name)) for name in ("splitter", "tap", "outlet", "passive")},
    "substitution": Case("substitution", catv.substitution),
    "substitution-bare": Case("substitution", catv.bare_substitution),
    "intermod": Case("intermod", catv.intermod),
    "hum": Case("hum", catv.hum),
    "pair-transmission": Case("pair-transmission", pair.transmission),
    "pair-delay": Case("", pair.delay),
    "pair-low-frequency": Case("pair-low-frequency", pair.meters, MANY),
    "pair-retests": Case("pair-retests", pair.retests),
}
