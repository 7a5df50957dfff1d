"""Transfers between the Fund's account and the Settlement Account. The bank's word on one books nothing more."""

import uuid
from contextlib import suppress

from foundation.alerts import clear_alert, raise_alert
from foundation.cash import Head, Posting
from foundation.market import the_market
from foundation.messages import Message
from foundation.models import Book, Outgoing
from foundation.money import Money
from settlement.bank.accounts import account_of
from settlement.bank.advices import Reply
from settlement.bank.models import BankLine, Payout, Transfer
from settlement.bank.references import TRANSFER, Reference, references_in
from settlement.cycle.schedule import Clock
from settlement.documents.pacs009 import own_transfer


def order_transfer(to_book: str, amount: Money, at_home: Money, clock: Clock) -> None:
    """The caller books it, at both banks."""
    transfer = Transfer.objects.create(
        to_book=to_book,
        date=clock.business_day,
        currency=amount.currency,
        amount=amount.amount,
        at_home=at_home.amount,
        uetr=uuid.uuid4(),
        status=Payout.Status.SENT,
    )
    accounts = {
        Book.SETTLEMENT.value: account_of(Book.SETTLEMENT, amount.currency),
        Book.FUND.value: account_of(Book.FUND, at_home.currency),
    }
    Outgoing.objects.create(
        kind="pacs.009",
        name=f"{Reference(TRANSFER, transfer.pk)}.xml",
        business_date=clock.today,
        content=own_transfer(transfer, accounts[transfer.from_book], accounts[to_book], now=clock.now),
    )


def into_settlement_account(amount: Money, member_id: int, detail: str) -> list[Posting]:
    """The Settlement Account's side of a transfer for a member. A negative amount leaves."""
    return [
        Posting(Book.SETTLEMENT, Head.BANK, amount),
        Posting(Book.SETTLEMENT, Head.MEMBER, -amount, member_id, detail),
    ]


def show_transfer(line: BankLine, numbers: list[int] | None = None) -> bool:
    """Take a line as one side of one of these transfers, or of any. Returns whether it could be."""
    if (
        line.book == Book.CENTER
        or line.is_reversal
        or (line.book == Book.FUND and line.currency != the_market().currency)
    ):
        return False
    alike = Transfer.objects.exclude(lines__book=line.book)
    alike = alike if numbers is None else alike.filter(pk__in=numbers)
    alike = alike.filter(to_book=line.book) if line.amount > 0 else alike.exclude(to_book=line.book)
    size = abs(line.amount)
    alike = alike.filter(at_home=size) if line.book == Book.FUND else alike.filter(currency=line.currency, amount=size)
    if not (transfer := alike.first()):
        return False
    line.outcome, line.member, line.purpose, line.transfer = BankLine.Outcome.TRANSFER, None, "", transfer
    line.explanation = Message("transfer", "Transfer {number} between our accounts", number=transfer.pk).to_json()
    line.save()
    take_answer(transfer, Payout.Status.PAID, "")
    return True


def transfer_in(reply: Reply) -> Transfer | None:
    named = references_in(" ".join([reply.message_id, *reply.references]))
    if numbers := [each.number for each in named if each.kind == TRANSFER]:
        return Transfer.objects.filter(pk__in=numbers).first()
    with suppress(ValueError, IndexError):
        return Transfer.objects.filter(uetr=uuid.UUID(reply.references[-1])).first()
    return None


def take_answer(transfer: Transfer, status: str | None, reason: str) -> bool:
    """Returns whether it was news. The settlement behind a transfer is final, so a rejected one must still be made."""
    if status is None or transfer.status in (status, Payout.Status.PAID):
        return False
    transfer.status, transfer.reason = status, reason
    transfer.save()
    if status == Payout.Status.PAID:
        clear_alert(f"transfer/{transfer.pk}")
        return True
    rejected = Message(
        "transfer_rejected",
        "The bank rejected transfer {number} of {amount} ({reason}). Have it made by other means, with the "
        "reference {reference}.",
        number=transfer.pk,
        amount=transfer.money,
        reason=reason or "–",
        reference=Reference(TRANSFER, transfer.pk),
    )
    raise_alert(f"transfer/{transfer.pk}", rejected)
    return True
