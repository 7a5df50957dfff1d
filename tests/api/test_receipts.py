import pytest
from django.db import DatabaseError, transaction

from brokers.receipts.models import Receipt
from brokers.receipts.record import unread_count
from brokers.webhooks.addresses import LOOPBACK
from foundation.models import AuditEntry, Outgoing, Proposal
from taswiya import mail
from taswiya.demo.notices import build_correspondence
from tests.api.callers import rows, write_to
from tests.cycle import T


@pytest.mark.parametrize(
    ("address", "way"),
    [
        ("/portal/notices/{}/", "portal"),
        ("/api/v1/notices/{}/", "api"),
        ("/api/v1/notices/{}/letter/", "letter"),
        ("/api/v1/reports/notices.csv", "report"),
    ],
)
def test_the_first_of_the_members_users_to_get_the_text_is_recorded(opened, address, way):
    number, _other = write_to(opened, "A"), write_to(opened, "B")
    staff, first, second = opened.client("officer"), opened.client(member="A"), opened.client(member="A")
    assert staff.get(address.format(number).replace("portal", "admin")).status_code == 200
    assert "text" not in rows(first, "/api/v1/notices/")[0]
    assert (unread_count(opened.member("A").pk), unread_count(None)) == (1, 2)

    for client in (first, second):
        assert client.get(address.format(number)).status_code == 200

    [seen] = rows(staff, "/api/v1/notices/?status=opened")
    assert (seen["id"], seen["opened_by"], seen["opened_through"]) == (number, first.user.username, way)
    assert (unread_count(opened.member("A").pk), unread_count(None)) == (0, 1)


def test_only_the_member_acknowledges_and_the_first_word_stands(opened):
    number, about = write_to(opened, "A"), write_to(opened, "A", to="commission")
    staff, rival, first, second = opened.client("officer"), *(opened.client(member=code) for code in "BAA")
    address = f"/api/v1/notices/{number}/acknowledge/"
    assert (staff.post(address).status_code, rival.post(address).status_code) == (403, 404)
    assert rival.get(f"/portal/notices/{number}/").status_code == 404
    assert first.post(f"/api/v1/notices/{about}/acknowledge/").json()["code"] == "not_addressed_to_you"
    assert unread_count(None) == 1

    first.post(f"/portal/notices/{number}/")
    again = second.post(address).json()

    assert (again["status"], again["acknowledged_by"]) == ("acknowledged", first.user.username)
    assert AuditEntry.objects.filter(action="notice.acknowledged").count() == 1
    assert staff.get(f"/admin/notices/{number}/").text.count(f"<bdi>{first.user.username}</bdi>") == 2
    for change in ({"acknowledged_by": "another"}, {"opened_at": None}):
        with pytest.raises(DatabaseError), transaction.atomic():
            Receipt.objects.update(**change)


@pytest.mark.parametrize("is_taken", [True, False])
def test_mail_is_recorded_if_the_server_took_it(opened, settings, monkeypatch, is_taken):
    settings.SMTP_URL = "a server"
    monkeypatch.setattr(mail, "hand_over", lambda *arguments: is_taken)
    monkeypatch.setattr(mail, "address_for", lambda notice: "desk@a.test")
    write_to(opened, "A")
    mail.send_mail(Outgoing.objects.get(), lambda file: None)
    assert bool(Receipt.objects.get().mailed_at) == is_taken


def test_the_demo_has_older_notices_acknowledged_and_asks_for_one_webhook(settled, settings):
    settings.WEBHOOK_NETWORKS = LOOPBACK
    settled.recalculate(T)
    write_to(settled, "A")
    build_correspondence()
    build_correspondence()
    assert Proposal.objects.get().action == "add_webhook"
    assert {row["status"] for row in rows(settled.client(member="A"), "/api/v1/notices/")} == {"acknowledged", "unread"}
