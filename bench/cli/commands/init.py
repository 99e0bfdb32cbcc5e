from pathlib import Path
from typing import Annotated

from typer import Argument

from bench.cli import options

_STARTERS = Path(__file__).parents[2] / "starter"


def command(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Where to write them.")] = Path(),
    as_json: options.Json = False,
) -> None:
    """Write a starter bench file, plan, spec and kit, commented."""
    from bench.cli.outcome import print_json
    from bench.store.atomic import write_atomically
    from bench.terminal.screen import Screen
    from procedures.errors import InputError

    targets = {folder / starter.name: starter for starter in sorted(_STARTERS.glob("*.toml"))}
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder.")
    kept = [target for target in targets if target.exists()]
    if len(kept) == len(targets):
        raise InputError(f"The starter files are already in {folder.resolve()}; name another folder.")
    written = [
        write_atomically(path, starter.read_bytes()) for path, starter in targets.items() if path not in kept
    ]
    if as_json:
        print_json({"written": list(map(str, written)), "kept": list(map(str, kept))})
        return
    screen = Screen()
    for path in targets:
        screen.line(f"{'Kept your' if path in kept else 'Wrote'} {path}")
    screen.say("Edit bench.toml to describe your instruments. To try it without them:")
    screen.line(f"  cablebench run {folder / 'plan.toml'} --bench {folder / 'bench.toml'} --dry-run")
