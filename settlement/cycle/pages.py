"""The staff's board, a member's dues, and a custodian's sides."""

from dataclasses import replace
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from brokers.models import Member, User
from brokers.scope import SelectionForm, user_of
from foundation.alerts import open_alerts
from foundation.language import say
from foundation.loads import load_now, outcome
from foundation.messages import Refusal
from foundation.models import Book
from foundation.reports import Selection
from foundation.tables.findings import Finding
from foundation.web.forms import IsoDateField
from foundation.web.lists import Table, render_list
from foundation.web.paging import render_page
from settlement import board
from settlement.bank.accounts import account_of
from settlement.cycle.custody import answer, custody_sides, day_to_answer
from settlement.cycle.custody_file import DECISIONS, loader_for
from settlement.cycle.schedule import Clock
from settlement.models import TradeDay
from settlement.obligations import custody_row, sides
from settlement.pages import SIDE_FIELDS, SIDE_ORDERS
from settlement.records import standing_row, standings
from trading.models import Decision

MOST_ERRORS_SHOWN = 20


def board_page(request: HttpRequest) -> HttpResponse:
    clock = Clock()
    context = {
        "now": clock.now,
        "alerts": open_alerts(),
        "days": board.days_in_flight(clock),
        "collections": board.collections(clock),
        "attention": board.attention(),
    }
    return render_page(request, "settlement/board.html", _("Settlement board"), context)


def dues_of(member: Member) -> list[dict[str, Any]]:
    return [
        standing_row(found) | {"days": found[0].days, "account": account_of(Book.SETTLEMENT, found[1].currency)}
        for found in standings(Selection(member_id=member.pk))
    ]


def custodian_of(user: User) -> int:
    if user.member is None or user.member.kind != Member.Kind.CUSTODIAN:
        raise PermissionDenied
    return user.member.pk


class DecisionsFileForm(forms.Form):
    file = forms.FileField()


_CUSTODY_COLUMNS = {"contract", "symbol", "side", "member", "account", "custodian", "quantity", "value", "currency"}
_CUSTODY_FIELDS = [replace(each, on_page=each.name in {*_CUSTODY_COLUMNS, "decision"}) for each in SIDE_FIELDS]


def _tickable_row(side: dict[str, Any]) -> dict[str, Any]:
    return custody_row(side) | {
        "key": f"{side['security_id']} {side['side']} {side['number']}",
        "label": Decision(side["decision"]).label,
    }


def custody_page(request: HttpRequest) -> Any:
    """A custodian answers here. Brokers and staff follow its answers."""
    user = user_of(request)
    if request.method == "POST":
        try:
            (_take_file if request.FILES else _take_ticks)(request, custodian_of(user), user)
        except Refusal as refusal:
            messages.error(request, say(refusal.message, on_page=True))
        return redirect(request.get_full_path())
    form, clock, table = SelectionForm(user, request.GET), Clock(), None
    context: dict[str, Any] = {"form": form, "upload": DecisionsFileForm()}
    if form.is_valid():
        changeable = TradeDay.objects.filter(status__in=TradeDay.CHANGEABLE)
        chosen = form.cleaned_data["date"]
        day = TradeDay.objects.filter(date=chosen).first() if chosen else changeable.first()
        day = day if chosen or day else TradeDay.objects.last()
        selection = Selection(day.date if day else date.max, member_id=form.selection().member_id)
        table = Table("custody", _CUSTODY_FIELDS, sides(selection, in_custody=True), _tickable_row, SIDE_ORDERS)
        is_custodian = bool(user.member and user.member.kind == Member.Kind.CUSTODIAN)
        context |= {
            "day": day,
            "others": changeable.exclude(pk=day.pk) if day else [],
            "deadline": clock.deadline(day) if day and day.final_on else None,
            "silence_accepts": clock.rules.value("custody.silence_accepts", day.date if day else clock.today),
            "is_custodian": is_custodian,
            "may_answer": is_custodian and day is not None and day.status in TradeDay.CHANGEABLE,
        }
    return render_list(request, "settlement/custody.html", _("Custody"), table, context)


class TicksForm(forms.Form):
    day = IsoDateField()
    choice = forms.ChoiceField(choices=[(f"{word}{scope}", "") for word in DECISIONS for scope in ("", "_all")])


@transaction.atomic
def _take_ticks(request: HttpRequest, custodian_id: int, user: User) -> None:
    form = TicksForm(request.POST)
    if not form.is_valid():
        raise Refusal("nothing_chosen", "Tick some sides, or choose a file.")
    day = day_to_answer(form.cleaned_data["day"]).date
    word, _separator, is_all = form.cleaned_data["choice"].partition("_")
    ticked = set(request.POST.getlist("side"))
    if not (ticked or is_all):
        raise Refusal("nothing_chosen", "Tick some sides, or choose a file.")
    chosen = [
        side
        for side in custody_sides(day, custodian_id, only_pending=bool(is_all))
        if is_all or f"{side.security_id} {side.side} {side.number}" in ticked
    ]
    count = answer(day, dict.fromkeys(chosen, DECISIONS[word]), by=user.actor)
    messages.success(request, _("Decisions recorded: {count}").format(count=f"{count:,}"))


def _take_file(request: HttpRequest, custodian_id: int, user: User) -> None:
    form = DecisionsFileForm(request.POST, request.FILES)
    if not form.is_valid():
        raise Refusal("no_rows", "The file has no rows to load.")
    file, loader = form.cleaned_data["file"], loader_for(custodian_id)
    load = load_now("custody", loader, file.name, file.read(), by=user.actor)
    for error in load.errors[:MOST_ERRORS_SHOWN]:
        messages.error(request, say(Finding.from_json(error).located(), on_page=True))
    (messages.error if load.error_count else messages.success)(request, say(outcome(load, loader), on_page=True))
