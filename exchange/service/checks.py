"""The checks that come before the engine's own, whichever way an order came in."""

from datetime import date
from decimal import Decimal
from typing import Final

from brokers.models import Member
from depository.models import Account, Security
from depository.securities import why_not_traded
from exchange.access.bars import BARRED, is_barred
from exchange.access.models import Sponsorship
from exchange.margin.purchases import check_margin_purchase
from exchange.orders.requests import Request
from exchange.service.floor import Floor
from exchange.service.registry import Registry
from exchange.service.rows import ZERO, OrderRow
from foundation.messages import Refusal
from foundation.money import Money
from foundation.tables.text import code_key
from trading.trade_file import VALUE_DIGITS

_FOR_OWN_ACCOUNT: Final = ("house", "liquidity")
_OWN, _FUND = Account.Kind.OWN.value, Account.Kind.FUND.value
_TOO_LARGE: Final = Decimal(10**VALUE_DIGITS)
_QUOTING = ("day", "gtd", "gtm", "gtc", "sliding")


def check_sender(request: Request, floor: Floor) -> None:
    registry = floor.registry
    if not floor.is_trading:
        raise Refusal("market_closed", "The market is closed.")
    if (sender := (request.member_id, request.trader_id, floor.trade_date)) in registry.cleared:
        return
    if not registry.is_in_good_standing(request.member_id, floor.trade_date):
        code = registry.members[request.member_id].code
        raise Refusal("not_in_good_standing", "{member} is not a broker in good standing.", member=code)
    if request.trader_id not in registry.traders:
        raise Refusal("not_a_trader", "{name} is not an approved trader.", name=request.trader)
    if (sponsorship := registry.sponsorships.get(request.trader_id)) and sponsorship.is_cut_off:
        raise Refusal("cut_off", "The sponsored access of {name} is cut off (Qatar 3.2.6).", name=request.trader)
    registry.cleared.add(sender)


def identify(order: OrderRow, custodian: str, counterparty: str, floor: Floor) -> None:
    """Find the security, accounts and members that a new order names."""
    registry = floor.registry
    security = registry.security_by_key.get(code_key(order.symbol))
    if security is None or security.symbol not in floor.board.listed:
        raise Refusal("unknown_security", "There is no security {symbol}.", symbol=order.symbol)
    order.security_id, order.symbol = security.id, security.symbol
    if not (account := registry.account(order.member_id, order.account)):
        raise Refusal(
            "unregistered_account",
            "You have no account {account} that is registered to an investor (Qatar 4.1.5).",
            account=order.account,
        )
    order.account_id, order.account = account.id, account.number
    order.source_id = order.account_id if order.side == "sell" else None
    if custodian:
        _name_custodian(order, account, custodian, floor)
    if counterparty:
        order.counterparty_id = _member(counterparty, Member.Kind.BROKER, floor).pk
    if account.kind == _FUND and (order.side == "buy" or order.custodian_id):
        raise Refusal("funds_account", "An account of the Fund's can only sell, in the net and with no custodian.")
    _check_origin(order, account, floor)


def _member(code: str, kind: str, floor: Floor) -> Member:
    member = floor.registry.member_by_key.get(code_key(code))
    if member is None or member.kind != kind or not floor.registry.is_in_good_standing(member.pk, floor.trade_date):
        if kind == Member.Kind.BROKER:
            raise Refusal("bad_counterparty", "{code} is not a broker that you can trade with.", code=code)
        raise Refusal("bad_custodian", "{code} is not a custodian that can take this order.", code=code)
    return member


def _name_custodian(order: OrderRow, account: Account, code: str, floor: Floor) -> None:
    order.custodian_id = _member(code, Member.Kind.CUSTODIAN, floor).pk
    kept_in = floor.registry.in_custody(account, order.custodian_id)
    if kept_in is None or account.kind == Account.Kind.MARGIN:
        raise Refusal("bad_custodian", "{code} is not a custodian that can take this order.", code=code)
    order.source_id = kept_in if order.side == "sell" else None


def _check_origin(order: OrderRow, account: Account, floor: Floor) -> None:
    """Qatar 4.3.3(v). Origin decides priority there, so a broker's own order cannot pass as a client's."""
    is_own = account.kind == _OWN
    order.origin = order.origin or ("house" if is_own else "client")
    if is_own != (order.origin in _FOR_OWN_ACCOUNT):
        raise Refusal(
            "wrong_origin",
            "The origins house and liquidity are for a broker's own account, and the others for its clients'.",
        )
    if order.origin == "liquidity":
        if (account.pk, order.security_id) not in floor.registry.providers(floor.trade_date):
            raise Refusal("not_a_provider", "This account provides no liquidity in {symbol}.", symbol=order.symbol)
        if order.type != "limit" or order.validity not in _QUOTING:
            raise Refusal("not_a_quote", "A liquidity provider quotes by limit orders that can rest in the book.")


def worth_of(price: Decimal | None, symbol: str, floor: Floor) -> Decimal:
    """The most that a unit can cost: its limit, or else the day's upper limit. It is zero if there is neither."""
    if price is not None:
        return price
    limits = floor.engine.quote(symbol, 0).limits
    return floor.engine.rulebook.in_currency(limits.upper) if limits else ZERO


