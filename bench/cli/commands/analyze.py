from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bench.cli import options


def command(
    plan: options.Plan,
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Saved, corrected S-parameters.")],
    thru: Annotated[Path | None, Option(metavar="FILE", help="A sweep of the set-up alone.")] = None,
    serial: options.Serial = "",
    operator: options.Operator = "",
    length: options.Length = None,
    temperature: options.Temperature = None,
    impedance: options.Impedance = None,
    spec: options.Spec = None,
    sets: options.Sets = None,
    results: options.Results = options.RESULTS,
    as_json: options.Json = False,
) -> None:
    """Evaluate saved files instead of measuring."""
    from bench.analysis import analyze_files
    from bench.cli.presenting import conclude, present
    from bench.order import Order
    from bench.running.session import Labels
    from bench.terminal.screen import Screen

    order = Order(
        plan, options.settings_of(sets, length=length, temperature=temperature, impedance=impedance), spec
    )
    document = analyze_files(order, files, thru, Labels(serial, operator), results)
    present(Screen(quiet=as_json), document, results)
    conclude([document], as_json)
