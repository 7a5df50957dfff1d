"""A defaulter's accounts in the Fund's book. No other member's is ever touched (By-Law 21(A))."""

from datetime import date
from decimal import Decimal
from typing import Any

from brokers.models import Member
from foundation.audit import Actor
from foundation.cash import Head, Posting, entries_in, post_cash, total_of
from foundation.messages import Message
from foundation.models import Book
from foundation.money import Money
from guarantee_fund.collateral.cover import Cover
from guarantee_fund.defaults.models import Movement
from guarantee_fund.defaults.repayment import ZERO
from guarantee_fund.defaults.statement import Statement
from settlement.cycle.schedule import Clock

# Marks the entries of a contribution account that a default made.
FOR_DEFAULT = "default"


def record_movement(kind: str, member_id: int, amount: Money, description: Message, *, on: date, **links: Any) -> None:
    Movement.objects.create(
        kind=kind, member_id=member_id, amount=amount.amount, description=description.to_json(), date=on, **links
    )


def receive(member_id: int, amount: Money, description: Message, *, on: date, by: Actor, **links: Any) -> None:
    """Money that has come into the Fund's account for a member's debts."""
    postings = [Posting(Book.FUND, Head.BANK, amount), Posting(Book.FUND, Head.RECOVERIES, -amount, member_id)]
    post_cash(description, postings, on=on, by=by)
    record_movement(Movement.Kind.RECEIVED, member_id, amount, description, on=on, **links)


def restate_books(member: Member, statement: Statement, clock: Clock, by: Actor) -> Decimal:
    """Post the difference between the ledger and the statement, out of what has been received.

    After a reversal, the account may no longer have the cash that a case took from it. The rest is then a receivable,
    and is what this returns.
    """
    cover, debts = Cover(clock, clock.today), statement.debts.values()

    def posted(head: str, **more: str) -> Decimal:
        return total_of(entries_in(Book.FUND, head).filter(member_id=member.pk, **more))

    to_draw = sum((debt.drawn for debt in debts), ZERO) - posted(Head.CONTRIBUTION, detail=FOR_DEFAULT)
    drawn = min(to_draw, cover.cash_held(member))
    changes = {
        Head.CONTRIBUTION: drawn,
        Head.DEFAULTS: sum((debt.receivable for debt in debts), to_draw - drawn) - posted(Head.DEFAULTS),
        Head.DELAY_CHARGES: -sum((debt.charge_paid for debt in debts), ZERO) - posted(Head.DELAY_CHARGES),
    }
    if any(changes.values()):
        changes[Head.RECOVERIES] = -sum(changes.values(), ZERO)
        event = (
            Message("default.drawn", "Used for a default (By-Law 14(B))")
            if drawn > 0
            else Message("default.applied", "Recovery of a default")
        )
        postings = [
            Posting(Book.FUND, head, cover.money(amount), member.pk, FOR_DEFAULT) for head, amount in changes.items()
        ]
        post_cash(event, postings, on=clock.today, by=by)
    return to_draw - drawn
