from dataclasses import replace
from typing import Annotated

from typer import Option

from bench.cli import options


def command(
    serial: Annotated[
        str | None, Option(metavar="TEXT", help="This specimen; end with * for a prefix.")
    ] = None,
    plan: Annotated[str | None, Option(metavar="NAME", help="This plan.")] = None,
    verdict: Annotated[str | None, Option(metavar="WORD", help="Such as pass or fail.")] = None,
    since: Annotated[str | None, Option(metavar="DATE", help="From this day, like 2025-03-31.")] = None,
    until: Annotated[str | None, Option(metavar="DATE", help="Up to and including this day.")] = None,
    limit: Annotated[int, Option(metavar="N", min=1, max=10**9, help="The most runs to list.")] = 20,
    results: options.Results = options.RESULTS,
    as_json: options.Json = False,
) -> None:
    """List stored runs, newest first."""
    from bench.cli.outcome import print_json
    from bench.records.history import Search, find_runs
    from bench.store.store import Store
    from bench.terminal.records import show_history
    from bench.terminal.screen import Screen

    search = Search(serial, plan, verdict, since, until, limit)
    with Store(results, create=False) as store:
        runs = find_runs(store, replace(search, limit=limit + 1))
    if as_json:
        print_json({"format": 1, "runs": runs[:limit], "more": len(runs) > limit})
    else:
        show_history(Screen(), runs[:limit], more=len(runs) > limit)
