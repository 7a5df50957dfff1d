"""Starting where the last engine stopped, by replaying its day's journal."""

from django.db.models import Max

from exchange.orders.models import OPEN, Order, OrderEvent
from exchange.service import journal
from exchange.service.floor import Floor
from exchange.service.models import JournalBatch, MarketDay
from exchange.service.rows import ORDER_COLUMNS, stored_order
from foundation.messages import Refusal
from foundation.tables.text import code_key
from trading.engine.commands import AddSecurity, Restore
from trading.engine.engine import Engine
from trading.engine.events import Refused
from trading.engine.records import Trade
from trading.engine.rulebook_file import rulebook_from
from trading.models import Contract

BATCHES_AT_A_TIME = 500


def recover(floor: Floor) -> None:
    floor.last_order, floor.last_event, floor.last_batch = (
        model.objects.aggregate(last=Max("id", default=0))["last"] for model in (Order, OrderEvent, JournalBatch)
    )
    floor.set_day(day := MarketDay.objects.last())
    if day is None:
        return
    floor.engine = Engine(rulebook_from(day.rulebook))
    trades, has_refused = _replay(day, floor)
    for row in Order.objects.filter(status__in=OPEN).values(*ORDER_COLUMNS).iterator():
        floor.open(stored_order(row))
    stored = Contract.objects.filter(trade_date=day.date, how__isnull=False).count()
    if has_refused or trades != stored or not _has_the_same_orders(floor):
        raise Refusal(
            "journal_differs",
            "Replaying the journal of {date} does not give its stored orders and contracts. "
            "Run the release that began the day until it has ended.",
            date=day.date,
        )
    requests = OrderEvent.objects.filter(pk__gte=day.first_event, client_id__isnull=False)
    floor.used = {*floor.by_client_id, *requests.values_list("member", "client_id").iterator()}  # type: ignore[arg-type]
    floor.board.count_volumes(day.date)


def _replay(day: MarketDay, floor: Floor) -> tuple[int, bool]:
    trades, has_refused = 0, False
    for first in range(day.first_batch, floor.last_batch + 1, BATCHES_AT_A_TIME):
        batches = JournalBatch.objects.filter(pk__gte=first, pk__lt=first + BATCHES_AT_A_TIME)
        for text in batches.values_list("commands", flat=True):
            for command in journal.commands_in(text):
                for event in floor.engine.apply(command):
                    trades += type(event) is Trade
                    has_refused |= type(event) is Refused
                if isinstance(command, AddSecurity):
                    floor.board.listed[command.symbol] = floor.registry.security_by_key[code_key(command.symbol)].pk
    return trades, has_refused


def _has_the_same_orders(floor: Floor) -> bool:
    stored = {name: order.left for name, order in floor.orders.items() if order.type != "block"}
    carried = (command for command in floor.engine.carry_over() if isinstance(command, Restore))
    return stored == {command.new.order: command.left for command in carried}
