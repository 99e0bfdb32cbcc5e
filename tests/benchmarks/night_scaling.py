"""Time and peak memory of the shipped night, and of one with ten times the cycles. It needs `wait4`.

python -m tests.benchmarks.night_scaling [CYCLES]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def night(cycles):
    """The whole command, with the virtual bench and the report."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "bench", "run", "overnight", "--dry-run", "--results", folder]
        began = time.monotonic()
        process = subprocess.Popen([*command, "--set", f"repeat={cycles}"], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        assert process.returncode == 0
        (report,) = Path(folder).glob("*.html")
        return {
            "cycles": cycles,
            "wall s": round(time.monotonic() - began, 1),
            "CPU s": round(usage.ru_utime + usage.ru_stime, 1),
            "peak MB": round(usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024), 1),
            "database MB": round((Path(folder) / "cablebench.sqlite").stat().st_size / 1e6, 1),
            "report kB": round(report.stat().st_size / 1e3),
        }


if __name__ == "__main__":
    cycles = int(sys.argv[1]) if sys.argv[1:] else 72
    least, short, long = (night(count) for count in (2, cycles, 10 * cycles))
    for found in (least, short, long):
        print(found)
    each = [(found["CPU s"] - least["CPU s"]) / (found["cycles"] - 2) for found in (short, long)]
    print(f"CPU for each further cycle: {each[0]:.3f} s, then {each[1]:.3f} s")
    print(f"Peak memory grows by {100 * (long['peak MB'] / short['peak MB'] - 1):.1f} %")
