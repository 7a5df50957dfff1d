"""Collateral that a repayment freed, and that is gone by the time the bank reverses that repayment.

What it met goes through By-Law 14(B) to (D) again, with the collateral that the member has then.
"""

from decimal import Decimal

from brokers.models import Member
from brokers.notices import send_letter
from foundation.audit import Actor
from foundation.messages import Message, translatable
from guarantee_fund.collateral.cover import Cover
from guarantee_fund.defaults.books import record_movement, restate_books
from guarantee_fund.defaults.calls import restate_calls
from guarantee_fund.defaults.models import Default
from guarantee_fund.defaults.repayment import CALL_TO_CASH, CALL_TO_EXCESS, CASH_TO_CALL, Debt
from guarantee_fund.defaults.statement import Statement
from guarantee_fund.timeline import note
from settlement.cycle.schedule import Clock

_WORDS = {
    CASH_TO_CALL: translatable(
        "After a reversed payment, the cash contribution is {amount} short for default {number}"
    ),
    CALL_TO_CASH: translatable(
        "After a reversed payment, no guarantee is left for {amount} of default {number}, so cash meets it"
    ),
    CALL_TO_EXCESS: translatable(
        "After a reversed payment, no collateral is left for {amount} of default {number}, so it is an excess"
    ),
}


def draw_on_collateral(member: Member, statement: Statement, clock: Clock, by: Actor) -> set[Default]:
    """Bring the member's account and its calls in line with its debts. Returns the cases whose excess has grown."""
    undrawn, grown = restate_books(member, statement, clock, by), set()
    for case, debt in statement.debts.items():
        if case.paid_on and (gone := min(undrawn, debt.refill_left)) > 0:
            undrawn -= gone
            _shift(case, debt, CASH_TO_CALL, gone, clock, by)
        if (uncalled := restate_calls(case, debt, clock, by)) and case.paid_on:
            if cash := min(uncalled, Cover(clock, clock.today).cash_held(member)):
                _shift(case, debt, CALL_TO_CASH, cash, clock, by)
                restate_books(member, statement, clock, by)
            if uncalled > cash:
                _shift(case, debt, CALL_TO_EXCESS, uncalled - cash, clock, by)
                grown.add(case)
    return grown


def _shift(case: Default, debt: Debt, kind: str, amount: Decimal, clock: Clock, by: Actor) -> None:
    told = Message("default.lapsed", _WORDS[kind], amount=case.money(amount), number=case.pk)
    debt.shift(kind, amount)
    record_movement(kind, case.member_id, case.money(amount), told, on=clock.today, default=case)
    send_letter(case.member_id, note(case, told, clock, by))


def lapses_in_words(case: Default) -> list[Message]:
    return [Message.from_json(each.description) for each in case.movements.filter(kind__in=_WORDS)]
