"""One guarantee, with its scanned letters."""

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from brokers.models import User
from brokers.scope import members_seen_by, officer_of, user_of
from foundation.audit import Actor
from foundation.scans import SCAN_BYTES
from foundation.web.forms import refusals_on
from foundation.web.paging import render_page
from guarantee_fund.collateral.guarantees import attach_scan
from guarantee_fund.models import Guarantee, Scan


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
