import numpy as np
import pytest

from drivers.errors import UnsupportedError
from drivers.registry import families

pytestmark = pytest.mark.parametrize("family", families("attenuator"))


def loss(r):
    return -20 * np.log10(abs(r.sim.attenuator.scattering(np.array([500e6]))[0, 1, 0]))


def test_every_setting_has_settled_when_set_returns(rig, family):
    r = rig(attenuator=family, ideal=True)
    fitted = r.attenuator.capabilities
    for setting in [*np.arange(0, 60, max(fitted.step, 1)), fitted.step, fitted.maximum]:
        r.attenuator.set(setting)
        assert loss(r) == pytest.approx(setting)


def test_never_dips_below_both_settings(rig, family):
    r = rig(attenuator=family)
    r.attenuator.set(18)
    r.sim.attenuator.history.clear()
    for setting in (20, 18):
        r.attenuator.set(setting)
    assert min(r.sim.attenuator.history) == 18


def test_only_real_moves_are_made_and_counted(rig, family):
    r = rig(attenuator=family)
    for setting in (10, 10, 12, 12):
        r.attenuator.set(setting)
    assert r.attenuator.moves == 2


@pytest.mark.parametrize("setting", [-2, 0.1, 200])
def test_refuses_a_setting_that_it_lacks(rig, family, setting):
    with pytest.raises(UnsupportedError, match="cannot be set"):
        rig(attenuator=family).attenuator.set(setting)


def test_steps_follow_the_calibration_table(rig, family):
    calibration = {"frequencies": [0, 1e9], "table": [[4, 4.1, 4.3], [20, 20.3, 20.5]], "uncertainty": 0.01}
    r = rig(attenuator={"driver": family, "calibration": calibration, "accuracy": {"repeatability": 0}})
    r.attenuator.set(0)
    own = loss(r)
    r.attenuator.set(24)
    assert loss(r) - own == pytest.approx(4.2 + 20.4, abs=0.02)
