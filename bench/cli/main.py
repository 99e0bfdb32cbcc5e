"""The `cablebench` command: its subcommands, and errors as one sentence and an exit status."""

import atexit
import gc
import os
import pkgutil
import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from bench.cli import commands
from bench.version import VERSION

_FIRST = ("demo", "init", "list", "run", "analyze", "report")  # in the order that a new user meets them


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"cablebench {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
    plugins: Annotated[
        list[Path] | None,
        typer.Option(
            "--plugin", metavar="FILE.py", envvar="CABLEBENCH_PLUGINS", help="Your own driver or procedure."
        ),
    ] = None,
) -> None:
    """Test cables and CATV passives to their standards. Start with `cablebench demo`."""
    from bench.plugins import load_plugins

    load_plugins(plugins or ())


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in dict.fromkeys([*_FIRST, *names]):
        app.command(name)(import_module(f"{commands.__name__}.{name}").command)
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    _tolerate_any_encoding()
    gc.set_threshold(100_000)  # imports make many lasting objects, and looking through them is wasted
    atexit.register(gc.freeze)  # likewise on the way out
    try:
        build_app()(arguments, prog_name="cablebench")
    except Exception as error:
        if os.environ.get("CABLEBENCH_TRACEBACK"):
            raise
        from bench.cli.outcome import explain

        sys.exit(explain(error, as_json="--json" in arguments))


def _tolerate_any_encoding() -> None:
    """A name in another script must not end a run on a console that cannot show it."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