def check_means(order: OrderRow, quantity: int, worth: Decimal, floor: Floor, *, is_new: bool) -> None:
    """For a new order, or an open one that is to have this quantity and worth."""
    registry, day = floor.registry, floor.trade_date
    if (order.security_id, day) not in registry.tradable:
        _check_security(registry.securities[order.security_id], day, registry)
    if (bars := registry.bars.get(order.member_id)) and is_barred(bars, order.trader_id, order.side, order.security_id):
        raise Refusal.of(BARRED)
    if quantity * worth >= _TOO_LARGE:
        raise Refusal("value_too_large", "quantity × price has more than {limit} digits.", limit=VALUE_DIGITS)
    left, before = quantity - order.filled, 0 if is_new else order.left
    sponsorship = registry.sponsorships.get(order.trader_id or 0)
    if sponsorship and (left > before or worth > order._worth):
        _check_sponsored(order, sponsorship, quantity, worth, floor)
    if order.side == "sell":
        if left > before:
            _check_units(order, left - before, floor)
    elif (more := left * worth - before * order._worth) > 0 or (not worth and left > before):
        _check_purchase(order, more, sponsorship, floor)


def _check_security(security: Security, day: date, registry: Registry) -> None:
    if cause := why_not_traded(security, day):
        raise Refusal.of(cause)
    if (ex_date := registry.awaited_actions().get(security.pk)) and ex_date <= day:
        raise Refusal(
            "action_awaited", "{symbol} takes no orders until its corporate action has taken effect.", symbol=security
        )
    registry.tradable.add((security.pk, day))


def check_new_worth(order: OrderRow, worth: Decimal, floor: Floor) -> None:
    """For an open order with no price, when the most that it can cost has moved."""
    if order.side == "buy" and (worth > order._worth or not worth):
        more = order.left * (worth - order._worth)
        sponsorship = floor.registry.sponsorships.get(order.trader_id or 0)
        _check_purchase(order, more if worth else ZERO, sponsorship, floor)


def check_margin_again(order: OrderRow, floor: Floor) -> None:
    """For an open order to buy."""
    account = floor.registry.account(order.member_id, order.account)
    if account and account.kind == Account.Kind.MARGIN:
        buying = floor.positions.at_home(floor.on_order.by_account[account.pk], floor.trade_date)
        check_margin_purchase(account, floor.registry.securities[order.security_id], buying, ZERO, floor.registry.clock)


def _check_units(order: OrderRow, more: int, floor: Floor) -> None:
    pair = order.source_id, order.security_id
    if more <= (free := floor.positions.units(pair) - floor.on_order.selling[pair]):
        return
    if order.custodian_id:
        # What an investor keeps with a custodian is not the broker's to know.
        raise Refusal("not_enough_free", "The custodian does not hold enough free units for this order.")
    raise Refusal(
        "not_enough_free",
        "{account} has {free} free units of {symbol}, and {quantity} are needed.",
        account=order.account,
        free=f"{max(free, 0):,}",
        symbol=order.symbol,
        quantity=f"{more:,}",
    )


def _no_price() -> Refusal:
    return Refusal("price_needed", "While the price is floated, this order needs a limit price.")


def _at_home(amount: Decimal, floor: Floor) -> Money:
    return Money.up(amount, floor.registry.clock.market.currency)


def _check_sponsored(order: OrderRow, terms: Sponsorship, quantity: int, worth: Decimal, floor: Floor) -> None:
    """Qatar 7.1.17(iii) to (v)."""
    if order.account_id != terms.account_id or order.type in ("cross", "block"):
        raise Refusal("sponsored_account", "A sponsored participant trades in the book, and only for its own account.")
    if terms.securities and order.security_id not in terms.securities:
        raise Refusal("sponsored_security", "Your sponsor does not let you trade {symbol}.", symbol=order.symbol)
    if not worth:
        raise _no_price()
    currency = floor.registry.securities[order.security_id].currency
    value = floor.positions.at_home({currency: quantity * worth}, floor.trade_date)
    if quantity > terms.most_quantity or value > terms.most_value:
        raise Refusal(
            "sponsored_size",
            "Your sponsor limits an order to {quantity} units and {value} (Qatar 7.1.17).",
            quantity=f"{terms.most_quantity:,}",
            value=_at_home(terms.most_value, floor),
        )


def _check_purchase(order: OrderRow, more: Decimal, sponsorship: Sponsorship | None, floor: Floor) -> None:
    positions, day = floor.positions, floor.trade_date
    limit = floor.registry.limits[order.member_id]
    account = floor.registry.account(order.member_id, order.account)
    assert account is not None
    is_margin = account.kind == "margin"
    if limit is None and not sponsorship and not is_margin:
        return
    if not more:
        raise _no_price()
    added = more * floor.registry.rate(floor.registry.currencies[order.security_id], day)
    if limit is not None:
        on_order = positions.at_home(floor.on_order.by_member[order.member_id], day) + added
        if (owed := positions.owed(order.member_id, day, on_order)) > limit:
            raise Refusal(
                "over_settlement_limit",
                "With this order you could owe {owed}, and your settlement limit is {limit}.",
                owed=_at_home(owed, floor),
                limit=_at_home(limit, floor),
            )
    if not sponsorship and not is_margin:
        return
    buying = positions.at_home(floor.on_order.by_account[account.pk], day) + added
    if sponsorship and (position := positions.bought(order, day) + buying) > sponsorship.position_limit:
        raise Refusal(
            "over_position_limit",
            "With this order your position could be {position}, and your limit is {limit} (Qatar 7.1.17).",
            position=_at_home(position, floor),
            limit=_at_home(sponsorship.position_limit, floor),
        )
    if is_margin:
        unwritten = (
            positions.at_home({floor.registry.securities[each.security_id].currency: each.value}, day)
            for each in floor.batch.contracts
            if each.to_account_id == account.pk
        )
        security = floor.registry.securities[order.security_id]
        check_margin_purchase(account, security, buying, sum(unwritten, ZERO), floor.registry.clock)
