"""Who does not pay a fee. An exemption never changes an invoice that has been issued."""

from datetime import date

from django.db.models import QuerySet

from brokers.models import Member
from cases.models import Exemption
from depository.models import Investor
from foundation import audit
from foundation.audit import Actor
from foundation.messages import Message, Refusal, translatable

FEES = {
    "subscription": translatable("Annual subscription"),
    "listing": translatable("Fee for admission to trading"),
    "off_market": translatable("Commission on a transfer outside the market"),
}


def exemptions_from(fee: str) -> QuerySet[Exemption]:
    return Exemption.objects.filter(fee=fee, until=None)


def _named(exemption: Exemption) -> dict[str, object]:
    who = exemption.payer.code if exemption.payer else exemption.investor
    return {"who": who, "fee": Message("fee", FEES[exemption.fee])}


def exempt(
    fee: str, payer: Member | None, investor: Investor | None, *, reference: str, on: date, by: Actor
) -> Message:
    if (investor is not None, payer is None) != (fee == Exemption.Fee.OFF_MARKET,) * 2:
        raise Refusal(
            "wrong_beneficiary",
            "Name an investor for the commission (Qatar 10.1.2), and a member or an issuer for any other fee.",
        )
    if exemptions_from(fee).filter(payer=payer, investor=investor).exists():
        raise Refusal("nothing_changes", "That would change nothing.")
    granted = Exemption.objects.create(fee=fee, payer=payer, investor=investor, reference=reference, since=on)
    done = Message("fee.exempted", "{who} is exempt from: {fee} ({reference})", reference=reference, **_named(granted))
    audit.record(done, by=by)
    return done


def end_exemption(number: int, *, on: date, by: Actor) -> Message:
    if not (exemption := Exemption.objects.filter(pk=number, until=None).first()):
        raise Refusal("unknown_exemption", "There is no exemption {number} in force.", number=number)
    exemption.until = on
    exemption.save(update_fields=["until"])
    done = Message("fee.exemption_ended", "{who} is no longer exempt from: {fee}", **_named(exemption))
    audit.record(done, by=by)
    return done
