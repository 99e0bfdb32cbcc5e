"""The simulated instruments' SCPI, over a bare socket."""

import socket

import numpy as np
import pytest

from sim.virtual_bench import VirtualBench

VNA = {"vna": {"kind": "vna", "driver": "keysight-pna"}}


@pytest.fixture
def ask():
    with VirtualBench(VNA) as bench:
        port = int(bench.resources["vna"].split("::")[2])
        with socket.create_connection(("127.0.0.1", port), timeout=5) as link, link.makefile("rb") as replies:

            def exchange(*lines):
                link.sendall("".join(f"{line}\r\n" for line in lines).encode())
                return replies.readline().decode().strip()

            yield exchange


@pytest.mark.parametrize(
    "message",
    [
        "SENS1:FREQ:STAR 1.5e6",
        "sense:frequency:start 1.5 MHz",
        ":SeNs:FREQuency:STAR\t1500kHz",
        "FREQ:STAR +1500000",
    ],
)
def test_long_and_short_forms_in_any_case(ask, message):
    assert float(ask(message, "SENS1:FREQ:STAR?")) == 1.5e6


def test_compound_commands_continue_their_path(ask):
    reply = ask("SENS:FREQ:STAR 1GHZ;*CLS;STOP 2GHZ;:SENS:SWE:POIN 11;POIN?;:SENS:FREQ:STOP?;STAR?")
    assert [float(number) for number in reply.split(";")] == [11, 2e9, 1e9]


def test_errors_queue_in_order_and_end_their_message(ask):
    bad = [
        "SENS:FREQU:STAR 1;:SENS:SWE:POIN 7",
        "SENS:FREQ:STAR",
        "SENS:FREQ:STAR 1 V",
        "OUTP MAYBE",
        "*RST 1",
    ]
    codes = [ask(*bad, "SYST:ERR?"), *(ask("SYST:ERR?") for _ in bad)]
    assert [int(reply.split(",")[0]) for reply in codes] == [-113, -109, -131, -224, -108, 0]
    assert int(ask("SENS:SWE:POIN?")) == 201


def test_settings_are_rounded_and_clamped_without_a_word(ask):
    reply = ask("SENS:BWID 1100;BWID?;:SENS:SWE:POIN 1e9;POIN?;:SYST:ERR?").split(";")
    assert (float(reply[0]), int(reply[1]), reply[2]) == (1500, 100001, '+0,"No error"')


def test_a_pad_pair_loses_what_theory_says_and_a_wrong_hookup_passes_nothing():
    circuit, frequency = VirtualBench(VNA, ideal=True).circuit, np.array([1e6, 3e9])
    circuit.connect([("vna:1", "pad 1:1"), ("pad 1:2", "pad 2:2"), ("pad 2:1", "vna:2")])
    s = circuit.between(["vna:1", "vna:2"], frequency)
    np.testing.assert_allclose(20 * np.log10(np.abs(s[:, 1, 0])), -2 * 5.7195, atol=1e-3)
    np.testing.assert_allclose(s[:, 0, 0], 0, atol=1e-12)
    circuit.connect([("vna:1", "load 75")])
    np.testing.assert_allclose(
        circuit.between(["vna:1", "vna:2"], frequency)[0], [[0.2, 0], [0, 1]], atol=1e-12
    )


def test_noise_follows_bandwidth_and_joints_differ_each_time():
    tables = VNA | {"connectors": {"repeatability": 0.01, "return_loss": 60}}
    bench, frequency = VirtualBench(tables), np.linspace(1e9, 3e9, 4000)

    def sweep(links, bandwidth):
        bench.circuit.connect(links)
        return bench.instruments["vna"].hardware.sweep(frequency, [(2, 1)], 0.0, bandwidth)[2, 1]

    wide, narrow = (np.std(sweep([], bandwidth) - sweep([], bandwidth)) for bandwidth in (1e4, 1e2))
    assert wide / narrow == pytest.approx(10, rel=0.05)
    thru = [("vna:1", "vna:2")]
    first, untouched, _, remade = (np.abs(sweep(links, 1)).mean() for links in (thru, thru, [], thru))
    assert abs(remade - first) > 20 * abs(untouched - first)
