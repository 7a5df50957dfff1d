"""One guarantee, with its scanned letters, and the Fund's part of a member's first page."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from brokers.models import Member, User
from brokers.scope import members_seen_by, officer_of, user_of
from brokers.standing import STATUSES, suspensions_on
from foundation.audit import Actor
from foundation.reports import Selection
from foundation.web.forms import refusals_on
from foundation.web.paging import render_page
from guarantee_fund.buy_ins.calls import open_calls
from guarantee_fund.buy_ins.models import BuyIn
from guarantee_fund.collateral.cover import Cover
from guarantee_fund.collateral.expiry import expiring
from guarantee_fund.collateral.guarantees import SCAN_BYTES, attach_scan
from guarantee_fund.collateral.refunds import surplus_of
from guarantee_fund.defaults.statement import open_defaults
from guarantee_fund.membership.obligations import tasks_of
from guarantee_fund.membership.records import standing_rows
from guarantee_fund.models import Guarantee, Scan
from settlement.cycle.schedule import Clock


def guarantees_seen_by(user: User) -> QuerySet[Guarantee]:
    return Guarantee.objects.filter(member__in=members_seen_by(user))


class ScanForm(forms.Form):
    file = forms.FileField(label=gettext_lazy("File"))

    def submit(self, guarantee: Guarantee, by: Actor) -> Scan:
        return attach_scan(guarantee, self.cleaned_data["file"].read(SCAN_BYTES + 1), by=by)


def guarantee_page(request: HttpRequest, number: int) -> HttpResponse:
    guarantee, form = get_object_or_404(guarantees_seen_by(user_of(request)), pk=number), ScanForm()
    if request.method == "POST":
        officer, form = officer_of(request), ScanForm(request.POST, request.FILES)
        with refusals_on(form):
            if form.is_valid():
                form.submit(guarantee, officer.actor)
                messages.success(request, _("The letter is attached."))
                return redirect(request.path)
    context = {
        "guarantee": guarantee,
        "successor": Guarantee.objects.filter(follows=guarantee).first(),
        "scans": guarantee.scans.defer("content"),
        "form": form,
    }
    return render_page(request, "guarantee_fund/guarantee.html", f"{_('Guarantee')} {number}", context)


def standing_of(member: Member) -> dict[str, Any]:
    clock = Clock()
    cover, [row] = Cover(clock, clock.today), standing_rows(Selection(member_id=member.pk))
    return row | {
        "label": STATUSES[row["status"]],
        "reasons": suspensions_on().filter(member=member),
        "tasks": (tasks := tasks_of(member, cover)),
        "expiring": expiring(clock).filter(member=member),
        "surplus": surplus_of(member, cover).amount if row["status"] == "active" and not tasks else 0,
        "defaults": open_defaults().filter(member=member),
        "buy_ins": BuyIn.objects.filter(member=member, closed_on=None).select_related("sale__security")[:10],
        "calls": open_calls(clock) if member.kind == Member.Kind.BROKER else [],
    }
