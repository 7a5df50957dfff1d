"""What every form and page shares: typed numbers, one use, previews, long work and the content policy."""

import io
import re
from datetime import date, timedelta
from decimal import Decimal

import openpyxl
import pytest
from django import forms
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone

from foundation.models import Holiday, Load, Proposal, UploadPart
from foundation.previews import forget_old_previews
from foundation.uploads import waiting_uploads
from foundation.web.forms import AmountField, AsTyped, IsoDateField, RuleValueField
from guarantee_fund.models import Requirement
from taswiya import jobs
from taswiya.catalogue import LOADERS
from taswiya.tasks import load_upload
from taswiya.web import jobs as job_pages
from taswiya.web.models import Job
from tests.market import HEADER, TestMarket, at_once

PLEDGE = "/portal/approvals/new/pledge/"
UPLOAD = "/admin/files/upload/"


class Typed(AsTyped, forms.Form):
    units = forms.IntegerField(required=False)
    rate = forms.DecimalField(required=False)
    amount = AmountField(required=False)
    rule = RuleValueField(required=False)
    on = IsoDateField(required=False)


@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        ("units", "١٬٢٠٠", 1200),
        ("units", "۱،۲۰۰", 1200),
        ("units", "1,200,000", 1_200_000),
        ("units", "1,20", None),
        ("units", "١٫٥", None),
        ("rate", "١,٢٣٤٫٥٦٧", Decimal("1234.567")),
        ("amount", "١،٢٣٤.٥٦٧", Decimal("1234.567")),
        ("amount", "1.234,567", None),
        ("on", "\u200e٢٠٢٥-٠٦-٣٠", date(2025, 6, 30)),
        ("on", "٢٠٢٥/٦/٣", date(2025, 6, 3)),
        ("rule", "٥٠٬٠٠٠٫٥", "50000.5"),
        ("rule", "٣٠،٧", "30,7"),
        ("on", "03/06/2025", None),
    ],
)
def test_numbers_and_dates_are_read_as_typed_or_refused(name, typed, meant):
    form = Typed({name: typed})
    assert (form.is_valid(), form.cleaned_data.get(name), form[name].value()) == (meant is not None, meant, typed)


def test_no_form_has_a_number_or_date_that_takes_only_western_digits():
    def family(form):
        return {form}.union(*map(family, form.__subclasses__()))

    strict = (forms.IntegerField, forms.DateField, forms.TimeField, forms.DateTimeField)
    assert [
        f"{form.__name__}.{name}"
        for form in family(forms.BaseForm)
        if not issubclass(form, AsTyped) and not form.__module__.startswith(("django", "unfold", "rest_framework"))
        for name, field in getattr(form, "declared_fields", {}).items()
        if isinstance(field, strict) and not isinstance(field, IsoDateField)
    ] == []


def test_the_admins_forms_take_arabic_digits_and_keep_them_after_an_error(market):
    client, typed = market.client("officer"), {"symbol": "X", "currency": "JOD", "close": "١٬٢٣٤٫٥"}
    assert (
        'type="text" name="close" value="١٬٢٣٤٫٥"'
        in client.post("/admin/depository/security/add/", typed | {"symbol": "="}).text
    )
    client.post("/admin/depository/security/add/", typed | {"name": "X"})
    assert "1,234.500" in client.get("/admin/depository/security/").text


def token_on(client, address):
    return re.findall(r'name="form_token" value="(\w+)"', client.get(address).text)[-1]


def pledge(client, **changes):
    filled = {"account": "101", "symbol": "X", "quantity": "١٠", "reference": "Loan"}
    return filled | {"form_token": token_on(client, PLEDGE)} | changes


def test_a_form_sent_twice_acts_once_and_leads_to_the_same_page(register):
    client = register.client(member="A")
    filled = pledge(client)
    assert [client.post(PLEDGE, filled)["Location"] for _click in range(2)] == ["/portal/approvals/"] * 2
    assert client.post(PLEDGE, filled, headers={"HX-Request": "true"})["HX-Redirect"] == "/portal/approvals/"
    assert Proposal.objects.count() == 1
    client.post(PLEDGE, pledge(client, reference="Another"))
    assert Proposal.objects.count() == 2


@pytest.mark.parametrize("quantity", ["x", "٩٬٩٩٩"], ids=["invalid", "refused"])
def test_a_form_with_errors_keeps_its_typing_on_the_second_click_too(register, quantity):
    client = register.client(member="A")
    filled = pledge(client, quantity=quantity)
    assert [f'value="{quantity}"' in client.post(PLEDGE, filled).text for _click in range(2)] == [True, True]


