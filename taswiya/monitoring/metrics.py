"""The market's state as Prometheus gauges. None reads a table that grows with trading, or names a member."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import datetime
from importlib.metadata import version

from django.db import DatabaseError
from django.db.models import Count
from django.utils import timezone
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from foundation.alerts import open_alerts
from foundation.bulk import run_sql
from foundation.models import Market, Outgoing, Proposal
from foundation.uploads import waiting_uploads
from guarantee_fund.defaults.statement import open_defaults
from settlement.bank.models import Payout
from taswiya.backups.models import Backup
from taswiya.jobs import waiting_jobs
from taswiya.models import HeldStep
from taswiya.monitoring.health import troubles
from taswiya.seals.models import Seal
from taswiya.timetable import first_not_run


def _gauge(name: str, about: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"taswiya_{name}", about, value)


def _gauges(name: str, about: str, label: str, values: Mapping[str, float]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"taswiya_{name}", about, labels=[label])
    for text, value in values.items():
        family.add_metric([text], value)
    return family


def _moment(name: str, about: str, at: datetime | None) -> GaugeMetricFamily:
    return _gauge(f"{name}_timestamp_seconds", f"{about} 0 for never.", at.timestamp() if at else 0)


def _of_the_market(market: Market, now: datetime) -> Iterator[GaugeMetricFamily]:
    due, seal = first_not_run(market, now), Seal.objects.last()
    backup = Backup.objects.exclude(status=Backup.Status.FAILED).last()
    alerts = Counter(key.partition("/")[0] for key in open_alerts().values_list("key", flat=True))
    unpaid = dict.fromkeys((status for status in Payout.Status.values if status != Payout.Status.PAID), 0)
    unpaid |= dict(Payout.objects.filter(status__in=unpaid).values_list("status").annotate(Count("id")).order_by())
    waiting = {
        "uploads": len(waiting_uploads()),
        "jobs": len(waiting_jobs()),
        "outbox": Outgoing.objects.filter(delivered_at=None).count(),
        "proposals": Proposal.objects.filter(status=Proposal.Status.OPEN).count(),
    }
    late = (now - due.at).total_seconds() if due else 0
    yield _moment("last_tick", "When the scheduler last finished a tick.", market.last_tick)
    yield _moment("last_seal", "When the books were last sealed.", seal.sealed_at if seal else None)
    yield _moment("last_backup", "When the last good backup began.", backup.began_at if backup else None)
    yield _gauge("step_overdue_seconds", "How long ago the earliest step that has not run fell due.", late)
    yield _gauge("held_steps", "Steps that had to refuse, and are being tried again.", HeldStep.objects.count())
    yield _gauges("open_alerts", "Alerts that staff see.", "kind", {"verify": 0, **alerts})
    yield _gauges("waiting", "Work that is not finished.", "kind", waiting)
    yield _gauges("unpaid_payouts", "Payouts that the bank has not confirmed.", "status", unpaid)
    yield _gauge("open_defaults", "Defaults that are not closed.", open_defaults().count())
    yield _gauge("database_bytes", "The database's size.", run_sql("SELECT pg_database_size(current_database())")[0][0])


class MarketCollector(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        now, well, found = timezone.now(), {"database": True}, []
        try:
            if market := Market.objects.first():
                well |= {part: not trouble for part, trouble in troubles(market, now).items()}
                found = list(_of_the_market(market, now))
        except DatabaseError:
            well = {"database": False}
        yield _gauges("release", "The release that this process runs.", "version", {version("taswiya"): 1})
        yield _gauges("healthy", "1 if the part is doing its work.", "part", well)
        yield from found
