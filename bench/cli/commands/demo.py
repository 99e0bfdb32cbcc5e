from bench.cli import options
from bench.cli.commands import run


def command(results: options.Results = options.RESULTS, as_json: options.Json = False) -> None:
    """Calibrate a simulated analyser and measure a simulated cable."""
    run.command("attenuation", dry_run=True, serial="DEMO-1", results=results, as_json=as_json)
