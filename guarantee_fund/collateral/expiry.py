"""Guarantees that are about to expire, and those that have."""

from datetime import timedelta

from django.db.models import QuerySet

from brokers.notices import send_letter
from foundation.audit import Actor
from foundation.messages import Message
from guarantee_fund.collateral.claims import claim_shortfalls
from guarantee_fund.collateral.cover import GUARANTEE
from guarantee_fund.collateral.guarantees import terms_of
from guarantee_fund.models import Guarantee
from settlement.cycle.schedule import Clock


def _unreplaced() -> QuerySet[Guarantee]:
    return Guarantee.objects.filter(ended_on=None, has_lapsed=False, member__terminated_on=None).select_related(
        "member"
    )


def expiring(clock: Clock) -> QuerySet[Guarantee]:
    days = max(clock.rules.value("collateral.warning_days", clock.today))
    return _unreplaced().filter(expires_on__lte=clock.today + timedelta(days=days))


def watch_expiry(clock: Clock, *, by: Actor) -> list[Message]:
    """Warn once at each threshold. What an expired guarantee leaves lacking is claimed like any shortfall."""
    thresholds, lapsed, done = clock.rules.value("collateral.warning_days", clock.today), [], []
    for guarantee in expiring(clock):
        assert guarantee.expires_on is not None
        facts = {"number": guarantee.pk, "member": guarantee.member.code, "date": guarantee.expires_on}
        terms = Message("guarantee", "The guarantee is {terms}.", terms=terms_of(guarantee))
        if (left := (guarantee.expires_on - clock.today).days) >= 0:
            subject = Message("expiring", "Guarantee {number} of {member} expires on {date}", **facts)
            advice = Message("renew", "Renew or replace it before then. After that day it counts as zero.")
            topic = f"expiry/{guarantee.pk}/{min(days for days in thresholds if days >= left)}"
            send_letter(guarantee.member_id, subject, terms, advice, topic=topic)
        else:
            Guarantee.objects.filter(pk=guarantee.pk).update(has_lapsed=True)
            done.append(Message("expired", "Guarantee {number} of {member} expired on {date}", **facts))
            send_letter(guarantee.member_id, done[-1], terms)
            lapsed.append(guarantee.member)
    if lapsed:
        claim_shortfalls(dict.fromkeys(lapsed), [GUARANTEE], by=by)
    return done
