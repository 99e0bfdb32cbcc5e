from typing import Annotated

from typer import Argument, Option

from bench.cli import options


def command(
    spec: Annotated[str, Argument(metavar="ID", help="A shipped spec (see `list specs`) or a spec file.")],
    at: Annotated[
        list[str] | None, Option(metavar="FREQUENCY", help="Give the limits here. Repeatable.")
    ] = None,
    impedance: options.Impedance = None,
    sets: Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Pick a variant.")] = None,
    as_json: options.Json = False,
) -> None:
    """Show a spec's limits."""
    from bench.cli.outcome import print_json
    from bench.config.spec_file import load_spec
    from bench.config.spec_view import clause_rows, limit_rows, variant_of
    from bench.terminal.screen import Screen, plain_text
    from procedures.quantities import show

    loaded = load_spec(spec)
    variant = variant_of(loaded, options.settings_of(sets, impedance=impedance))
    rows = limit_rows(loaded, variant, at) if at else clause_rows(loaded, variant)
    if as_json:
        print_json(
            rows if at else {"id": loaded.id, "title": loaded.title, "variant": variant, "clauses": rows}
        )
        return

    screen = Screen()
    screen.heading(loaded.title or loaded.id)
    for key, allowed in loaded.choices.items():
        screen.say(f"{key}: {variant[key]} (--set {key}={'|'.join(allowed)})", "dim")
    table = screen.table(
        *(("Quantity", "Frequency", "Min", "Max", "Unit") if at else ("Clause", "Test", "Limit"))
    )
    for row in rows:
        applies = "".join(f", {key} {'/'.join(values)}" for key, values in row["when"].items())
        if at:
            limits = ("" if row[key] is None else f"{row[key]:.5g}" for key in ("min", "max"))
            cells = [row["quantity"] + applies, show(row["frequency"], "Hz"), *limits, row["unit"]]
        else:
            cells = [
                row["clause"],
                row["title"] + applies,
                " ".join(filter(None, (row["limit"] or "reported", row["note"] and f"({row['note']})"))),
            ]
        table.add_row(*map(plain_text, cells))
    screen.show(table) if rows else screen.say("No limit holds at that frequency.")
