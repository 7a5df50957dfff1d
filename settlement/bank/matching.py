"""Whose a bank line is, and what it is for: by its reference, and failing that by the other party's IBAN."""

from collections import defaultdict

from brokers.members import payers
from brokers.models import ISSUER_KIND, Member
from foundation.messages import Message, Refusal
from foundation.models import Book
from settlement.bank import references
from settlement.bank.accounts import BOOK_NAMES, compact
from settlement.bank.lines import book_of, leave
from settlement.bank.models import BankLine
from settlement.bank.references import Reference, references_in

Purpose, Outcome = BankLine.Purpose, BankLine.Outcome

_BY_REFERENCE = {
    references.SETTLEMENT: Purpose.SETTLEMENT,
    references.CONTRIBUTION: Purpose.CONTRIBUTION,
    references.FEES: Purpose.FEES,
    references.DEFAULT: Purpose.DEFAULT,
    references.GUARANTEE_CALL: Purpose.GUARANTEE_CALL,
}
_BY_BOOK = {
    Book.SETTLEMENT.value: Purpose.SETTLEMENT,
    Book.FUND.value: Purpose.CONTRIBUTION,
    Book.CENTER.value: Purpose.FEES,
}


class Matcher:
    """It only fills in a line. Booking it then deals with reversals and payouts."""

    def __init__(self, home_currency: str) -> None:
        self._home_currency = home_currency
        self._members = payers().in_bulk()
        self._by_iban: dict[str, list[Member]] = defaultdict(list)
        for member in self._members.values():
            self._by_iban[member.iban].append(member)

    def match(self, line: BankLine) -> None:
        named = references_in(f"{line.text} {line.reference}")
        found = [each for each in named if each.kind in _BY_REFERENCE and each.member_id in self._members]
        owners = self._by_iban.get(compact(line.counterparty_iban), []) if line.counterparty_iban else []
        if any(each.kind == references.CORPORATE_ACTION for each in named):
            leave(line, Message("names_action", "It names a corporate action, which has not taken it."))
        elif len({(reference.kind, reference.member_id) for reference in found}) > 1:
            leave(line, Message("several_references", "It has several different references."))
        elif found:
            how = Message("by_reference", "Matched by its reference")
            self._give(line, self._members[found[0].member_id], _BY_REFERENCE[found[0].kind], found, how)
        elif len(owners) == 1:
            self._give(line, owners[0], _BY_BOOK[line.book], [], Message("by_iban", "Matched by IBAN"))
        elif owners:
            leave(line, Message("shared_iban", "Several members have this IBAN."))
        else:
            leave(line, Message("no_match", "It has no reference of ours, and no member's IBAN."))

    def take_as_stated(self, line: BankLine, member: Member, purpose: str) -> None:
        found = references_in(line.text)
        if any((_BY_REFERENCE.get(each.kind), each.member_id) != (purpose, member.pk) for each in found):
            raise Refusal(
                "other_reference", "The reference {reference} is for another member or purpose.", reference=line.text
            )
        self._give(line, member, purpose, found, Message("by_file", "As the file stated"))

    def _give(self, line: BankLine, member: Member, purpose: str, found: list[Reference], how: Message) -> None:
        line.member, line.purpose = member, purpose
        line.for_day = found[0].trade_date if len(found) == 1 else None
        if cause := why_not(line, purpose, self._home_currency):
            leave(line, cause)
        else:
            line.outcome, line.explanation = Outcome.MATCHED, how.to_json()


def why_not(line: BankLine, purpose: str, home_currency: str) -> Message | None:
    if line.member and line.member.kind == ISSUER_KIND and purpose != Purpose.FEES:
        return Message("issuer_pays_fees", "{code} is an issuer, and pays only fees.", code=line.member.code)
    if book_of(purpose) != line.book:
        return Message(
            "wrong_account",
            "It is in {found}, and belongs in {account}.",
            found=BOOK_NAMES[line.book],
            account=BOOK_NAMES[book_of(purpose)],
        )
    if purpose == Purpose.CONTRIBUTION and line.currency != home_currency:
        return Message("wrong_currency", "A cash contribution is kept in {currency}.", currency=home_currency)
    return None
