from foundation.holidays import proposed_holidays
from foundation.models import AuditEntry, Holiday
from tests.market import day, errors


def test_holidays_load_once(market):
    text = "التاريخ,المناسبة\n٢٥/٠٥/٢٠٢٥,عيد الاستقلال\n"
    assert [market.load("holidays", text).status for _ in range(2)] == ["loaded", "unchanged"]
    assert list(Holiday.objects.values_list("date", "name")) == [(day("2025-05-25"), "عيد الاستقلال")]


def test_one_date_with_two_names_is_refused(market):
    assert errors(market.load("holidays", "date,name\n2025-05-01,A\n2025-05-01,B\n")) == [(3, "row_differs")]
    assert not Holiday.objects.exists()


def test_proposals_add_nothing_until_staff_tick_them(market):
    assert day("2025-05-25") in proposed_holidays("JO", 2025)
    staff = market.client("officer")
    assert b"2025-05-25" in staff.get("/admin/holidays/proposed/?year=2025").content
    assert not Holiday.objects.exists()

    staff.post("/admin/holidays/proposed/?year=2025", {"date": ["2025-05-25"]})

    assert [holiday.date for holiday in Holiday.objects.all()] == [day("2025-05-25")]
    assert day("2025-05-25") not in proposed_holidays("JO", 2025)


def test_staff_add_move_and_remove_a_holiday_with_a_trail(market):
    staff = market.client("officer")
    staff.post("/admin/foundation/holiday/add/", {"date": "2025-03-30", "name": "Eid"})
    page = f"/admin/foundation/holiday/{Holiday.objects.get().pk}"
    staff.post(f"{page}/change/", {"date": "2025-03-31", "name": "Eid"})
    staff.post(f"{page}/delete/", {"post": "yes"})

    trail = AuditEntry.objects.filter(actor=staff.user.username).order_by("id")
    assert [entry.action for entry in trail] == ["holiday.added", "holiday.changed", "holiday.removed"]
    assert trail[1].details == {"date": {"from": "2025-03-30", "to": "2025-03-31"}}
    assert not Holiday.objects.exists()


def test_stray_quotes_cannot_hide_holidays(market):
    text = 'date,name\n2025-05-25,"Independence\n2025-06-05,Eid\n2025-06-06,Eid"\n'
    assert errors(market.load("holidays", text)) == [(2, "unclosed_quote")]
