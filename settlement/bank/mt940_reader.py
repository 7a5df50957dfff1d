"""Reading MT940. The `mt940` package parses each field, and the sign of a reversal is decided here."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from mt940 import tags
from stdnum import iban, numdb

from foundation.tables.findings import RefusalAtLine
from foundation.tables.text import excerpt
from settlement.bank.advices import Advice, Balance, Item, check_length, check_lines, money_at, words

MOST_TEXT_LINES = 1_000_000

_TAG = re.compile(r"(?:.*\{4:)?:([0-9]{2}[A-Z]?):(.*)")
_STATEMENT_LINE, _BALANCE = tags.Statement().re, tags.OpeningBalance().re


def looks_like_mt940(head: str) -> bool:
    return bool(re.search(r"(?m)(^|\{4:)\s*:20:", head) and re.search(r"(?m)^\s*:25[A-Z]?:", head))


def read_mt940(text: str) -> Iterator[Advice]:
    check_lines(text.count("\n:61:"))
    check_length(text.count("\n"), MOST_TEXT_LINES)
    statement: list[tuple[int, str, str]] = []
    for field in _fields(text):
        if field[1] == "20" and statement:
            yield _advice(statement)
            statement = []
        statement.append(field)
    yield _advice(statement)


def _fields(text: str) -> Iterator[tuple[int, str, str]]:
    """Each field's line number, tag and value, without the envelope around the messages."""
    field: tuple[int, str, list[str]] | None = None
    for number, line in enumerate([*text.split("\n"), "-"], start=1):
        line = line.strip(" \t\x00\x01\x03\x1a\xa0")
        if (tagged := _TAG.match(line)) or line == "-" or line.startswith(("-}", "{1:")):
            if field:
                yield field[0], field[1], "\n".join(field[2])
            field = (number, tagged[1], [tagged[2]]) if tagged else None
        elif field and line:
            field[2].append(line)


def _advice(fields: list[tuple[int, str, str]]) -> Advice:
    advice, previous = Advice("mt940", fields[0][0], ""), ""
    for line, tag, value in fields:
        try:
            if tag.startswith("25"):
                advice.account = words(value.partition("\n")[0])
            elif tag.startswith(("60", "62")):
                setattr(advice, "opening" if tag.startswith("60") else "closing", _balance(line, value))
            elif tag == "61" and advice.opening:
                advice.items.append(_item(line, value, advice.opening.amount.currency))
            elif tag == "86" and previous in ("61", "86") and advice.items and not advice.closing:
                last = advice.items[-1]
                advice.items[-1] = replace(
                    last, text=words(last.text, value), iban=last.iban or _iban_in(value, advice)
                )
        except (ValueError, ArithmeticError):
            raise RefusalAtLine(
                "bad_field", "The field :{tag}: cannot be read: “{value}”.", line=line, tag=tag, value=excerpt(value)
            ) from None
        previous = tag
    if not (advice.opening and advice.closing):
        raise RefusalAtLine("no_balances", "The statement lacks its opening or closing balance.", line=advice.line)
    return advice


def _parsed(pattern: re.Pattern[str], value: str) -> tuple[dict[str, Any], date, Decimal]:
    if (
        not (found := pattern.match(value))
        or value[found.end() :].split("\n")[0]
        or value[found.end("amount") :][:1] in tuple(".0123456789")
    ):
        raise ValueError(value)
    parts = found.groupdict()
    day = date(2000 + int(parts["year"]), int(parts["month"]), int(parts["day"]))
    amount = Decimal(parts["amount"].replace(",", "."))
    # RC reverses a credit, and so takes money away.
    return parts, day, -amount if parts["status"].upper() in ("D", "RC") else amount


def _balance(line: int, value: str) -> Balance:
    parts, day, amount = _parsed(_BALANCE, value)
    return Balance(money_at(line, amount, parts["currency"]), day)


def _item(line: int, value: str, currency: str) -> Item:
    first, _, rest = value.partition("\n")
    parts, day, amount = _parsed(_STATEMENT_LINE, first)
    booked_on = day
    if (parts["entry_month"] or "").strip():
        month = int(parts["entry_month"])
        booked_on = date(day.year + round((day.month - month) / 12), month, int(parts["entry_day"]))
    theirs, banks = (
        "" if (text := words(parts[name])) == "NONREF" else text for name in ("customer_reference", "bank_reference")
    )
    return Item(
        line,
        money_at(line, amount, currency),
        value_date=day,
        booked_on=booked_on,
        reference=banks,
        text=words(theirs + (parts["extra_details"] or ""), rest),
        is_reversal=parts["status"].upper().startswith("R"),
    )


def _iban_in(text: str, advice: Advice) -> str:
    """The one IBAN in free text that is not the statement's own. Lines break anywhere, so spaces are dropped first."""
    squeezed, found = re.sub(r"\?[0-9]{2}|\s", "", text[:2000]).upper(), set()
    for start in re.finditer(r"(?=[A-Z]{2}[0-9]{2})", squeezed):
        rest = squeezed[start.start() :]
        structure = numdb.get("iban").info(rest[:2])[0][1].get("bban", "")
        candidate = rest[: 4 + sum(map(int, re.findall("[0-9]+", structure)))]
        if structure and iban.is_valid(candidate) and candidate not in advice.account.replace(" ", ""):
            found.add(candidate)
    return found.pop() if len(found) == 1 else ""
