import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, connection, transaction

from foundation.messages import Refusal
from foundation.models import Load
from taswiya.tasks import load_upload
from tests.cycle import T1, T2, T3, T4, T
from tests.market import HEADER, errors

FIRST = {"trade_date": T, "symbol": "X", "contract": 1, "reason": "Exchange letter 7"}


def test_a_correction_is_checked_and_netted_again_and_leaves_a_trail(cycle):
    cycle.trades(original := cycle.row("A/101", "B", 100, "2.125"))
    cycle.run_until(f"{T} 15:00")

    cycle.act("correct_contract", **FIRST, seller_account="house", buyer="D", price="2.5")

    assert (cycle.deficits(), cycle.net("D"), cycle.net("B")) == ({"1": "cured"}, "-250.000", None)
    [(changes, reason)] = cycle.report("amendments", "changes", "reason")
    assert (set(changes.split(", ")), reason) == (
        {"buyer B → D", "price 2.125 → 2.5", "seller_account 101 → house"},
        FIRST["reason"],
    )
    assert "was corrected" in cycle.notices("B")[0]
    assert cycle.trades(original, "").status == "unchanged"
    assert errors(cycle.trades(original.replace("100", "99"))) == [(2, "contract_differs")]
    cycle.pay("D", "250")
    cycle.run_until(f"{T2} 10:00")
    assert (cycle.units("D/house"), cycle.units("A/101")) == (100, 60)


def test_a_custodian_must_answer_again_if_its_side_changes(cycle):
    cycle.sell("A", "B@C", 10)
    cycle.decide("1,buy,accept")
    cycle.run_until(f"{T} 15:00")
    cycle.act("correct_contract", **FIRST, seller_account="101")
    assert cycle.net("C") == "-10.000"
    cycle.act("correct_contract", **FIRST, quantity=50)
    assert (cycle.net("C"), cycle.net("B")) == (None, "-50.000")
    cycle.act("correct_contract", **FIRST, buyer_custodian="none")
    assert cycle.report("contracts", "custodian", member="B") == [(None,)]


def test_a_cancelled_contract_is_in_no_net_and_covers_no_resale(cycle):
    cycle.trades(original := cycle.row("A", "B", 100), cycle.row("B", "D", 40))
    cycle.run_until(f"{T} 15:00")
    cycle.act("cancel_contract", **FIRST)
    cycle.trades(original)
    assert (cycle.net("A"), cycle.net("B"), cycle.deficits()) == (None, "40.000", {"2": "suspended"})
    cycle.act("cancel_contract", **FIRST | {"contract": 2})
    assert (cycle.nets(), cycle.deficits(), cycle.holdings()["A/house X"]) == ({}, {"2": "cancelled"}, (1000, 1000))
    with pytest.raises(Refusal, match="is cancelled"):
        cycle.act("correct_contract", **FIRST, quantity=1)


def test_after_the_final_net_a_cancellation_is_new_entries_on_the_next_settlement_date(cycle):
    cycle.sell("A", "B", 100)
    cycle.sell("B", "A", 1, on=T1, symbol="Y")
    cycle.run_until(f"{T1} 16:00")
    with pytest.raises(Refusal, match="are final"):
        cycle.act("correct_contract", **FIRST, quantity=1)

    assert f"settles on {T3}" in cycle.act("cancel_contract", **FIRST)

    cycle.pay("B", "100")
    cycle.pay("A", "101", T3)
    cycle.run_until(f"{T4} 10:00")
    assert (cycle.net("B"), cycle.payouts()) == ("-100.000", [(T2, "A", "100.000"), (T3, "B", "101.000")])
    assert (cycle.holdings(T2)["B/house X"], cycle.units("A/house")) == ((100, 0), 1000)
    with pytest.raises(Refusal, match="is cancelled"):
        cycle.act("cancel_contract", **FIRST)


def test_a_reversal_alone_does_not_close_a_day_that_awaits_the_exchange(cycle):
    cycle.sell("A", "B", 100)
    cycle.run_until(f"{T1} 14:30")
    cycle.act("cancel_contract", **FIRST)
    cycle.run_until(f"{T1} 16:00")
    assert cycle.status(T1) == "open"


def test_the_same_bad_trade_gets_the_same_refusal_by_file_upload_api_and_correction(cycle):
    cycle.sell("A", "B", 1)
    client, text = cycle.client("officer"), f"{HEADER}\n2,{T},X,C,A,1,1\n"
    by_file = cycle.load("trades", text).errors[0]["message"]
    upload = client.post("/api/v1/loads/", {"kind": "trades", "file": SimpleUploadedFile("a.csv", text.encode())})
    load_upload(upload.json()["id"])
    row = dict(zip(*(line.split(",") for line in text.split()), strict=True))
    by_api = cycle.client("exchange").post("/api/v1/trades/", [row], content_type="application/json").json()
    by_console = client.post("/admin/approvals/new/correct_contract/", FIRST | {"buyer": "C"}).text

    sentence = "buyer C is a custodian, not a broker."
    assert Load.objects.get(pk=upload.json()["id"]).errors[0]["message"] == by_file
    assert by_api["errors"] == [{"row": 1, "code": by_file["code"], "detail": sentence}]
    assert sentence in by_console


def test_the_api_captures_exactly_and_once(cycle):
    row = {
        "contract": 1,
        "trade_date": T,
        "symbol": "X",
        "buyer": "B",
        "seller": "A",
        "quantity": 1,
        "price": "1234.567",
    }

    def post(body, client=cycle.client("exchange")):  # noqa: B008
        return client.post("/api/v1/trades/", body, content_type="application/json")

    assert [post([row]).json()[name] for name in ("added", "unchanged")] == [1, 1]
    assert [post(body).json()["code"] for body in ([row | {"price": 1.1}], [row | {"prise": "1"}], row, [])] == [
        *("bad_row", "bad_row", "not_rows", "not_rows")
    ]
    assert {post([row], cycle.client(**who)).status_code for who in ({"member": "A"}, {"role": "officer"})} == {403}
    assert cycle.report("contracts", "value", member="A") == [("1234.567",)]


def test_postgresql_refuses_a_change_with_no_amendment(cycle):
    cycle.sell("A", "B", 1)
    with pytest.raises(DatabaseError, match="only by an amendment"), transaction.atomic():
        connection.cursor().execute("UPDATE trading_contract SET quantity = 2")


def test_a_short_direct_contract_can_be_cancelled_after_its_cut_off(cycle):
    cycle.trades(cycle.row("A/101", "B", 100, direct=True), cycle.row("B", "D", 5, direct=True))
    cycle.run_until(f"{T1} 14:00")
    with pytest.raises(Refusal, match="After its cut-off, a direct one can be cancelled"):
        cycle.act("cancel_contract", **FIRST)
    cycle.run_until(f"{T2} 10:00")
    cycle.act("cancel_contract", **FIRST)
    cycle.perform("deposit", member="A", account="101", symbol="X", quantity=40)
    cycle.run_until(f"{T3} 10:00")
    assert (cycle.deficits(), cycle.holdings()["A/101 X"]) == ({"1": "cancelled", "2": "suspended"}, (100, 100))
