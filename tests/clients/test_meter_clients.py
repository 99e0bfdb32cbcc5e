"""Other people's drivers, unmodified, configure and read the simulated meters."""

import math
from contextlib import closing

import pytest

from tests.drivers.low_frequency_rig import known_cable_bench

SOCKET = {"visa_library": "@py", "read_termination": "\n", "write_termination": "\n"}
CONDUCTOR = [("multimeter:hi", "dut:inner A"), ("multimeter:lo", "dut:inner B")]
DIELECTRIC = [("lcr:hi", "dut:inner A"), ("lcr:lo", "dut:screen A")]

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def test_pymeasure_reads_the_34401a():
    hp = pytest.importorskip("pymeasure.instruments.hp")
    with known_cable_bench("multimeter", "keysight-34401a") as bench:
        bench.circuit.connect(CONDUCTOR)
        meter = hp.HP34401A(bench.resources["multimeter"], **SOCKET)
        with closing(meter.adapter):
            meter.function_, meter.sample_count, meter.nplc, meter.trigger_source = "R4W", 1, 1, "IMM"
            assert (meter.function_, meter.nplc, meter.terminals_used) == ("R4W", 1, "FRONT")
            assert meter.reading == pytest.approx(7.0, abs=0.006)
            assert 7.05 < meter.resistance < 7.2
            assert meter.check_errors() == []


def test_qcodes_reads_the_34461a():
    keysight = pytest.importorskip("qcodes.instrument_drivers.Keysight")
    with known_cable_bench("multimeter", "keysight-3446x") as bench:
        bench.circuit.connect(CONDUCTOR)
        with closing(keysight.Keysight34461A("meter", bench.resources["multimeter"], visalib="@py")) as meter:
            meter.sample.count(1)
            assert meter.four_wire_res() == pytest.approx(7.0, abs=0.006)
            bench.circuit.connect([])
            assert meter.res() == math.inf
            assert meter.error() == (0, "No error")


def test_pymeasure_reads_the_e4980a():
    agilent = pytest.importorskip("pymeasure.instruments.agilent")
    with known_cable_bench("lcr", "keysight-e4980a", ideal=True) as bench:
        bench.circuit.connect(DIELECTRIC)
        meter = agilent.AgilentE4980(bench.resources["lcr"], **SOCKET)
        with closing(meter.adapter):
            meter.mode, meter.frequency, meter.ac_voltage = "CPD", 1e3, 0.5
            assert meter.impedance[0] == pytest.approx(540e-12, abs=1e-14)
            assert meter.check_errors() == []


def test_qcodes_reads_the_e4980a():
    keysight = pytest.importorskip("qcodes.instrument_drivers.Keysight")
    with known_cable_bench("lcr", "keysight-e4980a") as bench:
        bench.circuit.connect(DIELECTRIC)
        with closing(keysight.KeysightE4980A("lcr", bench.resources["lcr"], visalib="@py")) as meter:
            meter.measurement_function(keysight.KeysightE4980AMeasurements.CPD)
            meter.frequency(1e3)
            meter.correction.open_state("off")
            assert meter.measurement.capacitance == pytest.approx(542e-12, abs=1e-12)
            assert meter.system_errors() == '+0,"No error"'
