import pytest

from drivers.analyser.role import Tuning


def test_the_last_users_external_gain_shifts_no_level(rig):
    r = rig(
        [("generator:1", "analyser:1")], ideal=True, generator="keysight-mxg", analyser="keysight-xseries"
    )
    r.analyser.command(":CORR:SA:GAIN -3")
    r.generator.emit(300e6, -30)
    assert r.analyser.read(Tuning(300e6, 1e3, reference=-20)).level == pytest.approx(-30, abs=0.02)
