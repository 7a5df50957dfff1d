"""Announcing an action (Qatar 4.3.6), withdrawing it, and keeping its dates on business days."""

from django.db import transaction
from django.db.models import F, Q, Sum

from brokers.notices import tell_members
from depository.models import Holding, Security
from depository.register.movements import check_free, check_not_the_funds
from foundation import audit
from foundation.audit import TIMETABLE, Actor
from foundation.calendar import DAY
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, joined
from foundation.tables.text import code_key
from settlement.corporate_actions.models import CorporateAction
from settlement.corporate_actions.terms import RESCALING, Kind, adjusted
from settlement.corporate_actions.wording import named, terms_in_words
from settlement.cycle.schedule import Clock
from settlement.trade_days import closed_days

Status = CorporateAction.Status


def find_action(number: int) -> CorporateAction:
    lock(Lock.RECORDS)
    if action := CorporateAction.objects.filter(pk=number).select_related("security").first():
        return action
    raise Refusal("unknown_corporate_action", "There is no corporate action {number}.", number=number)


@transaction.atomic
def announce(action: CorporateAction, *, by: Actor) -> Message:
    """`action` has its terms, and is not yet saved."""
    lock(Lock.RECORDS)
    clock, security = Clock(), action.security
    if not security.close:
        raise no_close(security)
    if CorporateAction.objects.filter(right=security).exists():
        raise Refusal("action_on_right", "{symbol} is a right, and has no corporate actions.", symbol=security.symbol)
    adjusted(action, security.close)
    _check_dates(action, clock)
    _check_against_others(action)
    for account in filter(None, (action.fractions_account, action.treasury_account)):
        check_not_the_funds(account)
    if action.treasury_account:
        check_free(action.treasury_account, security, action.treasury)
    if action.kind == Kind.RIGHTS:
        check_right_symbol(action)
    terms = terms_in_words(action)
    action.save()
    subject = Message("corporate_action.announced", "Announced. {action}", action=named(action))
    who = Message("who_is_entitled", "Buyers up to the day before the ex-date are entitled, and sellers are not.")
    tell_members(subject, terms, who)
    said = [terms]
    if action.fractions_account:
        said.append(Message("fractions", "Fractions go to {account}.", account=action.fractions_account))
    if action.treasury_account:
        said.append(Message("treasury_in", "The treasury shares are in {account}.", account=action.treasury_account))
    facts = {"action": named(action), "terms": joined(said), "reference": action.reference}
    done = Message("corporate_action.announced", "{action}. {terms} ({reference})", **facts)
    audit.record(done, by=by)
    return done


def no_close(security: Security) -> Refusal:
    return Refusal("no_close", "{symbol} has no closing price to adjust.", symbol=security.symbol)


def _check_dates(action: CorporateAction, clock: Clock) -> None:
    calendar = clock.rules.calendar
    is_past = action.ex_date <= clock.today or closed_days().filter(date__gte=action.ex_date).exists()
    if is_past or not calendar.is_business_day(action.ex_date):
        raise Refusal("bad_ex_date", "The ex-date must be a business day after today, {today}.", today=clock.today)
    if any(day and day < action.ex_date for day in (action.pay_date, action.rights_until)):
        raise Refusal("before_ex_date", "Payment, and the right's last day of trading, cannot precede the ex-date.")
    if action.rights_until:
        period = clock.rules.value("settlement.period", action.rights_until)
        earliest = calendar.add_business_days(action.rights_until, period)
        action.subscribe_until = action.subscribe_until or earliest
        if action.subscribe_until < earliest:
            raise Refusal(
                "subscription_too_short",
                "Subscription must stay open until {date}, when the last trades in the right settle.",
                date=earliest,
            )


def _check_against_others(action: CorporateAction) -> None:
    others = list(CorporateAction.objects.filter(security=action.security, status__in=CorporateAction.LIVE))
    for other in others:
        if (other.kind, other.ex_date) == (action.kind, action.ex_date):
            raise Refusal("already_announced", "That is already announced as action {number}.", number=other.pk)
        for rights, change in ((action, other), (other, action)):
            last = rights.subscribe_until
            if last and change.kind in RESCALING and rights.ex_date <= change.ex_date <= last:
                raise Refusal(
                    "during_subscription",
                    "The number of shares cannot change while rights can be subscribed. See action {number}.",
                    number=other.pk,
                )
    if not any(other.new_capital for other in others):
        units = F("free") + F("pledged") + F("liened") + F("frozen")
        check_capital(action, Holding.objects.filter(security=action.security).aggregate(n=Sum(units, default=0))["n"])


def check_capital(action: CorporateAction, registered: int) -> None:
    if action.new_capital and registered > action.old_capital:
        raise Refusal(
            "more_than_capital",
            "The register has {quantity} {symbol}, which is more than the old capital of {capital}.",
            quantity=f"{registered:,}",
            symbol=action.security.symbol,
            capital=f"{action.old_capital:,}",
        )


def check_right_symbol(action: CorporateAction) -> Security | None:
    """The exchange's file may have listed the right already. Returns that security, if so."""
    key = code_key(action.right_symbol)
    others = CorporateAction.objects.filter(status=Status.ANNOUNCED).exclude(pk=action.pk or 0)
    is_taken = key == action.security.key or key in map(code_key, others.values_list("right_symbol", flat=True))
    if listed := Security.objects.filter(key=key).first():
        is_taken |= (
            listed.currency != action.security.currency
            or Holding.objects.filter(security=listed).exists()
            or CorporateAction.objects.filter(Q(right=listed) | Q(security=listed)).exists()
        )
    if is_taken:
        raise Refusal("symbol_in_use", "The symbol {symbol} is already in use.", symbol=action.right_symbol)
    return listed


@transaction.atomic
def withdraw(number: int, *, reason: str, by: Actor) -> Message:
    action = find_action(number)
    if action.status != Status.ANNOUNCED:
        raise Refusal("not_announced", "Action {number} has taken effect, or is already withdrawn.", number=number)
    action.status = Status.WITHDRAWN
    action.save(update_fields=["status"])
    done = Message("corporate_action.withdrawn", "Withdrawn. {action} ({reason})", action=named(action), reason=reason)
    tell_members(done)
    audit.record(done, by=by)
    return done


def follow_calendar(action: CorporateAction, clock: Clock) -> None:
    """Once it is in effect its date of record stays, so the ex-date is whichever business day follows that."""
    after, before = clock.rules.calendar.add_business_days, (action.ex_date, action.subscribe_until)
    action.ex_date = after(action.record_date or action.ex_date - DAY, 1)
    if action.rights_until and action.subscribe_until and not action.has_lapsed:
        action.rights_until = max(action.rights_until, action.ex_date)
        settles = after(action.rights_until, clock.rules.value("settlement.period", action.rights_until))
        action.subscribe_until = max(after(action.subscribe_until - DAY, 1), settles)
    if (action.ex_date, action.subscribe_until) != before:
        action.save(update_fields=["ex_date", "rights_until", "subscribe_until"])
        moved = Message("corporate_action.moved", "The calendar has moved its dates. {action}", action=named(action))
        tell_members(moved, terms_in_words(action))
        audit.record(moved, by=TIMETABLE)
