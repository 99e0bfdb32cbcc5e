from typing import Annotated

from typer import Argument, Exit, Option

from bench.cli import options


def command(
    run: Annotated[
        str | None, Argument(metavar="[RUN]", help="A run's id or its start. Default: the latest unfinished.")
    ] = None,
    bench: Annotated[
        str | None, Option(metavar="FILE", help="Take the instruments' addresses from here, if they changed.")
    ] = None,
    guided: Annotated[bool, Option("--guided", help="In a dry run, show the technician's prompts.")] = False,
    unattended: Annotated[bool, Option("--unattended", help="Run with nobody at the bench.")] = False,
    sets: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A result that would be typed in. Repeatable."),
    ] = None,
    results: options.Results = options.RESULTS,
    as_json: options.Json = False,
) -> None:
    """Do the steps that a run has left, in the same record."""
    from bench.cli.outcome import explain
    from bench.cli.presenting import conclude, present
    from bench.running.sitting import sit_down
    from bench.running.unfinished import Unfinished
    from bench.terminal.screen import Screen
    from procedures.errors import InputError

    if guided and unattended:
        raise InputError("--guided and --unattended contradict each other; drop one.")
    left = Unfinished.find(results, run, bench)
    prompts = guided or not (left.simulation or unattended)
    screen = Screen(stderr=as_json, quiet=as_json and not prompts)
    try:
        with sit_down(left.bench, [], results, screen, prompts, left.simulation) as sitting:
            screen.heading(f"Resuming run {left.run.id}")
            document = sitting.session.resume(left.run.id, options.settings_of(sets))
            present(screen, document, results)
    except KeyboardInterrupt as interrupt:
        raise Exit(explain(interrupt, as_json)) from None
    conclude([document], as_json)
