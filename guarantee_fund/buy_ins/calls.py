"""The call for offers, which tells every broker what the Fund wants and nothing of who is short (By-Law 16(B)(1))."""

from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet, Sum
from django.db.models.functions import Length

from brokers.notices import tell_brokers
from depository.models import Security
from foundation.messages import Message, listing
from guarantee_fund.buy_ins.models import BuyIn
from settlement.cycle.schedule import Clock, when


class OpenCall(NamedTuple):
    security: Security
    quantity: int
    award_on: date
    settles_on: date


def seeking() -> QuerySet[BuyIn]:
    """Those that still want units, the oldest first."""
    return BuyIn.objects.filter(wanted__gt=0).order_by("since", "sale__day", Length("sale__number"), "sale__number")


def open_calls(clock: Clock) -> list[OpenCall]:
    wanted = dict(seeking().order_by().values_list("sale__security").annotate(Sum("wanted")))
    award_on = clock.next("award")
    settles_on = clock.rules.calendar.add_business_days(award_on, 1)
    return [OpenCall(each, wanted[each.pk], award_on, settles_on) for each in Security.objects.filter(pk__in=wanted)]


def publish_calls(clock: Clock) -> None:
    if not (calls := open_calls(clock)):
        return
    _, _, award_on, settles_on = calls[0]
    subject = Message(
        "call_for_offers", "The Fund asks for offers by {deadline}", deadline=when(clock.at("award", award_on))
    )
    wanted = Message(
        "wanted",
        "It wants to buy {units}, to settle on {date} (By-Law 16(B)). Make offers under Calls for offers.",
        units=listing((f"{call.quantity:,} {call.security.symbol}" for call in calls), 30),
        date=settles_on,
    )
    tell_brokers(subject, wanted, topic=f"calls/{award_on}")
