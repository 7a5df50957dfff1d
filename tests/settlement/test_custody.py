import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.cycle import T1, T2, T
from tests.market import errors


def decisions(cycle):
    return [row[0] for row in cycle.report("contracts", "decision", on=T) if row[0]]


def test_an_accepted_side_moves_to_the_custodians_net_and_its_account(cycle):
    cycle.trades(cycle.row("A/101@C", "B", 400, "2"), cycle.row("A", "A/101@C", 30))
    cycle.run_until(f"{T} 15:00")
    assert (cycle.net("A"), cycle.net("C"), cycle.deficits()) == ("800.000", None, {})

    assert cycle.decide("1,sell,accept", "2,buy,accept").added == 2

    assert (cycle.net("A"), cycle.net("B"), cycle.net("C")) == ("30.000", "-800.000", "770.000")
    cycle.pay("B", "800")
    cycle.run_until(f"{T2} 10:00")
    assert (cycle.units("C/900"), cycle.units("A/101")) == (130, 60)
    assert cycle.payouts() == [(T2, "A", "30.000"), (T2, "C", "770.000")]


@pytest.mark.parametrize("answers", [(), ("1,sell,reject", "2,buy,reject")])
def test_a_rejected_or_unanswered_side_stays_with_the_broker(cycle, answers):
    cycle.trades(cycle.row("A/101@C", "B", 400), cycle.row("A", "B/5@C", 30))
    if answers:
        cycle.decide(*answers)
    cycle.run_until(f"{T1} 14:00")
    assert (decisions(cycle), cycle.net("C"), cycle.deficits()) == (["rejected"] * 2, None, {"1": "suspended"})

    cycle.perform("transfer", member="C", account="900", symbol="X", quantity=340, to_member="A", to_account="101")
    cycle.pay("B", "430")
    cycle.run_until(f"{T2} 10:00")

    assert (cycle.units("B/house"), cycle.units("B/5"), cycle.payouts()) == (400, 30, [(T2, "A", "430.000")])


def test_a_rule_can_make_silence_accept_and_the_custodians_account_is_opened(cycle):
    cycle.set_rule("custody.silence_accepts", "yes", since=T)
    cycle.sell("A", "B/5@C", 30)
    cycle.pay("C", "30")
    cycle.run_until(f"{T2} 10:00")
    assert cycle.units("C/5") == 30


def test_a_purchase_never_lands_in_another_investors_account_of_the_same_number(cycle):
    cycle.act("open_account", member="B", account="900", investor="7002", investor_name="Other")
    cycle.sell("A", "B/900@C", 30)
    cycle.decide("1,buy,accept")
    cycle.pay("C", "30")
    cycle.run_until(f"{T2} 10:00")
    assert sorted(cycle.report("holdings", "investor", "quantity", member="C")) == [("5001", "500"), ("7002", "30")]


def test_a_purchase_that_names_a_custodian_covers_no_sale_at_the_broker(cycle):
    cycle.trades(cycle.row("A", "B/5@C", 30), cycle.row("B/5", "D", 30))
    cycle.run_until(f"{T1} 14:00")
    assert cycle.deficits() == {"2": "suspended"}


def test_an_answer_can_change_until_the_deadline_and_the_same_file_is_always_welcome(cycle):
    cycle.sell("A", "B/5@C", 30)
    cycle.run_until(f"{T} 16:00")
    cycle.decide("1,buy,accept")
    assert (cycle.decide("1,buy,reject").changed, cycle.net("C")) == (1, None)
    cycle.run_until(f"{T1} 14:00")
    assert cycle.decide("1,buy,reject").status == "unchanged"
    assert errors(cycle.decide("1,buy,accept")) == [(2, "nets_are_final")]


def test_a_file_with_faults_names_each_line_and_decides_nothing(cycle):
    cycle.trades(*(cycle.row("A", "B@C", 1, symbol=symbol, number=n) for n, symbol in ((1, "X"), (2, "X"), (2, "U"))))
    load = cycle.decide("1,buy,accept", "1,sell,accept", "2,buy,accept", "001,buy,reject", "1,buy,maybe")
    assert errors(load) == [(3, "no_custody_side"), (4, "which_security"), (5, "decided_twice"), (6, "not_a_choice")]
    assert set(decisions(cycle)) == {"pending"}


def test_a_custodian_answers_by_tick_in_bulk_by_file_and_by_api_for_its_own_sides_alone(cycle):
    cycle.must_load("members", "code,name,kind,admitted_on\nE,E,custodian,2020-01-01\n")
    cycle.trades(*(cycle.row("A", f"B@{custodian}", 1) for custodian in "CCCCE"))
    client, page = cycle.client(member="C"), "/portal/custody/"
    keys = [row["key"] for row in client.get(page).context["rows"]]
    header, row = "trade_date,contract,side,decision\n", {"trade_date": T, "side": "buy", "decision": "reject"}

    client.post(page, {"day": T, "choice": "reject", "side": [keys[0], keys[0][:-1] + "5"]})
    client.post(page, {"file": SimpleUploadedFile("mine.csv", f"{header}{T},2,buy,reject\n".encode())})
    taken = client.post("/api/v1/custody/", [row | {"contract": 3}], content_type="application/json")
    refused = client.post("/api/v1/custody/", [row | {"contract": 5}], content_type="application/json")
    client.post(page, {"day": T, "choice": "accept_all"})

    assert (len(keys), taken.json()["added"], refused.json()["code"]) == (4, 1, "no_custody_side")
    assert decisions(cycle) == ["rejected", "rejected", "rejected", "accepted", "pending"]
    assert cycle.client(member="B").post(page, {"day": T, "choice": "accept_all"}).status_code == 403
    assert cycle.client("officer").post("/api/v1/custody/", [row], content_type="application/json").status_code == 403
