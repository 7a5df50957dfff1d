"""An action and an entitlement in words, for notices, listings and the audit log."""

from decimal import Decimal

from foundation.messages import Message, joined, translatable
from foundation.money import plain, scale_of
from settlement.corporate_actions.models import CorporateAction, Entitlement
from settlement.corporate_actions.terms import Kind, ratio, treasury_in

_KINDS = {
    Kind.BONUS.value: translatable("Bonus shares"),
    Kind.RIGHTS.value: translatable("Rights issue"),
    Kind.LOSSES.value: translatable("Reduction for losses"),
    Kind.REFUND.value: translatable("Reduction with a refund"),
    Kind.TREASURY.value: translatable("Cancellation of treasury shares"),
    Kind.SPLIT.value: translatable("Split or reverse split"),
    Kind.DIVIDEND.value: translatable("Cash dividend"),
}


def price_of(action: CorporateAction, price: Decimal | None) -> Decimal | None:
    return None if price is None else plain(price, scale_of(action.security.currency))


def named(action: CorporateAction) -> Message:
    kind = Message("kind", _KINDS[action.kind])
    facts = {"symbol": action.security.symbol, "date": action.ex_date}
    return Message("corporate_action", "{kind}: {symbol}, ex-date {date}", kind=kind, **facts)


def terms_in_words(action: CorporateAction) -> Message:
    said = []
    if action.new_capital:
        capital = {"old": f"{action.old_capital:,}", "new": f"{action.new_capital:,}"}
        said.append(Message("capital", "The capital goes from {old} to {new} shares.", **capital))
    if action.treasury:
        said.append(Message("treasury", "{quantity} treasury shares are cancelled.", quantity=f"{action.treasury:,}"))
    if action.refunded:
        refund = {"amount": action.money(action.refunded), "date": action.pay_date}
        said.append(Message("refund", "{amount} is refunded from {date}.", **refund))
    if action.dividend:
        dividend = {"amount": f"{action.security.currency} {price_of(action, action.dividend)}"}
        said.append(Message("dividend", "{amount} a share is paid from {date}.", date=action.pay_date, **dividend))
    if action.issue_price:
        rights = Message(
            "rights",
            "Each right, {symbol}, buys one share at {price}. It trades until {until}, and lapses after {last}.",
            symbol=action.right_symbol,
            price=price_of(action, action.issue_price),
            until=action.rights_until,
            last=action.subscribe_until,
        )
        said.append(rights)
    return joined(said)


def working(entitlement: Entitlement) -> Message:
    action = entitlement.action
    held = {"held": f"{entitlement.opening:,}", "traded": f"{entitlement.traded:+,}"}
    said = [Message("of_record", "Held {held}, and {traded} by contracts that had not settled.", **held)]
    if entitlement.with_fund:
        quantity = f"{entitlement.with_fund:+,}"
        said.append(
            Message("with_fund", "Taken by the Fund, counted for cash and rights: {quantity}.", quantity=quantity)
        )
    owned = entitlement.position + entitlement.with_fund
    if treasury := treasury_in(action, entitlement):
        said.append(Message("treasury", "{quantity} treasury shares are cancelled.", quantity=f"{treasury:,}"))
    if action.new_capital:
        shares = owned if action.kind == Kind.RIGHTS else entitlement.position - treasury
        sum_ = f"{shares:,} × {ratio(action)}"
        whole = f"{shares * ratio(action) // 1:,}"
        said.append(Message("units", "{sum} gives {quantity} whole units.", sum=sum_, quantity=whole))
    if entitlement.pooled:
        said.append(Message("pooled", "All holders' fractions add {quantity}.", quantity=f"{entitlement.pooled:,}"))
    if action.pay_date:
        rate = f"{plain(action.refunded):,f} ÷ {action.old_capital:,}" if action.refunded else None
        sum_ = f"{owned:,} × {rate or price_of(action, action.dividend)}"
        said.append(Message("cash", "{sum} gives {amount}.", sum=sum_, amount=action.money(entitlement.cash)))
    return joined(said)
