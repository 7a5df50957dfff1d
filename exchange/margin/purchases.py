"""The check on an order to buy in a margin account (Qatar 4.10.5, 4.10.8)."""

from decimal import Decimal

from depository.models import Account, Security
from exchange.margin.balances import agreement_of, standing_of
from exchange.margin.equity import percent
from exchange.margin.securities import authorisation_of
from foundation.messages import Refusal
from foundation.money import Money
from settlement.cycle.schedule import Clock


def check_margin_purchase(
    account: Account, security: Security, amount: Decimal, unwritten: Decimal, clock: Clock
) -> None:
    """Refuse the order unless the client would still have the initial margin.

    `amount` is the value of this order and the account's other open orders to buy. `unwritten` is that of purchases
    which have traded and are not yet stored as contracts. Both are in the market's currency.
    """
    agreement = agreement_of(account)
    authorisation_of(security)
    cost = Money.up(amount + unwritten, clock.market.currency)
    after = standing_of(agreement, clock).after_buying(cost)
    if after.short_of(after.initial).amount:
        raise Refusal(
            "initial_margin",
            "{account} has equity of {equity}. With purchases of {cost}, the initial margin of {margin}% needs "
            "{required} (Qatar 4.10.5).",
            account=agreement.account,
            equity=after.equity,
            cost=cost,
            margin=percent(after.initial),
            required=after.required(after.initial),
        )
