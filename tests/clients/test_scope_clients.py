"""Other people's drivers, unmodified, configure and read the simulated oscilloscopes."""

from contextlib import closing, contextmanager

import numpy as np
import pytest

from tests.drivers.low_frequency_rig import hum_bench

PEAK = np.sqrt(2)  # of 10 V through a 10:1 probe

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


@contextmanager
def scope_on_ten_volts(family):
    with hum_bench(scope=family, source="manual", ideal=True) as bench:
        bench.circuit.connect([("scope:1", "ac_source:out")])
        bench.technician.operate("ac_source.volts", 10)
        yield bench.resources["scope"]


def test_pymeasure_reads_the_infiniivision():
    keysight = pytest.importorskip("pymeasure.instruments.keysight")
    with scope_on_ten_volts("keysight-infiniivision") as resource:
        ends = {"read_termination": "\n", "write_termination": "\n"}
        scope = keysight.KeysightDSOX1102G(resource, visa_library="@py", **ends)
        with closing(scope.adapter):
            scope.ch1.scale, scope.ch1.offset, scope.timebase_scale = 0.5, 0.2, 0.01
            volts, preamble = scope.download_data("channel1", points=500)
            time = preamble["xorigin"] + preamble["xincrement"] * np.arange(500)
            assert volts == pytest.approx(PEAK * np.sin(2 * np.pi * 50 * time), abs=0.002)
            assert scope.check_errors() == []


def test_qcodes_reads_the_ds1000z():
    rigol = pytest.importorskip("qcodes.instrument_drivers.rigol")
    with (
        scope_on_ten_volts("rigol-ds1000z") as resource,
        closing(rigol.RigolDS1074Z("scope", resource, visalib="@py")) as scope,
    ):
        scope.channels[0].vertical_scale(5)
        scope.write(":TIM:SCAL 0.01;:CHAN1:OFFS 2")
        time = scope.waveform_xorigin() + scope.waveform_xincrem() * np.arange(1200)
        assert scope.channels[0].trace() == pytest.approx(10 * PEAK * np.sin(2 * np.pi * 50 * time), abs=0.11)
