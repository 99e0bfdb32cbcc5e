import numpy as np
import pytest

from sim.part import Part
from sim.signals import arriving_at
from sim.virtual_bench import VirtualBench


def received(links, generator=50.0, receiver=50.0):
    tables = {"generator": {"kind": "generator", "driver": "keysight-mxg", "impedance": generator}}
    bench = VirtualBench(tables, "splitter", ideal=True)
    bench.circuit.parts["meter"] = meter = Part()
    meter.impedance = receiver
    bench.circuit.connect(links)
    bench.instruments["generator"].respond("FREQ 100 MHz;:POW 0;:OUTP ON")
    (tone,) = arriving_at(bench.circuit, meter, high=0)
    return 20 * np.log10(abs(tone.waves[0]))


@pytest.mark.parametrize(("generator", "receiver", "level"), [(50, 50, 0), (75, 75, 0), (75, 50, -0.1773)])
def test_mismatch_loss(generator, receiver, level):
    assert received([("generator:1", "meter:1")], generator, receiver) == pytest.approx(level, abs=1e-4)


def test_a_minimum_loss_pad_costs_its_textbook_loss():
    links = [("generator:1", "pad 1:1"), ("pad 1:2", "meter:1")]
    assert received(links, receiver=75) == pytest.approx(-5.72, abs=0.005)
