"""Opening a default: the Fund's payment, the waterfall, the suspension and the demand (By-Law 14(A), 15(A))."""

from collections.abc import Sequence
from decimal import Decimal

from brokers.models import Member, Notice, Suspension
from brokers.notices import send_letter
from brokers.standing import suspend, suspensions_on
from foundation.audit import Actor
from foundation.cash import Head, Posting, post_cash
from foundation.messages import Message
from foundation.models import Book
from foundation.money import Money, plain
from guarantee_fund.buy_ins.models import BuyIn
from guarantee_fund.collateral.cover import GUARANTEE, Cover
from guarantee_fund.defaults.books import record_movement, restate_books
from guarantee_fund.defaults.calls import demands_of, restate_calls
from guarantee_fund.defaults.models import Default, Movement
from guarantee_fund.defaults.repayment import ZERO
from guarantee_fund.defaults.statement import RULES, repayment_due_on, rule_of, statement_of
from guarantee_fund.defaults.waterfall import waterfall
from guarantee_fund.rates import at_home, rate_of
from guarantee_fund.timeline import note
from settlement.bank.accounts import account_of, how_to_pay
from settlement.bank.references import DEFAULT, Reference
from settlement.cycle.schedule import Clock, when

Cause = Default.Cause


def waiting_defaults() -> dict[int, Default]:
    return {case.member_id: case for case in Default.objects.filter(paid_on=None, closed_on=None)}


def article_of(case: Default) -> str:
    return "18(A)" if case.cause != Cause.CASH else "14" if case.member.kind == Member.Kind.BROKER else "15"


def how_to_repay(member_id: int, currency: str) -> Message:
    return how_to_pay(Book.FUND, account_of(Book.FUND, currency), str(Reference(DEFAULT, member_id)))


def guarantee_for(member: Member, waiting: Default | None, cover: Cover) -> Decimal:
    """What is unused, and what a case that waits has already called."""
    return sum((demand.called for demand in (demands_of(waiting) if waiting else ())), cover.lodged(member, GUARANTEE))


def _measure(case: Default, amounts: Sequence[Money], clock: Clock) -> None:
    cover, values = Cover(clock, clock.today), [at_home(amount, clock).amount for amount in amounts]
    case.parts = [
        {
            "currency": amount.currency,
            "amount": str(amount.amount),
            "rate": str(rate_of(amount.currency, clock)),
            "value": str(value),
        }
        for amount, value in zip(amounts, values, strict=True)
    ]
    case.amount = sum(values, ZERO)
    guarantee = guarantee_for(case.member, case if case.pk else None, cover)
    case.from_cash, case.from_guarantee, _ = waterfall(
        case.amount, cash=cover.cash_held(case.member), guarantee=guarantee
    )


def _new_case(member: Member, cause: str, clock: Clock, buy_in: BuyIn | None = None) -> Default:
    rules = {key: clock.rules.entry(key, clock.today).value for key in RULES}
    return Default(
        member=member, cause=cause, buy_in=buy_in, opened_on=clock.today, currency=clock.market.currency, rules=rules
    )


def pay_for(
    member: Member, cause: str, amounts: Sequence[Money], clock: Clock, by: Actor, buy_in: BuyIn | None = None
) -> tuple[Default, Message]:
    """Book the Fund's payment, and meet it from the member's collateral. The caller moves the money."""
    case = (waiting_defaults().get(member.pk) if cause == Cause.CASH else None) or _new_case(
        member, cause, clock, buy_in
    )
    is_new, case.paid_on = case.pk is None, clock.today
    _measure(case, amounts, clock)
    case.save()
    amount = case.money(case.amount)
    paid = Message(
        "default.paid",
        "Default {number}: the Fund pays {amount} for {member} (By-Law {article})",
        number=case.pk,
        amount=amount,
        member=member.code,
        article=article_of(case),
    )
    post_cash(
        paid,
        [Posting(Book.FUND, Head.DEFAULTS, amount, member.pk), Posting(Book.FUND, Head.BANK, -amount)],
        on=clock.today,
        by=by,
    )
    record_movement(Movement.Kind.PAID, member.pk, amount, paid, on=clock.today, default=case)
    note(case, paid, clock, by)
    layers = note(case, layers_in_words(case), clock, by)
    statement = statement_of(member.pk, clock)
    restate_books(member, statement, clock, by)
    restate_calls(case, statement.debts[case], clock, by)
    send_letter(member.pk, paid, *conversions(case), layers, *_demand(case, clock), topic=f"default/{case.pk}")
    if cause == Cause.CASH and is_new:
        suspend_for(case, clock, by)
    return case, paid


