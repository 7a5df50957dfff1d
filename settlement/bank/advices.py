"""What a bank's file says, in one shape for every format."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from foundation.messages import Refusal, printable
from foundation.money import Money
from foundation.tables.findings import RefusalAtLine
from foundation.tables.text import tidy

MOST_LINES = 50_000
_AMOUNT_DIGITS = 18


@dataclass(frozen=True)
class Item:
    """One booked line. `amount` is positive for money in. `reference` is the bank's own."""

    line: int
    amount: Money
    value_date: date
    booked_on: date
    reference: str = ""
    text: str = ""
    iban: str = ""
    is_reversal: bool = False


@dataclass(frozen=True)
class Balance:
    amount: Money
    on: date


@dataclass
class Advice:
    """A statement, or with no balances, a notification of some lines."""

    format: str
    line: int
    account: str
    items: list[Item] = field(default_factory=list)
    opening: Balance | None = None
    closing: Balance | None = None
    unbooked: int = 0

    def check_adds_up(self) -> None:
        if not (self.opening and self.closing):
            return
        currency = self.opening.amount.currency
        if stray := next((item for item in self.items if item.amount.currency != currency), None):
            raise RefusalAtLine(
                "mixed_currencies",
                "This line is in {found}, but the statement is in {currency}.",
                line=stray.line,
                found=stray.amount.currency,
                currency=currency,
            )
        total = sum((item.amount for item in self.items), self.opening.amount)
        if total != self.closing.amount:
            raise RefusalAtLine(
                "does_not_add_up",
                "The statement does not add up. Its opening balance and lines give {total}, "
                "but its closing balance is {closing}.",
                line=self.line,
                total=total,
                closing=self.closing.amount,
            )


@dataclass(frozen=True)
class Reply:
    """The bank's word on one instruction, or with no reference, on the rest of a message."""

    line: int
    message_id: str
    references: list[str]
    status: str
    reason: str


def words(*texts: str | None) -> str:
    return printable(tidy(" ".join(filter(None, texts)).strip()[:20_000]))[:2000]


def check_lines(count: int) -> None:
    if count > MOST_LINES:
        raise Refusal("too_many_rows", "This kind of file may have {limit} rows.", limit=f"{MOST_LINES:,}")


def check_length(parts: int, most: int) -> None:
    """Each part costs far more to read and to hold than the few bytes that write it."""
    if parts > most:
        raise Refusal(
            "message_too_long", "The message has more than {limit} elements or lines. Split it.", limit=f"{most:,}"
        )


def money_at(line: int, amount: Decimal, currency: str) -> Money:
    try:
        if abs(amount) >= 10**_AMOUNT_DIGITS:
            raise Refusal("amount_too_large", "The amount has more than {limit} digits.", limit=_AMOUNT_DIGITS)
        return Money(amount, currency)
    except Refusal as refusal:
        raise RefusalAtLine.of(refusal.message, line=line) from None