def test_two_posts_at_the_same_moment_start_one_job(committing_db, tmp_path):
    client = TestMarket.create(tmp_path).client("officer")
    filled = {"form_token": token_on(client, "/admin/timetable/")}

    def click(_number):
        twin = Client(SERVER_NAME="localhost")
        twin.cookies = client.cookies.copy()
        return twin.post("/admin/timetable/verify/", filled)["Location"]

    assert at_once(click, range(3)) == [f"/admin/jobs/{Job.objects.get().pk}/"] * 3


def test_a_view_with_its_own_ids_and_the_api_are_left_alone(market, monkeypatch):
    client, filled = market.client("officer"), {"form_token": "a" * 32}
    assert [client.post("/api/v1/verifications/", filled).status_code for _click in range(2)] == [200, 200]
    view = client.get("/admin/timetable/verify/").resolver_match.func
    monkeypatch.setattr(view, "has_own_idempotency", True, raising=False)
    assert len({client.post("/admin/timetable/verify/", filled)["Location"] for _click in range(2)}) == 2


def test_a_recalculation_waits_for_a_worker_and_runs_once(market):
    market.history("1,2025-06-30,X,A,B,1,5")
    client = market.client("officer")
    page = client.post("/admin/requirements/recalculate/", {"as_of": "٢٠٢٥-٠٦-٣٠"})["Location"]
    assert ("Waiting for a worker" in client.get(page).text, Requirement.objects.count()) == (True, 0)
    [number] = jobs.waiting_jobs()
    jobs.run_job(number)
    jobs.run_job(number)
    assert "Brokers: 2. New results: 4." in client.get(page).text


def test_a_job_that_is_refused_or_keeps_killing_its_worker_says_so(market):
    user = market.client("officer").user
    job_pages.start_job("recalculate", user, {"as_of": "2001-01-01"})
    job_pages.start_job("verify", user, {})
    Job.objects.filter(kind="verify").update(status="running", attempts=3)
    for number in jobs.waiting_jobs():
        jobs.run_job(number)
    assert [(job.status, job.notes[0][1]["code"]) for job in Job.objects.order_by("id")] == [
        ("refused", "no_brokers"),
        ("failed", "job_failed"),
    ]


def work():
    for number in waiting_uploads():
        load_upload(number)


def preview(client, kind, content):
    sent = client.post(UPLOAD, {"kind": kind, "dry_run": "on", "file": SimpleUploadedFile("a.csv", content)})
    work()
    return sent["Location"]


def test_a_filled_in_template_is_previewed_and_then_stored_once_by_its_sender(market):
    client = market.client("officer")
    book = openpyxl.load_workbook(io.BytesIO(client.get(UPLOAD + "?kind=holidays&template=xlsx").getvalue()))
    book.active["A2"], book.active["B2"] = date(2030, 1, 1), "<New Year>"
    book.save(filled := io.BytesIO())

    page = preview(client, "holidays", filled.getvalue())
    assert ("&lt;New Year&gt;" in client.get(page).text, Holiday.objects.count()) == (True, 0)
    assert "can no longer be stored" in market.client("officer").post(page, follow=True).text
    client.post(page)
    assert "can no longer be stored" in client.post(page, follow=True).text
    work()
    assert ([each.name for each in Holiday.objects.all()], UploadPart.objects.count()) == (["<New Year>"], 0)


def test_a_preview_that_moves_units_still_takes_two_people(register):
    client = register.client("officer")
    client.post(preview(client, "holdings", b"member,account,symbol,quantity\nB,house,Y,5"))
    work()
    assert (Proposal.objects.get().action, "B/house Y" in register.holdings()) == ("store_upload", False)


def test_a_preview_is_forgotten_after_a_day(market):
    preview(market.client("officer"), "history", f"{HEADER}\n1,2025-06-30,X,A,B,1,5".encode())
    forget_old_previews()
    assert UploadPart.objects.count() == 1
    Load.objects.update(created_at=timezone.now() - timedelta(hours=25))
    forget_old_previews()
    assert UploadPart.objects.count() == 0


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_every_template_has_the_columns_that_its_loader_wants(market, form):
    client = market.client("officer")
    for kind in LOADERS:
        blank = client.get(f"{UPLOAD}?kind={kind}&template={form}").getvalue()
        assert [error["message"]["code"] for error in market.load(kind, blank, f"a.{form}").errors] == ["no_rows"], kind


def test_the_content_policy_allows_nothing_inline_and_no_template_needs_it(market, settings):
    policy = market.client("officer").get("/admin/")["Content-Security-Policy"]
    assert ("script-src 'self';" in policy + ";", "unsafe" in policy) == (True, False)
    inline = re.compile(r"<style|\sstyle=|\son[a-z]+=|hx-on|<script(?![^>]*\ssrc=)")
    assert [
        path.name for path in settings.TEMPLATES[0]["DIRS"][0].rglob("*.html") if inline.search(path.read_text())
    ] == []
