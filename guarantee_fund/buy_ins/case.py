"""One buy-in in full. Its page and its API route show this, and it names neither the buyer nor those who offered."""

from typing import Any

from foundation.messages import Message
from foundation.money import Money
from guarantee_fund.buy_ins.cancellation import may_cancel_from
from guarantee_fund.buy_ins.records import buy_in_row
from guarantee_fund.defaults.case import next_deadline, timeline_of
from guarantee_fund.defaults.repayment import ZERO
from settlement.cycle.parts import proceeds_left
from settlement.cycle.schedule import Clock
from settlement.models import Adjustment

Kind = Adjustment.Kind


def describe_buy_in(buy_in: Any) -> dict[str, Any]:
    clock, sale = Clock(), buy_in.sale
    adjustments = list(sale.adjustments.all())

    def total(kind: str) -> Any:
        return sum((each.amount for each in adjustments if each.kind == kind), ZERO)

    cash = {
        "withheld": (sale.value if sale.withheld_on else ZERO) - total(Kind.REFUND_WITHHELD),
        "cost": total(Kind.PURCHASE),
        "refund": total(Kind.REFUND),
        "surplus": total(Kind.SURPLUS) + proceeds_left(sale),
        "extra": sum((each.from_fund for each in adjustments), ZERO),
    }
    deadlines = [
        (clock.at("cut_off", each.due_on), Message("settles", "Cash and units settle"))
        for each in adjustments
        if not each.settlement_id
    ]
    if buy_in.wanted:
        deadlines.append((clock.at("award", clock.next("award")), Message("award", "Offers are awarded")))
    return buy_in_row(buy_in) | {
        "currency": sale.security.currency,
        **{name: Money(amount, sale.security.currency).amount for name, amount in cash.items()},
        "may_cancel_from": may_cancel_from(buy_in.since, buy_in.days, clock) if buy_in.wanted else None,
        "defaults": list(buy_in.defaults.values_list("id", flat=True)),
        "next_deadline": next_deadline(deadlines, clock),
        "timeline": timeline_of(buy_in.timeline.all()),
    }
