"""The trading screen, and an order's own page."""

import uuid
from itertools import zip_longest
from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from brokers.scope import user_of
from depository.models import Account
from exchange.access.traders import is_trader
from exchange.orders import records, wording
from exchange.orders.api import order_seen_by
from exchange.orders.gateway import send
from exchange.orders.models import OPEN
from exchange.orders.quotes import quote_row, quotes
from exchange.orders.requests import Answer
from exchange.orders.tickets import Change, Ticket
from exchange.service.board import DEPTH
from exchange.state import is_live, is_running
from exchange.supervision.actions import ACTIONS, Direct
from foundation.language import say
from foundation.market import the_market
from foundation.models import Market
from foundation.reports import Selection
from foundation.tables.text import code_key
from foundation.web.forms import posted
from foundation.web.paging import render_page

LATEST = 12
MOST_SUGGESTED = 200


def _worded(row: dict[str, Any]) -> dict[str, Any]:
    words = {"side": wording.SIDES, "phase": wording.PHASES, "status": wording.STATUSES}
    return row | {f"{name}_label": _(found) for name in words if (found := words[name].get(row.get(name, "")))}


def _panels(request: HttpRequest) -> dict[str, Any]:
    user = user_of(request)
    own, wanted = Selection(member_id=user.member_id), code_key(request.GET.get("symbol", ""))
    watch = [_worded(quote_row(quote)) for quote in quotes()]
    # Those with a book come first, and otherwise the order stays put while someone is reading.
    watch.sort(key=lambda row: not (row["bids"] or row["offers"] or row["volume"]))
    quote = next((row for row in watch if code_key(row["symbol"]) == wanted), watch[0] if watch else None)
    open_orders = records.orders_of(own).filter(status__in=OPEN).reverse()
    return {
        "watch": watch,
        "quote": quote,
        "depth": quote and list(zip_longest(quote["bids"], quote["offers"], range(DEPTH))),
        "orders": [_worded(records.order_row(order)) for order in open_orders[:LATEST]],
        "open_count": open_orders.count(),
        "contracts": [_worded(records.execution_row(each)) for each in records.executions_of(own).reverse()[:LATEST]],
        "declarations": [_worded(records.declaration_row(each)) for each in records.declarations_to(own)[:LATEST]],
        "is_running": is_running(),
        "is_trader": is_trader(user),
        "as_at": f"{timezone.localtime():%H:%M:%S}",
    }


def _back_to(symbol: str, request: HttpRequest) -> HttpResponse:
    return redirect(f"{reverse(f'{request.current_app}:trading')}?{urlencode({'symbol': symbol})}")


def _tell_how_it_stands(answer: Answer, request: HttpRequest) -> None:
    order = order_seen_by(request, answer.order)
    facts = {"number": order.pk, "status": order.get_status_display()}
    text = _("Order {number}: {status}. Filled: {filled} of {quantity}.")
    text = text.format(**facts, filled=f"{order.filled:,}", quantity=f"{order.quantity:,}")
    messages.success(request, f"{text} {say(order.reason, on_page=True)}" if order.reason else text)


def trading_page(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    ticket = Ticket(request.POST) if request.method == "POST" else None
    if ticket and (answer := ticket.send("new", user)):
        _tell_how_it_stands(answer, request)
        return _back_to(ticket.cleaned_data["symbol"], request)
    context = _panels(request)
    if "HX-Request" in request.headers:
        return TemplateResponse(request, "exchange/panels.html", context)
    symbol = context["quote"] and context["quote"]["symbol"]
    registered = Account.objects.filter(Q(kind=Account.Kind.OWN) | ~Q(investor=None), member=user.member_id)
    context |= {
        "form": ticket or Ticket(initial=request.GET.dict() | {"symbol": symbol, "client_order_id": uuid.uuid4().hex}),
        "accounts": registered.select_related("investor").order_by("key")[:MOST_SUGGESTED],
        "directives": [(each.name, each.title) for each in ACTIONS if issubclass(each, Direct)],
        "is_live": is_live(),
        "is_demo": the_market().purpose == Market.Purpose.DEMO,
        "is_paused": "paused" in request.GET,
    }
    return render_page(request, "exchange/trading.html", _("Trading"), context)


def order_page(request: HttpRequest, number: int) -> HttpResponse:
    user, order = user_of(request), order_seen_by(request, number)
    form = Change(posted(request))
    if answer := form.send("amend", user, order=str(number)):
        _tell_how_it_stands(answer, request)
        return redirect(f"{request.current_app}:order", number)
    row = records.ORDERS.plain_row(order)
    context = {
        "order": order,
        "terms": [(f, f.choices.get(row[f.name], row[f.name])) for f in records.ORDERS.fields if row[f.name]],
        "events": [(event, records.price_in(event.price, row["currency"])) for event in order.events.all()],
        "form": form,
        "is_open": order.status in OPEN,
        "is_trader": is_trader(user),
    }
    return render_page(request, "exchange/order.html", f"{_('Order')} {number}", context)


@require_POST
def answer_page(request: HttpRequest, number: int) -> HttpResponse:
    """Cancel, confirm or decline."""
    act = request.POST.get("act", "")
    answer = send(
        act if act in ("confirm", "decline") else "cancel", {"order": str(number)}, user_of(request), "portal"
    )
    if answer.refusal:
        messages.error(request, say(answer.refusal, on_page=True))
    elif act == "decline":
        messages.success(request, _("You have declined the block trade."))
    else:
        _tell_how_it_stands(answer, request)
    return _back_to(request.POST.get("symbol", ""), request)


# Their forms carry a client order id, and cancelling twice does nothing more.
for view in (trading_page, order_page, answer_page):
    view.has_own_idempotency = True  # type: ignore[union-attr]
