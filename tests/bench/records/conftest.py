import numpy as np
import pytest


@pytest.fixture
def cable_file(tmp_path):
    """Writes a matched 10 m, 75 ohm line whose attenuation is `per_root_ghz * sqrt(f)` dB/100 m."""

    def write(name, per_root_ghz=120.0, points=601, spike=None):
        frequency = np.linspace(0.5e9, 3e9, points)
        loss = per_root_ghz * np.sqrt(frequency / 1e9) / 10
        if spike is not None:
            loss[spike] += 9
        through = [-loss, -360 * frequency * 10 / (0.7 * 299792458)]
        match = [np.full(points, -45.0), np.zeros(points)]
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        table = np.column_stack([frequency, *match, *through, *through, *match])
        np.savetxt(path, table, "%.6f", header="Hz S DB R 75")
        return path

    return write


@pytest.fixture
def analyze(cablebench):
    """Against 135 sqrt(f) + 2.64 f dB/100 m."""
    command = "analyze attenuation --length 10 --temperature 20 --spec iec-61196-8-6"
    return lambda *arguments: cablebench(command, *arguments)
