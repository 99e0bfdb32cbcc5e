import numpy as np
import pytest

from drivers.errors import UnsupportedError
from drivers.registry import families

pytestmark = pytest.mark.parametrize("family", families("switch"))


def joined(r, name):
    """The throws that the common port reaches, by its waves."""
    box = r.sim.switch
    waves = abs(box.scattering(np.array([1e9]))[0, box.terminals[name][0]])
    return [label for label, (port,) in box.terminals.items() if waves[port] > 0.5]


@pytest.mark.parametrize(("switches", "throws"), [(2, 2), (8, 2), (2, 4), (4, 4), (2, 6)])
def test_each_switch_moves_alone_and_has_settled(rig, family, switches, throws):
    r = rig(switch={"driver": family, "switches": switches, "throws": throws})
    last = r.switch.capabilities.names[-1]
    assert r.switch.describe() == {"switches": switches, "throws": throws}
    r.switch.route({"A": 2})
    for throw in range(throws, 0, -1):
        r.switch.route({last: throw})
        assert (joined(r, "A"), joined(r, last)) == (["A2"], [f"{last}{throw}"])


@pytest.mark.parametrize("positions", [{"C": 1}, {"A": 3}, {"A": 0}])
def test_refuses_what_is_not_fitted(rig, family, positions):
    with pytest.raises(UnsupportedError, match="needs throw"):
        rig(switch=family).switch.route(positions)
