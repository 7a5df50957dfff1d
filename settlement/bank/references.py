"""Payment references. They are ISO 11649 creditor references of 16 characters, which fit every bank format."""

import re
from datetime import date
from typing import NamedTuple

from stdnum.iso7064 import mod_97_10

SETTLEMENT, CONTRIBUTION, FEES, PAYOUT = "S", "C", "F", "P"
DEFAULT, GUARANTEE_CALL, TRANSFER, CORPORATE_ACTION = "D", "G", "T", "A"
_MEMBER_DIGITS = 10**6
_EPOCH = date(1900, 1, 1).toordinal()
_SHAPE = re.compile(r"RF([0-9]{2})([SCFPDGTA])([0-9]{11})")


class Reference(NamedTuple):
    kind: str
    number: int

    def __str__(self) -> str:
        body = f"{self.kind}{self.number:011}"
        return f"RF{mod_97_10.calc_check_digits(body + 'RF')}{body}"

    @property
    def member_id(self) -> int:
        return self.number % _MEMBER_DIGITS

    @property
    def action_id(self) -> int:
        return self.number // _MEMBER_DIGITS

    @property
    def trade_date(self) -> date | None:
        return date.fromordinal(_EPOCH + self.number // _MEMBER_DIGITS) if self.kind == SETTLEMENT else None


def settlement_reference(trade_date: date, member_id: int) -> str:
    """It names the trade date, so it stays the same when a holiday moves the settlement date."""
    return str(Reference(SETTLEMENT, (trade_date.toordinal() - _EPOCH) * _MEMBER_DIGITS + member_id))


def action_reference(action_id: int, member_id: int) -> str:
    """The member 0 is the issuer."""
    return str(Reference(CORPORATE_ACTION, action_id * _MEMBER_DIGITS + member_id))


def references_in(text: str) -> list[Reference]:
    """Banks wrap and space them, and people type them in lower case. One with wrong check digits is not found."""
    squeezed = re.sub(r"[?>]2[0-9]|[\s-]", "", text).upper()
    found = {Reference(match[2], int(match[3])): match[0] for match in _SHAPE.finditer(squeezed)}
    return [reference for reference, written in found.items() if str(reference) == written]
