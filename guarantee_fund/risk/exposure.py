"""Each member's unsettled obligations against its collateral, and the alerts at the rule's levels."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from django.db import transaction

from foundation.locks import Lock, try_lock
from foundation.messages import Refusal
from foundation.moments import one_moment
from foundation.money import round_half_up
from guarantee_fund.risk.layers import Layers, Party, Shock
from guarantee_fund.risk.models import ExposureAlert
from guarantee_fund.risk.pictures import picture_now
from guarantee_fund.risk.scenarios import Picture
from settlement.cycle.schedule import Clock


@dataclass(frozen=True)
class Exposure:
    """`level` is the highest alert level that it has reached. With no collateral, any debt reaches them all."""

    party: Party
    layers: Layers
    level: int | None

    @property
    def used(self) -> Decimal | None:
        """In percent of its collateral."""
        exposure, collateral = self.layers.exposure, self.layers.collateral
        return round_half_up(100 * Fraction(exposure) / Fraction(collateral), 1) if collateral else None

    @property
    def status(self) -> str:
        return "bad" if self.layers.shortfall else "warn" if self.level else "good"


def level_reached(layers: Layers, levels: Collection[int]) -> int | None:
    reached = (level for level in levels if layers.exposure and layers.exposure * 100 >= layers.collateral * level)
    return max(reached, default=None)


def exposures(picture: Picture, clock: Clock) -> list[Exposure]:
    """The furthest beyond its collateral first, and then the nearest to it."""
    levels = clock.rules.value("risk.alert_levels", picture.on)
    absorbed = ((party, picture.absorb(party, Shock())) for party in picture.parties)
    found = [Exposure(party, layers, level_reached(layers, levels)) for party, layers in absorbed]
    return sorted(found, key=lambda each: (each.layers.shortfall, each.used or 0), reverse=True)


def watch_exposure() -> None:
    """For the scheduler's tick. It takes no lock on the records, so the live market does not wait for it.

    A missing rate leaves the alerts as they are. The daily test is held by it, and so tells staff.
    """
    with suppress(Refusal):
        with one_moment():
            clock = Clock()
            picture = picture_now(clock, with_purchases=False)
        note_alerts(picture, clock)


@transaction.atomic
def note_alerts(picture: Picture, clock: Clock) -> None:
    """An alert ends when its member moves to another level, and a new one is raised at that level."""
    if not try_lock(Lock.EXPOSURE):
        return
    reached = {each.party.id: each for each in exposures(picture, clock) if each.level}
    ended = []
    for alert in ExposureAlert.objects.filter(cleared_at=None):
        if alert.member_id in reached and reached[alert.member_id].level == alert.level:
            del reached[alert.member_id]
        else:
            ended.append(alert.pk)
    ExposureAlert.objects.filter(pk__in=ended).update(cleared_at=clock.now)
    ExposureAlert.objects.bulk_create(
        ExposureAlert(
            member_id=member_id,
            level=each.level or 0,
            exposure=each.layers.exposure,
            collateral=each.layers.collateral,
            raised_at=clock.now,
        )
        for member_id, each in reached.items()
    )
