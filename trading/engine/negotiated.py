"""Block trades (Amman 14, classic manual 32) and special trades (Qatar 4.9). They leave the book and prices alone."""

from foundation.messages import Refusal
from trading.engine import checks
from trading.engine.commands import Declare, Decline
from trading.engine.prices import Limits, limits_around
from trading.engine.records import Party, Reason, Removed
from trading.engine.state import Listing, Market


def declare(command: Declare, market: Market) -> None:
    listing = market.listing(command.symbol)
    _check(command, listing, market)
    accept(command.order, market)
    mirror = _mirror(command)
    if command.counterparty == command.member:
        other = mirror
    elif found := next((each for each in listing.declarations.values() if _deal(each) == _deal(mirror)), None):
        other = listing.declarations.pop(found.order)
        del market.declared[found.order]
    else:
        listing.declarations[command.order], market.declared[command.order] = command, listing
        market.set_alarm(market.now + market.rulebook.time_to_match, _let_lapse, command)
        return
    sides = [Party(each.order, each.member, each.account) for each in (command, other)]
    buy, sell = sides if command.side == "buy" else reversed(sides)
    market.trade(command.symbol, command.quantity, command.price, buy, sell, "negotiated")


def _check(command: Declare, listing: Listing, market: Market) -> None:
    checks.check_permitted("declare", listing, market)
    checks.check_names(command.order, command.member, market)
    checks.half_for(command.side, listing)
    if not command.counterparty:
        raise checks.incomplete("counterparty")
    checks.check_quantity(command.quantity, listing)
    price, limits = checks.check_tick(command.price, market), _limits(listing, market)
    if not limits.lower <= price <= limits.upper:
        raise Refusal(
            "outside_negotiated_limits",
            "{price} is outside the limits, {lower} to {upper}.",
            **checks.range_of(price, limits, market),
        )
    currency = listing.security.currency
    if (least := market.rulebook.least_negotiated.get(currency)) is None:
        raise checks.not_offered(currency)
    if command.quantity * price < least:
        raise Refusal(
            "below_minimum_value",
            "A negotiated trade must be worth at least {currency} {amount}.",
            currency=currency,
            amount=checks.shown(least, market),
        )
    if command.counterparty == command.member:
        checks.check_two_accounts(command.account, command.other_account)


def _limits(listing: Listing, market: Market) -> Limits:
    """Amman 14(c) and 14(d), where a right has its share's percentage. Otherwise Qatar 4.9.7."""
    if not market.rulebook.negotiated_around_close:
        return listing.thresholds(market.rulebook)
    share = market.listings[listing.security.underlying or listing.symbol]
    return limits_around(listing.last, share.percent, market.rulebook.ticks)


def _mirror(declared: Declare) -> Declare:
    return declared._replace(
        member=declared.counterparty,
        counterparty=declared.member,
        side="sell" if declared.side == "buy" else "buy",
        account=declared.other_account,
    )


def _deal(declared: Declare) -> tuple[object, ...]:
    return declared.member, declared.counterparty, declared.side, declared.quantity, declared.price


def accept(name: str, market: Market) -> None:
    market.orders[name] = None
    market.accept(name)


def waiting(name: str, market: Market) -> Declare | None:
    return market.declared[name].declarations[name] if name in market.declared else None


def withdraw(name: str, member: str, market: Market) -> None:
    if not (declared := waiting(name, market)) or declared.member != member:
        raise checks.unknown_order(name)
    end(declared, "cancelled", market)


def decline(command: Decline, market: Market) -> None:
    if not (declared := waiting(command.order, market)) or declared.counterparty != command.member:
        raise Refusal("unknown_declaration", "No declaration {order} waits for this member.", order=command.order)
    end(declared, "declined", market)


def _let_lapse(market: Market, declared: Declare) -> None:
    if waiting(declared.order, market) is declared:
        end(declared, "expired", market)


def end(declared: Declare, reason: Reason, market: Market) -> None:
    del market.declared.pop(declared.order).declarations[declared.order]
    market.events.append(Removed(declared.order, declared.quantity, reason))
