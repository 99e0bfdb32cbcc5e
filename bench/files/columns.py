"""What the headings of a trace export say that its columns hold."""

import re
from dataclasses import dataclass

from bench.files.numbers import HERTZ, MAX_PORTS, Unreadable
from bench.files.touchstone import MIXED_MODE_NAME

Parameter = tuple[int, int]  # to, from

_FREQUENCY = re.compile(r"freq|fréq|stimulus|частот|فرکانس|فركانس|بسامد|^f\b|^f_|^\W*[kmg]?hz\W*$")
_UNIT = re.compile(r"(?<![a-z])[kmg]?hz|(?<=freq)[kmg]hz|(?<=frequency)[kmg]?hz")
_LOCAL_UNITS = {"ггц": "ghz", "мгц": "mhz", "кгц": "khz", "гц": "hz", "дб": "db", "مگاهرتز": "mhz"}
_PARAMETER = re.compile(r"(?<![a-z])s[ _(\[]?(?:(\d\d?)[_,](\d\d?)|(\d\d)(\d\d)|(\d)(\d))(?!\d)")
_RETURN_LOSS = re.compile(r"return|(?<![a-z])rl(?![a-z])")
_LOSS = re.compile(r"loss|atten|(?<![a-z])[ir]l(?![a-z])|затухан|потер|تضع[یي]ف")
_FORMS = {  # tried in this order: "log mag" is in dB, not a plain magnitude
    "other": r"swr|delay|smith|polar|ohm|dbm|dbuv|db ?(?:/|per)|(?<![a-z])rad",
    "deg": r"deg|phase|(?<![a-z])ang",
    "db": r"db|log",
    "re": r"real|(?<![a-z])re(?![a-z])|^retrc",
    "im": r"imag|(?<![a-z])im(?![a-z])|^imtrc",
    "ma": r"(?<![a-z])lin|\(mag\)|^mag:|^magtrc|\[u\]|\(u\)",
}


@dataclass(frozen=True)
class Column:
    """`form` is db, deg, re, im, ma or other. None stands for what the heading does not say."""

    heading: str
    parameter: Parameter | None
    form: str | None
    is_loss: bool


def _folded(heading: str) -> str:
    heading = heading.lower().strip()
    for local, unit in _LOCAL_UNITS.items():
        heading = heading.replace(local, unit)
    return heading


def is_frequency(heading: str) -> bool:
    return bool(_FREQUENCY.search(_folded(heading)))


def frequency_scale(heading: str) -> float | None:
    found = _UNIT.search(_folded(heading))
    return HERTZ[found[0]] if found else None


def describe(heading: str) -> Column:
    if mixed := MIXED_MODE_NAME.search(heading):
        raise Unreadable(f"holds the mixed-mode trace {mixed[0]}; save single-ended S-parameters instead")
    text, parameter = _folded(heading), None
    if found := _PARAMETER.search(text):
        to, source = (int(port) for port in found.groups() if port)
        if not (1 <= to <= MAX_PORTS and 1 <= source <= MAX_PORTS):
            raise Unreadable(f"has a column '{heading[:40]}', but ports run from 1 to {MAX_PORTS}; rename it")
        parameter = (to, source)
    elif _LOSS.search(text):
        parameter = (1, 1) if _RETURN_LOSS.search(text) else (2, 1)
    form = next((form for form, pattern in _FORMS.items() if re.search(pattern, text)), None)
    return Column(heading.strip()[:60], parameter, form, bool(_LOSS.search(text)))
