"""Program messages and their arguments, after IEEE 488.2 and SCPI-99."""

import re
from collections.abc import Iterator
from decimal import Decimal

from numpy.typing import NDArray

_MULTIPLIERS = {"": 0, "G": 9, "MA": 6, "K": 3, "M": -3, "U": -6, "N": -9, "P": -12}
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d{1,3})?)\s*([A-Z%]*)")
_QUOTED = r""" "[^"]*" | '[^']*' | \([^)]*\) """


class ScpiError(Exception):
    """Goes to the error queue, and ends the message."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(code, text)
        self.code, self.text = code, text


def _split(text: str, separator: str) -> list[str]:
    pieces = re.findall(f"(?:{_QUOTED}|[^{separator}])+", text, re.VERBOSE)
    return [piece.strip() for piece in pieces if piece.strip()]


def commands(message: str) -> Iterator[tuple[str, list[str]]]:
    """Each command's full header and its arguments. After `;` a header continues the previous path."""
    path = ""
    for unit in _split(message, ";"):
        header, *rest = unit.split(None, 1)
        header = header.upper()
        if not header.startswith("*"):
            header = header if header.startswith(":") else f"{path}:{header}"
            path = header.rpartition(":")[0]
        yield header, _split(rest[0], ",") if rest else []


def short_form(keyword: str) -> str:
    return "".join(letter for letter in keyword if not letter.islower())


def header_pattern(notation: str) -> re.Pattern[str]:
    """From a manual's notation: capitals are the short form, `#` a suffix, `[...]` optional, `|` or."""
    if notation.startswith("*"):
        return re.compile(re.escape(notation))
    pattern = ""
    for optional, keywords, suffix in re.findall(r"(\[?):?([\w|]+)(#?)", notation):
        forms = {form for word in keywords.split("|") for form in (short_form(word), word.upper())}
        node = f":(?:{'|'.join(sorted(forms))})" + (r"(\d*)" if suffix else "")
        pattern += f"(?:{node})?" if optional else node
    return re.compile(pattern + (r"\?" if notation.endswith("?") else ""))


def parse_word(argument: str, *keywords: str) -> str:
    """The short form of whichever keyword was sent."""
    for keyword in keywords:
        if unquote(argument).upper() in (short_form(keyword), keyword.upper()):
            return short_form(keyword)
    raise ScpiError(-224, "Illegal parameter value")


def parse_switch(argument: str) -> bool:
    return parse_word(argument, "ON", "OFF", "1", "0") in ("ON", "1")


def parse_number(argument: str, unit: str = "") -> float:
    found = _NUMBER.fullmatch(argument.upper())
    if not found:
        raise ScpiError(-104, "Data type error")
    suffix = found[2]
    prefix = "MA" if suffix in ("MHZ", "MOHM") else suffix.removesuffix(unit)
    if (suffix and not (unit and suffix.endswith(unit))) or prefix not in _MULTIPLIERS:
        raise ScpiError(-131, "Invalid suffix")
    return float(Decimal(found[1]).scaleb(_MULTIPLIERS[prefix]))


def unquote(argument: str) -> str:
    return argument[1:-1] if len(argument) > 1 and argument[0] == argument[-1] in "'\"" else argument


def block(payload: bytes, digits: int = 0) -> bytes:
    length = str(len(payload)).zfill(digits)
    return f"#{len(length)}{length}".encode() + payload


def number_list(values: NDArray, dtype: str | None, digits: int = 0) -> bytes:  # type: ignore[type-arg]
    """As a block of the numpy `dtype` or, with None, as text."""
    if dtype:
        return block(values.astype(dtype).tobytes(), digits)
    return ",".join(f"{value:+.11E}" for value in values.tolist()).encode()
