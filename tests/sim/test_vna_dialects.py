"""The documented quirks of each simulated network analyser, which a careless script must meet here too."""

import struct

import numpy as np
import pytest

from tests.drivers.vna.rig import lopsided_bench, truth

RANGE = "SENS:FREQ:STAR 1e8;STOP 2e8;:SENS:SWE:POIN 2"


def unit_of(family, **settings):
    return lopsided_bench(family, ideal=True, **settings).instruments["vna"]


def last_reply(unit, *lines):
    return [unit.respond(line) for line in lines][-1].removesuffix(b"\n")


@pytest.mark.parametrize(
    ("family", "lines", "reply"),
    [
        ("keysight-pna", ["FORM REAL", "SENS:X?"], b"#18" + struct.pack(">2f", 1e8, 2e8)),
        ("keysight-pna", ["SENS:BWID 1100", "SENS:BWID?"], b"+1.50000000000E+03"),
        ("keysight-pna", ["FORM REAL,64", "SYST:PRES", "FORM?"], b"REAL,64"),
        ("keysight-pna", ["SYST:FPR", "CALC:PAR:MNUM?"], b""),
        ("keysight-ena", ["FORM:DATA REAL", "SENS:FREQ:DATA?"], b"#6000016" + struct.pack(">2d", 1e8, 2e8)),
        ("keysight-ena", ["FORM:DATA REAL32", "*RST", "FORM:DATA?;:INIT:CONT?"], b"REAL32;0"),
        ("keysight-ena", ["FORM:DATA REAL,64", "SYST:ERR:COUN?"], b"1"),
        ("keysight-ena", ["*RST", "TRIG:SOUR BUS", "TRIG:SING", "SYST:ERR?"], b'-211,"Trigger ignored"'),
        ("keysight-ena", ["CALC2:PAR1:DEF S22", "CALC1:PAR1:DEF?"], b"S11"),
        ("keysight-fieldfox", ["FORM REAL,64", "FREQ:DATA?"], b"#216" + struct.pack("<2d", 1e8, 2e8)),
        ("keysight-fieldfox", ["SENS:CORR?;:SENS:CORR:USER?;:SWE:TIME?"], b"1;0;+0.00000000000E+00"),
        ("keysight-fieldfox", ["*RST", "CALC:PAR1:DEF S21", "SYST:ERR?"], b'-113,"Undefined header"'),
        ("rs-znb", ["FORM REAL", "CALC:DATA:STIM?"], b"#18" + struct.pack("<2f", 1e8, 2e8)),
        ("rs-znb", ["INIT", "SYST:ERR?"], b'-213,"Init ignored"'),
        ("rs-znb", ["INIT:CONT OFF", "CALC:DATA? SDAT"], b",".join([b"+9.91000000000E+37"] * 4)),
        ("copper-mountain", ["SENS:SWE:TIME?"], b""),
        ("librevna", ["*CLS", "VNA:FREQ:START 1MHZ", "*ESR?"], b"32"),
        ("librevna", ["SYST:ERR?"], b""),
        ("librevna", ["VNA:STIM:LVL -20", "*RST", "VNA:STIM:LVL?;:VNA:TRAC:DATA? S21"], b"0;EMPTY"),
        ("nanovna", ["sweep 1 9G 5", "sweep"], b"sweep\r\n600 2700000000 21\r\nch> "),
        ("nanovna", ["scan 1M 2M 402 7"], b"scan 1M 2M 402 7\r\nsweep points exceeds range 401\r\nch> "),
        ("nanovna", ["scan 1M 2M 2"], b"scan 1M 2M 2\r\nch> "),
        ("nanovna", ["scan 1 2 2 129"], b"scan 1 2 2 129\r\n" + struct.pack("<2H2I", 129, 2, 1, 2) + b"ch> "),
    ],
    ids=lambda value: ";".join(value) if isinstance(value, list) else None if isinstance(value, str) else "",
)
def test_quirk(family, lines, reply):
    assert last_reply(unit_of(family), RANGE, *lines) == reply


def test_the_pna_sends_two_ports_column_by_column_with_zeros_for_the_unmeasured():
    lines = RANGE, "CALC:PAR:MOD S21", "MMEM:STOR:TRAC:FORM:SNP RI", 'CALC:DATA:SNP:PORTS? "1,2"'
    rows = np.array(last_reply(unit_of("keysight-pna"), *lines).split(b","), float).reshape(9, 2)
    assert rows[3] + 1j * rows[4] == pytest.approx(truth(rows[0], 2, 1))
    assert not rows[5:].any()


def test_an_ena_says_done_at_once_after_a_plain_trigger():
    unit = unit_of("keysight-ena", realtime=True)
    lines = "SENS:BWID 10", "TRIG:SOUR BUS", "*TRG", "*OPC?;:STAT:OPER:COND?"
    assert last_reply(unit, *lines) == b"1;16"


@pytest.mark.parametrize(("family", "state"), [("keysight-ena", b"1"), ("rs-znb", b"0")])
def test_leaving_the_calibrated_range_shows_on_some_families_only(family, state):
    unit = unit_of(family, simulate={"calibrated_start": 1e6})
    assert last_reply(unit, "SENS:FREQ:STAR 1e5", "SENS:CORR?") == state
