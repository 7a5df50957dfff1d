"""An action takes effect between the close of its date of record and the opening of its ex-date."""

import math
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Protocol

from django.db import transaction
from django.db.models import Max
from django.db.models.functions import Length

from brokers.models import Member
from brokers.notices import draft_notice, post_notices
from depository.models import Restriction, Security
from foundation import audit
from foundation.audit import Actor
from foundation.calendar import DAY, EARLIEST
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, listing
from settlement.corporate_actions.announcing import check_capital, no_close
from settlement.corporate_actions.cash import how_to_pay_for
from settlement.corporate_actions.models import CorporateAction, Entitlement
from settlement.corporate_actions.positions import first_open_day, opening_positions, traded_by_account, work_out
from settlement.corporate_actions.review import live_actions, review
from settlement.corporate_actions.rights import list_right
from settlement.corporate_actions.terms import RESCALING, adjusted, cash_for, on_tick, units_for
from settlement.corporate_actions.wording import named, price_of, terms_in_words
from settlement.cycle.schedule import Clock
from settlement.models import TradeDay
from settlement.trade_days import closed_days, trading_days
from trading.models import Contract
from trading.rules import rulebook_on

Status = CorporateAction.Status


class Keeper(Protocol):
    """Whoever holds or has bought units for members' cases. Each mapping is from an account's id to units."""

    def bought(self, security: Security) -> Mapping[int, int]:
        """End what was offered at the old price. Give the moves that are agreed and in no contract."""

    def held_for_others(self, security: Security, positions: Mapping[int, int]) -> Mapping[int, int]:
        """The moves that would put the units in its accounts back with their owners."""

    def rescaled(self, action: CorporateAction) -> None:
        """Book against its cases what its own account has gained or lost."""


@transaction.atomic
def take_effect(until: date, keeper: Keeper, *, by: Actor, only_the_sound: bool = False) -> list[Message]:
    """For the ex-dates up to that day. With `only_the_sound`, an action that is refused holds up only its own share."""
    lock(Lock.RECORDS)
    clock, done, held = Clock(), [], set[int]()
    for action in live_actions().filter(status=Status.ANNOUNCED, ex_date__lte=until):
        if action.security_id not in held:
            held.add(action.security_id)
            with suppress(*[Refusal] * only_the_sound), transaction.atomic():
                done.append(_take_effect(action, keeper, clock, by))
                held.remove(action.security_id)
    return done


def _take_effect(action: CorporateAction, keeper: Keeper, clock: Clock, by: Actor) -> Message:
    action.security.refresh_from_db()
    action.record_date = record_date = _record_date(action, clock)
    action.open_since = first_open_day(action, record_date)
    earlier = CorporateAction.objects.filter(security=action.security, status=Status.IN_EFFECT, kind__in=RESCALING)
    action.follows = list(earlier.values_list("id", flat=True))
    action.last_restriction = Restriction.objects.aggregate(last=Max("id", default=0))["last"]
    _adjust_prices(action, clock, by)
    _fix_holders(action, keeper)
    review(action, clock, by, is_new=True)
    keeper.rescaled(action)
    done = Message(
        "corporate_action.in_effect",
        "In effect. {action}. The reference price goes from {close} to {price}.",
        action=named(action),
        close=price_of(action, action.close),
        price=price_of(action, action.reference_price),
    )
    audit.record(done, by=by)
    terms = [terms_in_words(action), Message("see_entitlements", "Entitlements shows each account's part.")]
    members = Member.objects.filter(terminated_on=None).values_list("id", flat=True)
    post_notices(
        [draft_notice(pk, done, [*terms, how_to_pay_for(action, pk)] if action.right else terms) for pk in members]
    )
    return done


def _record_date(action: CorporateAction, clock: Clock) -> date:
    """The last trading day before the ex-date, once it and every day before it have closed."""
    calendar, eve = clock.rules.calendar, action.ex_date - DAY
    unclosed = set(trading_days(clock.market, calendar).missing(EARLIEST, eve))
    unclosed.update(TradeDay.objects.filter(status=TradeDay.Status.OPEN, date__lte=eve).values_list("date", flat=True))
    if unclosed:
        raise Refusal(
            "days_unclosed", "It waits for these trade days to close: {dates}.", dates=listing(sorted(unclosed))
        )
    last = closed_days().filter(date__lte=eve).values_list("date", flat=True).last()
    return max(last or EARLIEST, calendar.add_business_days(action.ex_date, -1))


def _last_price(action: CorporateAction, days: list[date]) -> Decimal | None:
    contracts = Contract.objects.filter(
        trade_date__in=days, security=action.security_id, is_cancelled=False, is_direct=False, reverses=None
    )
    last = contracts.exclude(how="negotiated").order_by("trade_date", Length("number"), "number").last()
    return last.price if last else None


def _adjust_prices(action: CorporateAction, clock: Clock, by: Actor) -> None:
    """If it was held until the share had traded without it, that later price stays the close."""
    security, days = action.security, list(closed_days().exclude(batch=None).values_list("date", flat=True))
    later = [day for day in days if day >= action.ex_date]
    same_day = CorporateAction.objects.filter(security=security, record_date=action.record_date)
    action.close = security.close
    if later and (previous := same_day.order_by("new_capital", "id").last()):
        action.close = previous.reference_price
    elif later:
        action.close = _last_price(action, [day for day in days if day < action.ex_date]) or security.close
    if not action.close:
        raise no_close(security)
    rulebook = rulebook_on(action.ex_date, clock.rules)
    action.reference_price = on_tick(adjusted(action, action.close), rulebook)
    if not _last_price(action, later):
        Security.objects.filter(pk=security.pk).update(close=action.reference_price)
    if action.issue_price:
        action.right_price = on_tick(Fraction(action.reference_price - action.issue_price), rulebook)
        action.right = list_right(action, by)


def _fix_holders(action: CorporateAction, keeper: Keeper) -> None:
    opening, traded = opening_positions(action), traded_by_account(action)
    opening.update(keeper.bought(action.security))
    positions = Counter(opening)
    positions.update({account: each.traded for account, each in traded.items()})
    check_capital(action, registered := positions.total())
    action.units = math.floor(units_for(action, registered, action.treasury))
    action.cash, action.status = cash_for(action, registered), Status.IN_EFFECT
    action.save()
    with_fund = keeper.held_for_others(action.security, positions) if action.right or action.pay_date else {}
    accounts = {*(pk for pk, units in opening.items() if units), *traded, *with_fund, action.treasury_account_id}
    rows = (
        Entitlement(
            action=action,
            account_id=pk,
            opening=opening[pk],
            with_fund=with_fund.get(pk, 0),
            **(traded[pk]._asdict() if pk in traded else {}),
        )
        for pk in sorted(filter(None, accounts))
    )
    work_out(action, rows)
