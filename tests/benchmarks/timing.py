"""What the speed benchmarks share."""

import json
import os
import statistics
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

CABLEBENCH = [sys.executable, "-m", "bench"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    least: float | None = None
    most: float | None = None

    @property
    def met(self):
        return (self.least is None or self.value >= self.least) and (
            self.most is None or self.value <= self.most
        )

    def __str__(self):
        target = f">= {self.least:g}" if self.least else f"<= {self.most:g}" if self.most else ""
        outcome = "" if not target else "met" if self.met else "MISSED"
        return f"{self.what:<58}{self.value:>10.3g}  {target:<9}{outcome}".rstrip()


def medians(calls, rounds):
    """Seconds for each call. They take turns, after one untimed round, so that load falls on all alike."""
    seconds = {name: [] for name in calls}
    for _ in range(rounds + 1):
        for name, call in calls.items():
            started = time.perf_counter()
            call()
            seconds[name].append(time.perf_counter() - started)
    return {name: statistics.median(times[1:]) for name, times in seconds.items()}


def command(*words, folder=None):
    return subprocess.run(
        list(map(str, words)), cwd=folder, env=ENVIRONMENT, check=True, capture_output=True
    ).stdout


@contextmanager
def simulator(*options):
    """`cablebench sim` in a process of its own, as an instrument would be."""
    words = [*CABLEBENCH, "sim", "--json", "--bench", "simulated-vna", *options]
    with subprocess.Popen(
        words, env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield json.loads(process.stdout.readline())
        finally:
            process.terminate()