def conversions(case: Default) -> list[Message]:
    return [
        Message(
            "converted",
            "{amount} at the rate {rate} is {value}.",
            amount=Money(Decimal(part["amount"]), part["currency"]),
            rate=part["rate"],
            value=case.money(Decimal(part["value"])),
        )
        for part in case.parts
        if part["currency"] != case.currency
    ]


def layers_in_words(case: Default) -> Message:
    return Message(
        "default.layers",
        "The cash contribution meets {cash} and the guarantees {guarantee}, which leaves an excess of {excess}.",
        cash=case.money(case.from_cash),
        guarantee=case.money(case.from_guarantee),
        excess=case.money(case.excess),
    )


def _demand(case: Default, clock: Clock) -> list[Message]:
    demand = Message(
        "demand",
        "Repay all of {amount}, with any costs. Using your collateral is not repayment. From tomorrow a delay charge "
        "of {rate}% a day is added, up to {cap}% (By-Law 18(A)).",
        amount=case.money(case.amount),
        rate=f"{plain(rule_of(case, 'delay.rate')):f}",
        cap=f"{plain(rule_of(case, 'delay.cap')):f}",
    )
    due_on = repayment_due_on(case, clock)
    deadline = (
        [
            Message(
                "repay_by",
                "If it is not repaid by {deadline}, you will be suspended.",
                deadline=when(clock.at("end_of_day", due_on)),
            )
        ]
        if due_on
        else []
    )
    held = Message("payouts_held", "Until all is paid, your payouts are held and set against the debt.")
    return [demand, held, *deadline, how_to_repay(case.member_id, case.currency)]


def suspend_for(case: Default, clock: Clock, by: Actor) -> None:
    """The Commission hears of each default, even of a member that is already suspended or has left."""
    member = case.member
    cause = Message(
        "in_default",
        "{member} has failed to pay {amount} (default {number}, By-Law {article}).",
        member=member.code,
        amount=case.money(case.amount),
        number=case.pk,
        article=article_of(case),
    )
    if member.terminated_on or suspensions_on().filter(member=member, reason=Suspension.Reason.DEFAULT).exists():
        subject = Message("further_default", "A further default of {member}", member=member.code)
        send_letter(member.pk, subject, cause, to=Notice.Recipient.COMMISSION)
        return
    suspend(member, Suspension.Reason.DEFAULT, cause, on=clock.today, by=by)
    note(
        case,
        Message("default.suspended", "{member} is suspended, and the authorities are told", member=member.code),
        clock,
        by,
    )


def await_funds(member: Member, amounts: Sequence[Money], clock: Clock, by: Actor) -> Message | None:
    """The Fund cannot pay yet. The member is suspended and its guarantees are called all the same."""
    case = waiting_defaults().get(member.pk) or _new_case(member, Cause.CASH, clock)
    before = case.pk and (case.amount, case.from_cash, case.from_guarantee)
    _measure(case, amounts, clock)
    if before == (case.amount, case.from_cash, case.from_guarantee):
        return None
    case.save()
    waits = Message(
        "default.waits",
        "Default {number}: {member} is short of {amount}, and the day is held",
        number=case.pk,
        member=member.code,
        amount=case.money(case.amount),
    )
    note(case, waits, clock, by)
    restate_calls(case, statement_of(member.pk, clock).debts[case], clock, by)
    if not before:
        pay = Message(
            "pay_at_once", "Pay it into the Settlement Account at once, with the reference in your funding notice."
        )
        send_letter(member.pk, waits, *conversions(case), pay, topic=f"default/{case.pk}")
        suspend_for(case, clock, by)
    return waits


def withdraw_default(case: Default, clock: Clock, by: Actor) -> Message:
    """Its member is no longer short, and the Fund has paid nothing."""
    case.amount = case.from_cash = case.from_guarantee = ZERO
    case.parts, case.closed_on = [], clock.today
    case.save()
    ended = Message(
        "default.withdrawn",
        "Default {number}: {member} is no longer short, and the Fund has paid nothing",
        number=case.pk,
        member=case.member.code,
    )
    record_movement(Movement.Kind.PAID, case.member_id, case.money(ZERO), ended, on=clock.today, default=case)
    send_letter(case.member_id, note(case, ended, clock, by), topic=f"default/{case.pk}")
    return ended
