from bench.cli import options


def command(
    run: options.RunId = None, results: options.Results = options.RESULTS, as_json: options.Json = False
) -> None:
    """Show a stored run, and write its report again."""
    from bench.cli.outcome import print_json
    from bench.cli.presenting import present
    from bench.records.filing import latest_document
    from bench.store.store import Store
    from bench.terminal.screen import Screen

    with Store(results, create=False) as store:
        document = latest_document(store, run)
    present(Screen(quiet=as_json), document, results)
    if as_json:
        print_json(document)
