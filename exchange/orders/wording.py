"""The words of the market, for pages and refusals."""

from django.utils.functional import Promise
from django.utils.translation import gettext_lazy

from foundation.messages import Message, translatable
from trading.engine.events import Refused

SIDES = {"buy": translatable("Buy"), "sell": translatable("Sell")}
TYPES = {
    "limit": translatable("Limit"),
    "market": translatable("At any price"),
    "market_to_limit": translatable("Market to limit"),
    "stop_limit": translatable("Stop limit"),
    "stop_loss": translatable("Stop loss"),
    "cross": translatable("Cross"),
    "block": translatable("Block trade"),
}
VALIDITIES = {
    "day": translatable("For the day"),
    "ioc": translatable("Immediate or cancel"),
    "fok": translatable("Fill or kill"),
    "gtd": translatable("Good till date"),
    "gtm": translatable("Good till month end"),
    "gtc": translatable("Good till cancelled"),
    "sliding": translatable("Sliding validity"),
    "vfa": translatable("Valid for auction"),
    "vfc": translatable("Valid for closing"),
}
ORIGINS = {
    "client": translatable("Client"),
    "house": translatable("Own account"),
    "liquidity": translatable("Liquidity provision"),
    "staff": translatable("Employee"),
    "insider": translatable("Issuer's director or executive"),
}
STATUSES = {
    "traded": translatable("Traded"),
    "suspended": translatable("Suspended"),
    "reserved": translatable("Trading reserved"),
    "forbidden": translatable("Forbidden"),
}
PHASES = {
    **dict.fromkeys(("night", "closed", "end", "after_close"), translatable("Closed")),
    **dict.fromkeys(("uncrossing", "opening", "opening_auction"), translatable("Opening auction")),
    "call": translatable("Call"),
    "continuous": translatable("Continuous trading"),
    "standard_closed": translatable("Standard closed"),
    "block_trades": translatable("Block trades"),
    "inquiries": translatable("Inquiries"),
    "pre_opening": translatable("Pre-opening"),
    "no_cancel": translatable("Pre-opening, no cancelling"),
    "pre_closing": translatable("Pre-closing"),
    "closing_no_cancel": translatable("Pre-closing, no cancelling"),
    "closing_auction": translatable("Closing auction"),
    "trading_at_last": translatable("Trading at last"),
}
FIELDS = {
    "quantity": translatable("Quantity"),
    "price": translatable("Price"),
    "trigger": translatable("Trigger price"),
    "disclosed": translatable("Disclosed quantity"),
    "minimum": translatable("Minimum quantity"),
    "until": translatable("Valid until"),
    "until_time": translatable("Valid until the time"),
    "counterparty": translatable("Counterparty"),
    "thresholds": translatable("Dynamic thresholds"),
}
ENDINGS = {
    "cancelled": Message("cancelled", "Cancelled by its member."),
    "unfilled": Message("unfilled", "The rest could not trade at once, or in its auction."),
    "killed": Message("killed", "The quantity that it needed at once was not there."),
    "expired": Message("expired", "Its validity ended."),
    "purged": Message("purged", "Cancelled by the Exchange."),
    "outside_limits": Message("outside_limits", "Its price is outside the next day's limits."),
    "corporate_action": Message("corporate_action", "Cancelled for a corporate action."),
    "declined": Message("declined", "The counterparty declined it."),
}

_TERMS = TYPES | VALIDITIES | FIELDS
_WORDS = {"phase": PHASES, "what": _TERMS, "one": _TERMS, "other": _TERMS}


def labels(words: dict[str, str]) -> dict[str, Promise]:
    return {word: gettext_lazy(label) for word, label in words.items()}


def in_words(refused: Refused) -> Message:
    """The engine names phases and terms by their keys. Here they get labels, which can be translated."""
    reason, values = refused.reason, dict(refused.reason.values)
    for name, value in reason.values.items():
        if isinstance(value, str) and value in _WORDS.get(name, ()):
            values[name] = Message(value, _WORDS[name][value])
    return refused._replace(reason=Message(reason.code, reason.text, **values)).message
