"""Against other libraries, doing the same work on the same simulated PNA or the same arrays."""

import io
import socket
import warnings
from contextlib import ExitStack, closing, redirect_stderr, redirect_stdout

import numpy as np

from drivers.connection import Connection
from drivers.vna.keysight_pna import KeysightPna
from drivers.vna.role import Sweep
from procedures.calibration.error_terms import solve
from tests.benchmarks.timing import Figure, medians, simulator

SWEEP = Sweep(10e6, 3e9, 20001)
PARAMETERS = ((1, 1), (2, 1), (1, 2), (2, 2))


def _swept(stack):
    """An analyser of its own for each client, holding one finished sweep of four traces."""
    resource = stack.enter_context(simulator())["resources"]["vna"]
    vna = stack.enter_context(closing(KeysightPna(Connection("vna", resource))))
    vna.open()
    traces = vna.measure(SWEEP, PARAMETERS)
    return resource, vna, np.array([traces.values[name] for name in PARAMETERS])


def _ours(resource, vna, stack):
    def fetch():
        traces = [vna._read_trace(name) for name in PARAMETERS]
        for name, trace in zip(PARAMETERS, traces, strict=True):
            vna._check_trace(name, trace, SWEEP)
        vna._confirm_data()
        return traces

    return fetch


def _raw_socket(resource, vna, stack):
    link = stack.enter_context(socket.create_connection(("127.0.0.1", int(resource.split("::")[2]))))
    replies = stack.enter_context(link.makefile("rb"))

    def trace(number):
        link.sendall(f"CALC1:MEAS{number}:DATA:SDATA?\n".encode())
        length = int(replies.read(int(replies.read(2)[1:])))
        return np.frombuffer(replies.read(length + 1), "<c16", length // 16)

    return lambda: [trace(number) for number in (1, 2, 3, 4)]


def _scikit_rf(resource, vna, stack):
    """Its network methods sweep again, so this takes its bare data query: the quickest that it has."""
    from skrf.vi.vna import ValuesFormat
    from skrf.vi.vna.keysight import PNA

    client = PNA(resource)
    stack.callback(client._resource.close)
    client.query_format = ValuesFormat.BINARY_64
    return lambda: [
        client.query_values(f"CALC1:MEAS{n}:DATA:SDATA?", complex_values=True) for n in (1, 2, 3, 4)
    ]


def _pymeasure(resource, vna, stack):
    from pymeasure.instruments.keysight import KeysightPNA

    client = KeysightPNA(resource, visa_library="@py", write_termination="\n")
    stack.callback(client.adapter.close)
    return lambda: [client.ch_1.traces[n].y_data_complex @ [1, 1j] for n in (1, 2, 3, 4)]


def _qcodes(resource, vna, stack):
    from qcodes.instrument_drivers.Keysight import KeysightN5222B

    client = stack.enter_context(closing(KeysightN5222B("pna", resource, visalib="@py")))
    client.auto_sweep(False)
    traces = list(client.traces)
    return lambda: [trace.polar() for trace in traces]


def fetch():
    clients = {"ours": _ours, "a raw socket": _raw_socket}
    peers = {"scikit-rf": _scikit_rf, "PyMeasure": _pymeasure, "QCoDeS": _qcodes}
    calls = {}
    with ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        for name, connect in (clients | peers).items():
            resource, vna, swept = _swept(stack)
            with redirect_stdout(None), redirect_stderr(io.StringIO()):  # some greet the user
                calls[name] = connect(resource, vna, stack)
            np.testing.assert_allclose(calls[name](), swept, atol=1e-6, err_msg=name)
        seconds = medians(calls, 25)
    fastest = min(seconds[name] for name in peers)
    yield Figure("Fetching 4 x 20001 points: fastest peer's time / ours", fastest / seconds["ours"], least=5)
    for name in (*peers, "a raw socket"):
        yield Figure(f"  {name} / ours", seconds[name] / seconds["ours"])


def exchange():
    import pyvisa

    with ExitStack() as stack:
        resource, vna, _ = _swept(stack)
        plain = pyvisa.ResourceManager("@py").open_resource(resource, read_termination="\n")
        stack.callback(plain.close)

        def theirs():
            plain.write("SENS1:BWID 1000")
            assert plain.query("SYST:ERR?").startswith("+0") and float(plain.query("SENS1:BWID?")) == 1000

        def ten(call):
            return lambda: [call() for _ in range(10)]

        seconds = medians({"ours": ten(lambda: vna.set_number("SENS1:BWID", 1000)), "theirs": ten(theirs)}, 9)
    yield Figure(
        "Set and check: our rate / default pyvisa-py's", seconds["theirs"] / seconds["ours"], least=50
    )


def calibration():
    import skrf

    dice, shape = np.random.default_rng(1), (SWEEP.points, 2, 2)

    def network(s, scatter=0.0):
        noise = scatter * (dice.normal(size=shape) + 1j * dice.normal(size=shape))
        return skrf.Network(f=SWEEP.frequencies(), s=s + noise, z0=50, f_unit="Hz")

    through = np.eye(2)[::-1]
    ideals = [network(gamma * np.eye(2)) for gamma in (-1, 1, 0)] + [network(through)]
    near, far = network(0.8 * through, 0.05), network(0.7 * through, 0.05)
    *standards, device = (near**one**far for one in (*ideals, network(0.5 * through, 0.1)))
    corrected = {}

    def ours():
        pairs = list(zip(standards[:3], ideals, strict=False))
        reflects = [[(raw.s[:, p, p], true.s[:, p, p]) for raw, true in pairs] for p in (0, 1)]
        thru, true = standards[3].s, ideals[3].s
        thrus = {(1, 0): (thru[:, 0, 0], thru[:, 1, 0]), (0, 1): (thru[:, 1, 1], thru[:, 0, 1])}
        corrected["ours"] = solve(reflects, thrus, (true[:, 0, 0], true[:, 1, 0])).correct(device.s)

    def theirs():
        corrected["theirs"] = skrf.calibration.SOLT(standards, ideals).apply_cal(device).s

    seconds = medians({"ours": ours, "theirs": theirs}, 3)
    yield Figure(
        "SOLT at 20001 points: scikit-rf's time / ours", seconds["theirs"] / seconds["ours"], least=20
    )
    yield Figure("  greatest difference", np.abs(corrected["ours"] - corrected["theirs"]).max(), most=1e-9)
