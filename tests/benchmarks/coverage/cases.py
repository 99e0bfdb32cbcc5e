"""Each case takes a seed, and yields a row's name, a result and its truth. Its main quantity comes first."""

from tests.benchmarks.coverage import catv, coax, pair, tdr

CASES = {
    "attenuation": coax.attenuation,
    "coax-return-loss": coax.return_loss,
    "coax-impedance": coax.impedance,
    "coax-regularity": coax.regularity,
    "coax-stress": coax.stress,
    "coax-meters": coax.meters,
    "tdr": tdr.pulse_echo,
    "tdr-step": tdr.step,
    "tdr-classic": tdr.classic,
    "passives": catv.passives,
    "substitution": catv.substitution,
    "substitution-bare": catv.bare_substitution,
    "intermod": catv.intermod,
    "hum": catv.hum,
    "pair-cat7": pair.transmission,
    "pair-delay": pair.delay,
    "pair-meters": pair.meters,
}
