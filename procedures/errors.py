"""What a procedure can object to."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Something the user gave cannot be used. The message names the cause and the cure."""


class Ambiguous(InputError):
    """The data can be read in several ways, and `setting` chooses one. At a terminal it is asked for."""

    def __init__(self, message: str, setting: str) -> None:
        super().__init__(message)
        self.setting = setting


class WrongHookup(Exception):
    """A reading cannot have come from the hookup that its step asked for.

    `suspects` are the keys of earlier steps that may be to blame. They are redone if a repeat does not help.
    """

    def __init__(self, message: str, suspects: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.suspects = tuple(suspects)


class MissingReading(Exception):
    """A result needs a step that was skipped or never reached."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The cure for an unknown name: its nearest match, or else all the choices."""
    choices = sorted(known)
    nearest = get_close_matches(word.lower(), choices, n=1, cutoff=0.75)
    return f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(choices)}."
