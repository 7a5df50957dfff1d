"""A delay charge's working, for its letter and its page."""

from foundation.messages import Message
from foundation.money import plain
from guarantee_fund.defaults.delay import Charge
from guarantee_fund.defaults.models import Default
from guarantee_fund.defaults.statement import rule_of


def charge_in_words(case: Default, charge: Charge) -> list[Message]:
    rate, cap = (f"{plain(rule_of(case, key)):f}" for key in ("delay.rate", "delay.cap"))
    working = [
        Message(
            "stretch",
            "From {first} to {last}: {rate}% of {base} a day. Days: {days}.",
            first=stretch.first,
            last=stretch.last,
            rate=rate,
            base=case.money(stretch.base),
            days=stretch.days,
        )
        for stretch in charge.stretches
    ]
    stops = Message("capped", "It stops at {cap}% of {amount} (By-Law 18(A)).", cap=cap, amount=case.money(case.amount))
    return [*working, stops] if charge.is_capped else working
