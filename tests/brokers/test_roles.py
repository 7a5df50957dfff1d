"""Each desk's duties, what the admin's forms can reach, and who gets which document."""

import pytest
from django.apps import apps
from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import RequestFactory

from brokers.access.roles import DUTIES, Role, duty_of
from brokers.models import User
from foundation.models import Holiday, Load, Proposal
from taswiya.catalogue import ACTIONS, LOADERS
from taswiya.sites import Portal
from taswiya.tasks import load_upload
from taswiya.web.approvals.access import actions_open_to, duty_for_action, duty_for_file, may_load
from tests.sign_in import browser

LODGED = b"member,kind,amount,date\nA,cash,5,2025-02-02\n"


def upload(client, kind="collateral", name="a.csv", content=LODGED):
    return client.post("/api/v1/loads/", {"kind": kind, "file": SimpleUploadedFile(name, content)})


def test_every_action_and_file_has_a_desk_and_the_table_names_nothing_else():
    duties = [*map(duty_for_action, ACTIONS.values()), *map(duty_for_file, LOADERS)]
    assert all(duty.propose and duty.approve for duty in duties)
    assert [key for key in DUTIES if key not in ACTIONS and not apps.is_installed(key.partition(".")[0])] == []
    for module in ("exchange.supervision.actions", "settlement.corporate_actions.actions"):
        assert duty_of("not_yet_written", module) == ({"operations"}, {"operations"})


@pytest.mark.parametrize(
    ("role", "actions", "files"),
    [
        ("operations", {"deposit", "correct_contract", "assign_line"}, {"trades", "history", "members", "holidays"}),
        ("risk", {"suspend_member", "order_resale"}, {"collateral", "offers"}),
        ("finance", {"assign_line", "record_fund_item"}, {"payments"}),
        ("auditor", set(), set()),
        ("exchange", set(), set()),
        ("member_reader", set(), set()),
    ],
)
def test_what_each_role_proposes_and_loads(role, actions, files):
    some = {"deposit", "correct_contract", "assign_line", "suspend_member", "order_resale", "record_fund_item"}
    kinds = {"trades", "history", "members", "holidays", "collateral", "offers", "payments"}
    assert some & set(actions_open_to(User(role=role))) == actions
    assert {kind for kind in kinds if may_load(User(role=role), kind)} == files


def test_a_supervisor_and_an_officer_sit_at_every_desk():
    for user in (User(role="supervisor"), User(role="officer")):
        assert (actions_open_to(user), all(may_load(user, kind) for kind in LOADERS)) == (ACTIONS, True)


def test_a_file_is_loaded_and_approved_by_its_own_desk(register):
    assert (upload(register.client("operations")).json()["code"], Load.objects.filter(kind="collateral").count()) == (
        "not_your_file",
        0,
    )
    newcomer = register.client("risk")
    User.objects.filter(pk=newcomer.user.pk).update(handled_by=["admin"])
    assert upload(newcomer).json()["code"] == "unconfirmed"
    load_upload(upload(register.client("risk")).json()["id"])
    approve = f"/api/v1/proposals/{Proposal.objects.get().pk}/approve/"
    assert [register.client(role).post(approve).status_code for role in ("finance", "risk")] == [403, 200]


def test_a_register_is_edited_only_by_those_who_may_load_it(register):
    for role in ("risk", "operations"):
        register.client(role).post("/admin/foundation/holiday/add/", {"date": "2030-01-01", "name": role})
    assert list(Holiday.objects.values_list("name", flat=True)) == ["operations"]


def test_no_admin_form_reaches_a_ledger_a_contract_or_a_calculation():
    editable = set()
    for model, pages in admin.site._registry.items():
        for role in Role:
            request = RequestFactory().get("/")
            request.user = User(role=role, is_staff=True, is_superuser=role == "supervisor")
            checks = (pages.has_add_permission, pages.has_change_permission, pages.has_delete_permission)
            if any(check(request) for check in checks):
                editable.add(model._meta.label)
            # Each of these would write to other rows, or round the audit log.
            assert [*pages.inlines, *pages.list_editable, *pages.get_actions(request)] == [], model
    assert editable == {"brokers.Member", "depository.Security", "foundation.Holiday"}
    assert Portal(name="portal")._registry == {}


def test_an_upload_is_served_once_checked_to_staff_alone_and_never_as_a_page(register):
    risk = register.client("risk")
    number = upload(risk, name="lodged.html").json()["id"]
    disguised = upload(risk, content=b"<html><script>alert(1)</script></html>").json()["id"]
    address = f"/api/v1/loads/{number}/file/"
    assert risk.get(address).status_code == 404
    load_upload(number)
    load_upload(disguised)

    assert risk.get(f"/api/v1/loads/{disguised}/file/").status_code == 404
    assert [each.get(address).status_code for each in (browser(), register.client(member="A"))] == [401, 403]
    served = register.client("auditor").get(address)
    assert (served.getvalue(), served["Content-Type"]) == (LODGED, "application/octet-stream")
    assert served["Content-Disposition"] == 'attachment; filename="lodged.html.txt"'
    assert (served["X-Content-Type-Options"], served["Cache-Control"]) == ("nosniff", "private, no-store")
    assert "sandbox" in served["Content-Security-Policy"]


@pytest.mark.parametrize(
    ("who", "path", "mebibytes"),
    [
        (("risk",), "/api/v1/guarantees/1/scans/", 12),
        (("risk",), "/admin/guarantees/1/", 12),
        (("member", "A"), "/api/v1/loads/", 3),
        (("auditor",), "/admin/files/upload/", 3),
    ],
)
def test_nobody_sends_more_than_they_could_store(register, who, path, mebibytes):
    assert register.client(*who).post(path, CONTENT_LENGTH=str(mebibytes * 2**20)).status_code == 413
