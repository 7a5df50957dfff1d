"""The demo's request for a webhook, and receipts of its older notices."""

from datetime import timedelta

from django.db import transaction
from django.db.models import F

from brokers.receipts.models import Receipt
from brokers.webhooks.actions import AddWebhook
from foundation.approvals import propose
from foundation.market import the_market
from foundation.models import Proposal
from guarantee_fund.models import Requirement
from guarantee_fund.requirements.in_force import in_force
from taswiya.demo.trading import DEMO

# Where the manual's example receiver listens. Nothing goes there until this is approved and has a secret.
ADDRESS = "http://127.0.0.1:8099/notices"


@transaction.atomic
def build_correspondence() -> None:
    """Once, after the demo's first days have run. The request is from the broker that the demo signs in as."""
    if Proposal.objects.filter(action=AddWebhook.name).exists():
        return
    brokers = in_force(None).filter(kind=Requirement.Kind.CASH).order_by("-amount", "id")
    propose(AddWebhook({"url": ADDRESS}, member_id=brokers[0].member_id), by=DEMO)
    older = Receipt.objects.filter(opened_at=None, notice__issued_at__lt=the_market().present - timedelta(days=1))
    for receipt in (found := list(older.annotate(issued_at=F("notice__issued_at")))):
        receipt.opened_at = receipt.acknowledged_at = receipt.issued_at + timedelta(minutes=20)
        receipt.opened_by = receipt.acknowledged_by = DEMO.name
        receipt.opened_through = Receipt.Way.PORTAL
    Receipt.objects.bulk_update(
        found, ["opened_at", "opened_by", "opened_through", "acknowledged_at", "acknowledged_by"]
    )
