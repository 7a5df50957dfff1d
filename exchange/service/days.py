"""The engine's days: beginning one, moving through its phases, and ending it."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time

from django.db.models import Max

from brokers.models import Suspension
from depository.securities import why_not_listed
from exchange.orders.wording import ENDINGS
from exchange.service.board import Board
from exchange.service.floor import Floor
from exchange.service.models import MarketDay
from foundation.alerts import clear_alert, raise_alert
from foundation.bulk import run_sql
from foundation.messages import Message, Refusal, listing
from foundation.models import Market
from settlement.corporate_actions.models import CorporateAction
from settlement.cycle.closing import set_closing_prices
from settlement.models import TradeDay
from trading.capture import MATCHED_PREFIX
from trading.engine.commands import AddSecurity, Advance, BeginDay, Purge, Restore
from trading.engine.engine import Engine
from trading.engine.rulebook_file import rulebook_from
from trading.models import Amendment, ReferencePrice
from trading.rules import entries_on, nearest_tick

_HIGHEST_NUMBER = f"""
    SELECT coalesce(max(substr(number, 2)::bigint), 0) FROM trading_contract
    WHERE trade_date = %s AND number ~ '^{MATCHED_PREFIX}[0-9]{{1,17}}$'
"""


def day_to_begin(floor: Floor, now: datetime) -> date | None:
    """Today, unless it has been begun. The demo never waits: it goes straight on to the next business day."""
    day, registry = now.date(), floor.registry
    if registry.clock.market.purpose == Market.Purpose.DEMO:
        is_past = floor.day is not None and floor.day.date >= day
        if is_past or not registry.is_open(day):
            day = registry.clock.rules.calendar.add_business_days(floor.day.date if floor.day and is_past else day, 1)
    return day if (floor.day is None or floor.day.date < day) and registry.is_open(day) else None


def begin(day: date, floor: Floor) -> None:
    """A new engine is given the securities and what the last day left, so the day's journal stands alone.

    The last day's batch must have been committed.
    """
    entries = entries_on(day, floor.registry.clock.rules)
    engine, last = Engine(rulebook_from(entries)), floor.day
    carried = floor.engine.carry_over() if last else []
    if last and TradeDay.objects.filter(date=last.date, status=TradeDay.Status.OPEN).exists():
        set_closing_prices(last.date)
    floor.read_again()
    floor.engine, floor.board = engine, Board()
    begun = MarketDay(
        date=day,
        rulebook=entries,
        actions=last.actions if last else [],
        first_batch=floor.last_batch + 1,
        first_event=floor.last_event + 1,
        numbered_after=run_sql(_HIGHEST_NUMBER, [day])[0][0],
        last_suspension=last.last_suspension if last else Suspension.objects.aggregate(n=Max("id", default=0))["n"],
        last_amendment=last.last_amendment if last else Amendment.objects.aggregate(n=Max("id", default=0))["n"],
    )
    floor.set_day(begun)
    floor.used = set(floor.by_client_id)
    list_securities(floor)
    restored = set()
    for command in carried:
        with suppress(Refusal):
            floor.apply(command)
            restored |= {command.new.order} if isinstance(command, Restore) else set()
    for order in [order for name, order in floor.orders.items() if name not in restored]:
        floor.end(order, Message("not_carried", "Its security or its price is no longer traded."), has_expired=True)
    floor.apply(BeginDay(day, floor.registry.clock.rules.calendar.add_business_days(day, 1)))
    for order in floor.orders.values():
        floor.record(order, "carried")
    floor.batch.chores.append(begun.save)


def list_securities(floor: Floor) -> None:
    """Those that have a segment and a close. A right is listed up to its last day, and after its share."""
    assert floor.day is not None
    day, rulebook, unusable = floor.day, floor.engine.rulebook, []
    rights = {action.right_id: action for action in CorporateAction.objects.exclude(right=None)}
    references = []
    for pk, security in sorted(floor.registry.securities.items()):
        right = rights.get(pk)
        is_over = (right and right.rights_until and right.rights_until < day.date) or why_not_listed(security, day.date)
        if security.symbol in floor.board.listed or not (security.segment and security.close) or is_over:
            continue
        close = nearest_tick(security.close, rulebook)
        command = AddSecurity(security.symbol, security.segment, security.currency, close)
        if security.listed_on and not security.has_contracts:
            command = command._replace(is_floated=True)
        if right and right.issue_price:
            share = floor.registry.securities[right.security_id].symbol
            command = command._replace(underlying=share, issue_price=round(rulebook.in_units(right.issue_price)))
        try:
            events = floor.ask(command)
        except Refusal:
            unusable.append(security.symbol)
            continue
        floor.board.listed[security.symbol] = pk
        references.append(ReferencePrice(trade_date=day.date, security=security, price=rulebook.in_currency(close)))
        floor.follow(events)
    floor.batch.chores.append(lambda: ReferencePrice.objects.bulk_create(references))
    floor.batch.chores.append(lambda: _tell_of(unusable))


def _tell_of(unusable: list[str]) -> None:
    if unusable:
        message = Message(
            "not_listed",
            "These securities cannot be traded, since the trading rulebook lacks their segment: {symbols}",
            symbols=listing(unusable),
        )
        raise_alert("market/securities", message)
    else:
        clear_alert("market/securities")


def ends_at(engine: Engine) -> time:
    return max(session[-1][0] for session in engine.rulebook.sessions.values())


def advance(floor: Floor, now: datetime, *, for_orders: bool, before_each: Callable[[], None]) -> None:
    """Each phase and expiry happens at its own moment, however late the engine comes to it."""
    assert floor.day is not None
    engine, day = floor.engine, floor.day.date
    target = min(max(now.replace(tzinfo=None), engine.now), datetime.combine(day, time.max))
    has_moved = False
    while (alarm := engine.next_alarm) and alarm <= target:
        floor.now, has_moved = min(now, alarm.replace(tzinfo=now.tzinfo)), True
        before_each()
        floor.apply(Advance(max(alarm, engine.now).time()))
    floor.now = now
    if for_orders and target > engine.now:
        floor.apply(Advance(target.time()))
    if (has_moved or not engine.next_alarm) and target.time() >= ends_at(engine):
        end(floor)


def end_early(floor: Floor) -> None:
    """For a day that has become a holiday, or a market that is no longer live. No further auction is held."""
    assert floor.day is not None
    is_live = floor.registry.rule("market.live", floor.day.date)
    for name in [name for name, order in floor.orders.items() if not (is_live and order.until)]:
        floor.apply(Purge(floor.orders[name].symbol, order=name), ENDINGS["purged"])
    end(floor)


def end(floor: Floor) -> None:
    assert floor.day is not None
    floor.day.is_ended = True
    floor.set_day(floor.day)
    floor.batch.chores.append(floor.day.save)
    floor.board.stale |= floor.board.listed.keys()
    for symbol in floor.board.listed:
        floor.board.set_continuous(symbol, False, floor)
