"""Commands to be copied from the screen."""

from pathlib import Path

from bench.cli.options import RESULTS


def resume_command(run: str, results: Path, guided: bool = False) -> str:
    folder = f'"{results}"' if " " in str(results) else str(results)
    elsewhere = ["--results", folder] * (results != RESULTS)
    return " ".join(["cablebench resume", run, *["--guided"] * guided, *elsewhere])
