import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

import bench
from sim.circuit import Circuit
from sim.scpi.instrument import ScpiInstrument
from sim.scpi.settings import Number
from sim.server import TcpServer
from sim.world import World

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "docs" / "examples"


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in dir(bench) if getattr(bench, name) is None or f"`{name}" not in manual] == []


def test_run_analyse_and_open(tmp_path):
    ran = bench.run("attenuation", dry_run=True, settings={"length": "10 m", "points": 401}, results=tmp_path)
    assert (ran["verdict"], ran["conditions"]["length"]) == ("pass", 10)
    (tmp_path / "pad.s2p").write_text(
        "# MHz S DB R 50\n100 -40 0 -3 -10 -3 -10 -40 0\n200 -40 0 -4 -20 -4 -20 -40 0\n"
    )
    settings = {"length": "50 m", "temperature": 20, "impedance": 50}
    analysed = bench.analyze(
        "attenuation", tmp_path / "pad.s2p", settings=settings, spec="none", results=tmp_path
    )
    assert analysed["results"][0]["value"] == pytest.approx([6, 8])
    assert (bench.open_run(results=tmp_path), bench.open_run(ran["run"], tmp_path)) == (analysed, ran)
    assert (tmp_path / ran["report"]).is_file()
    with pytest.raises(bench.InputError, match="not a length"):
        bench.run("attenuation", dry_run=True, settings={"length": "10 Hz"})


def separately(folder, *arguments, path=""):
    """In a process of its own, so that a plugin does not stay loaded."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(path)])}
    command = [sys.executable, "-m", "bench", *map(str, arguments)]
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, encoding="utf-8"
    )


class SimulatedRsc(ScpiInstrument):
    kind = "attenuator"
    identity = "Rohde&Schwarz,{model},{serial},2.0"
    default_model = "RSC"
    settings = (Number("ATTenuator#:ATTenuation", "attenuation", 0, 139),)
    attenuation = 0.0


def test_the_example_driver_works_from_a_file_and_from_an_entry_point(tmp_path):
    example = EXAMPLES / "rsc_attenuator.py"
    assert len(example.read_text().splitlines()) < 60
    metadata = tmp_path / "site" / "lab-1.dist-info"
    metadata.mkdir(parents=True)
    (metadata / "METADATA").write_text("Name: lab\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[cablebench.plugins]\nrsc = rsc_attenuator\n")
    world = World({})
    unit = SimulatedRsc(Circuit(world), "attenuator")
    server = TcpServer(world, unit)
    try:
        (tmp_path / "bench.toml").write_text(
            f'[attenuator]\ndriver = "rs-rsc"\nresource = "{server.resource}"'
        )
        doctor = ("doctor", "--bench", "bench.toml")
        assert separately(tmp_path, *doctor).returncode == 2
        assert separately(tmp_path, "--plugin", example, *doctor).returncode == 0
        assert unit.attenuation == 139
        assert separately(tmp_path, *doctor, path=f"{metadata.parent}{os.pathsep}{EXAMPLES}").returncode == 0
    finally:
        server.close()


def test_a_broken_plugin_is_one_sentence(cablebench, tmp_path):
    (tmp_path / "half.py").write_text(
        "import bench\nclass Half(bench.Attenuator): pass\nbench.add_driver(Half)"
    )
    (tmp_path / "typo.py").write_text("impor bench")
    for name, says in (
        ("half.py", "lacks family"),
        ("typo.py", "SyntaxError"),
        ("none.py", "not a Python file"),
    ):
        run = cablebench(f"--plugin {name} list")
        assert run.status == 2 and says in run.err


def test_the_example_procedure_runs_on_the_virtual_bench(tmp_path):
    (tmp_path / "plan.toml").write_text('procedures = ["shield-resistance"]')
    words = ("run", "plan.toml", "--dry-run", "--bench", "simulated-coax", "--json")
    run = separately(tmp_path, "--plugin", EXAMPLES / "shield_resistance.py", *words)
    (result,) = json.loads(run.stdout)["results"]
    tube = 1.724e-8 / (math.pi * 0.93e-3 * 0.1e-3)  # solid copper; a braid has somewhat more
    assert result["quantity"] == "shield_resistance" and tube < result["value"][0] < 2 * tube
