"""Numbers, with either decimal mark and the usual ways of grouping digits."""

import re
from dataclasses import dataclass
from decimal import Context, Decimal

from foundation.messages import Refusal
from foundation.tables.text import plain_form


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    mark = f"[{grouping} '’٬]"
    # One number has one grouping mark. Groups of two before the last are South Asia's: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>{mark})(?:(?:\d{{3}}(?P=mark))*|(?:\d\d(?P=mark))+)\d{{3}}"
    fraction, exponent = rf"(?:[{decimal}٫](?P<fraction>\d*))?", r"(?:[eE](?P<exponent>[-+]?\d{1,2}))?"
    return re.compile(rf"(?P<sign>[-−+]?)(?P<whole>{grouped}|\d*){fraction}{exponent}", re.ASCII)


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_DOUBLE = Context(prec=15)


def _read(text: str, mark: str) -> Decimal | None:
    found = _PATTERNS[mark].fullmatch(text) if len(text) < 60 else None
    if not found or not (found["whole"] or found["fraction"]):
        return None
    sign = "" if found["sign"] in ("", "+") else "-"
    whole, fraction = re.sub(r"\D", "", found["whole"]) or "0", found["fraction"] or "0"
    value = Decimal(f"{sign}{whole}.{fraction}E{found['exponent'] or 0}")
    # A double holds 15 digits. Beyond them lies the dust of 0.1 + 0.2, which no trader typed.
    return _DOUBLE.plus(value) if len(fraction) > 6 and len(value.as_tuple().digits) > 15 else value


def parse_number(text: str, mark: str) -> Decimal:
    value = _read(text, mark)
    if value is not None:
        return value
    other = "comma" if mark == "point" else "point"
    if _read(text, other) is not None:
        raise Refusal(
            "other_decimal_mark",
            "does not use the same decimal mark as the rest of the file. Correct it, or give --decimal {other}.",
            other=other,
        )
    raise Refusal("not_a_number", "is not a number.")


@dataclass
class MarkEvidence:
    """What a file's numbers say about its decimal mark. With a three-place currency, 1,250 alone says nothing."""

    point: int = 0
    comma: int = 0

    def weigh(self, text: str, count: int) -> str:
        """Count a value that fits one mark only. For one that fits both, return the mark that is in it."""
        text = plain_form(text)
        with_point, with_comma = _read(text, "point"), _read(text, "comma")
        if with_point is not None and with_comma is not None:
            return "" if with_point == with_comma else "comma" if "," in text else "point"
        if with_point is not None:
            self.point += count
        elif with_comma is not None:
            self.comma += count
        return ""
