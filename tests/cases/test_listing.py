"""Qatar 6, and the issuers' part of Qatar 10."""

from decimal import Decimal

from brokers.models import Member
from depository.models import Security
from settlement.corporate_actions.models import CorporateAction
from tests.cases.desk import PAPER
from tests.market import errors

ISSUER = {"name": "Solar", "email": "s@example.org", "contact": "Desk", "new_symbol": "SOL", "security_class": "shares"}
FIGURES = {"price": "2", "units": 1_000_000, "public_units": 200_000, "audited_years": 3, "year_end": "2024-12-31"}
RULING = {"authority_decision": "QFMA 7"}


def apply(market, **changes):
    terms = {"segment": Security.objects.first().segment, "currency": Security.objects.first().currency}
    return market.open("listing", **ISSUER | FIGURES | terms | changes)


def test_a_refused_issuer_wins_its_appeal_and_its_shares_open_at_a_floated_price(qatar):
    for rule, amount in (("fees.listing", "5000"), ("fees.exchange_issuer", "800.50")):
        qatar.set_rule(rule, amount, "2025-01-01")
    assert apply(qatar, new_symbol="x") == "symbol_in_use"
    case = qatar.complete(apply(qatar, public_units=199_999))
    assert (qatar.step(case, "accept"), "19.99%. It takes 20%" in qatar.said) == ("free_float_too_low", True)
    assert qatar.step(case, "reject", reasons="Too few in public hands") == "decided"
    assert qatar.deadlines(case) == {"notice": "2025-02-07"}
    assert (qatar.step(case, "notify"), qatar.step(case, "appeal", grounds="One share")) == ("rejected", "appealed")
    assert qatar.step(case, "appeal_upheld", **RULING) == "accepted"
    assert qatar.deadlines(case) == {"validity": "2025-06-02"}
    refused = [qatar.step(case, "set_date", effective_on=day, **RULING) for day in ("2025-02-07", "2025-06-03")]
    assert refused == ["not_a_trading_day", "out_of_time"]
    assert qatar.step(case, "set_date", effective_on="2025-02-03", **RULING) == "scheduled"
    qatar.must_load("holdings", "member,account,symbol,quantity\nA,house,SOL,1000\n")
    assert qatar.tries("b", symbol="SOL", price="2") == "unknown_security"

    qatar.on("2025-02-03")
    assert (qatar.stage(case), qatar.tries("b", price="3")) == ("admitted", "outside_limits")
    assert qatar.tries("a", "sell", symbol="SOL", price="6") == "taken", qatar.said
    assert qatar.tries("b", symbol="SOL", price="6") == "taken", qatar.said
    assert qatar.contracts() == [("A", "B", 10, "6")]
    assert qatar.announced()[0].startswith("Admission to trading: SOL Name: Solar. Takes effect: 2025-02-03.")

    assert not Member.objects.filter(code="ISSUER-SOL").exists()
    qatar.pay("ISSUER-SOL", "5300", "2025-02-03", "fees", "QAR")
    assert errors(qatar.pay("ISSUER-SOL", "1", "2025-02-03", "settlement", "QAR")) == [(2, "unknown_member")]
    assert qatar.invoices() == [
        ("ISSUER-SOL", "Fee for admission to trading: SOL", "5000.00", "0.00"),
        ("ISSUER-SOL", "The Exchange's subscription for 2025, SOL", "800.50", "500.50"),
    ]


def test_a_lower_float_needs_a_notice_a_late_decision_its_reason_and_an_admission_lapses_after_120_days(amman):
    case = amman.complete(apply(amman, public_units=49_999, audited_years=2, year_end="2024-06-01"))
    assert amman.step(case, "accept", lower_float="Notice 3") == "free_float_too_low"
    amman.step(case, "update", public_units=50_000)
    assert amman.step(case, "accept", lower_float="Notice 3") == "accounts_too_few"
    amman.step(case, "update", audited_years=3)

    amman.on("2025-03-05")
    assert "Overdue cases" in amman.of("clerk").get("/admin/").text
    assert (amman.step(case, "accept", lower_float="Notice 3"), "Qatar 6.5.7" in amman.said) == ("out_of_time", True)
    assert amman.step(case, "extend", decide_by="2025-03-05", reference="Agreed") == "review"
    assert amman.step(case, "accept", lower_float="Notice 3") == "half_year_needed"
    assert amman.step(case, "accept", lower_float="Notice 3", exemption="Informed") == "accepted"
    amman.on("2025-07-03")
    assert amman.stage(case) == "accepted"
    amman.on("2025-07-04")
    assert amman.step(case, "set_date", effective_on="2025-07-06", **RULING) == "out_of_time"
    assert (amman.stage(case), Security.objects.filter(symbol="SOL").exists()) == ("lapsed", False)


def test_a_suspended_security_takes_no_orders_and_only_its_case_reopens_it(amman):
    case = amman.open("halt", symbol="X", initiative="issuer", grounds="Merger talks")
    assert amman.step(case, "suspend") == "file_incomplete"
    amman.fill(case)
    assert (amman.step(case, "suspend"), amman.tries("a")) == ("suspended", "listing_suspended")
    assert amman.post("clerk", "actions/reopen_security/", {"symbol": "X", "reason": "Alone"}) == "listing_suspended"
    amman.on("2025-02-03")
    assert (amman.tries("a"), amman.tries("a", symbol="Y")) == ("listing_suspended", "taken")
    assert (
        amman.open("delisting", symbol="X", cause="suspension", grounds="Long", proposed_on="2025-03-02") == "too_early"
    )
    assert amman.step(case, "appeal", grounds="Talks are over") == "appealed"
    assert (amman.step(case, "appeal_upheld", **RULING), amman.tries("a")) == ("set_aside", "taken")
    assert amman.report("directives", "status") == [("done",)] * 2


def test_a_refusal_to_suspend_or_to_admit_a_further_issue_can_be_appealed(amman):
    won, lost, silent = (amman.open("halt", symbol="X", initiative="issuer", grounds="Talks") for _case in range(3))
    further = amman.complete(amman.open("further_issue", symbol="Y", units=5, issued_on="2025-02-02"))
    assert {amman.step(case, "reject", reasons="No") for case in (won, lost, silent, further)} == {"rejected"}
    assert {amman.step(case, "appeal", grounds="Yes") for case in (won, lost)} == {"rejection_appealed"}
    assert (amman.step(lost, "appeal_refused", **RULING), amman.tries("a")) == ("refused", "taken")
    assert (amman.step(won, "rejection_reversed", **RULING), amman.tries("a")) == ("suspended", "listing_suspended")
    assert amman.step(further, "appeal", grounds="Yes") == "appealed"
    assert amman.step(further, "appeal_upheld", **RULING) == "admitted"
    assert "Admission of a further issue: Y Units issued: 5. Under Qatar 6.5.12." in amman.announced()
    amman.on("2025-03-05")
    assert (amman.stage(won), amman.stage(silent)) == ("suspended", "refused")
    assert amman.step(silent, "appeal", grounds="Late") == "out_of_time"


def test_a_listing_is_cancelled_after_a_hearing_and_comes_back_on_appeal(qatar):
    asked = {"symbol": "X", "cause": "issuer", "grounds": "Going private"}
    assert (qatar.open("delisting", **asked, proposed_on="2025-02-21"), "2025-02-22" in qatar.said) == (
        "too_early",
        True,
    )
    case = qatar.open("delisting", **asked | {"cause": "merger"}, proposed_on="2025-02-03")
    decision = {"effective_on": "2025-02-03", "reasons": "Merged"}
    assert qatar.step(case, "intend", hearing_on="2025-02-02") == "intended"
    assert (qatar.step(case, "cancel", **decision), "6.6.6(iii)" in qatar.said) == ("out_of_order", True)
    assert (qatar.step(case, "hear", statement="No"), qatar.step(case, "cancel", **decision)) == ("heard", "notified")
    resting = qatar.bid("a", 10, "0.99", validity="gtc")
    assert qatar.step(case, "appeal", grounds="No merger") == "appealed"

    qatar.on("2025-02-03")
    assert (qatar.tries("a"), qatar.state(resting)) == ("unknown_security", "expired: not_carried")
    assert errors(qatar.trades(qatar.row("A", "B", 1, on="2025-02-03"))) == [(2, "delisted")]
    assert (qatar.step(case, "appeal_upheld", **RULING), qatar.tries("a")) == ("set_aside", "taken")


def test_a_step_that_falls_due_and_is_refused_is_shown_and_tried_again(amman):
    case = amman.complete(apply(amman, security_class="government"))
    amman.step(case, "accept")
    amman.step(case, "set_date", effective_on="2025-02-03", **RULING)
    Security.objects.filter(symbol="SOL").update(segment="gone")
    amman.on("2025-02-03")
    assert (amman.stage(case), "no segment gone" in amman.read(case)["held"]) == ("scheduled", True)
    Security.objects.filter(symbol="SOL").update(segment="first")
    amman.on("2025-02-04")
    assert (amman.stage(case), amman.read(case)["held"]) == ("admitted", None)


def test_where_orders_are_matched_elsewhere_the_market_is_asked(amman):
    amman.set_rule("market.live", "no", "2025-02-02")
    assert amman.step(amman.open("halt", symbol="X", initiative="authority", grounds="Told"), "suspend") == "suspended"
    assert ("market", "Please stop trading in it.") in amman.report("notices", "recipient", "text")


def test_a_disclosure_is_published_with_its_texts_and_nothing_else_of_its_case(amman):
    case = amman.open("disclosure", symbol="X", topic="report", subject="Annual report")
    [arabic], [memo] = amman.attach(case, item="arabic"), amman.attach(case, content=PAPER + b"!", title="Memo")
    assert amman.step(case, "publish") == "file_incomplete"
    assert amman.of("b").get(f"/api/v1/case-documents/{arabic['id']}/").status_code == 404
    amman.fill(case)
    assert amman.step(case, "publish") == "published"
    [row] = amman.of("b").get("/api/v1/announcements/").json()["results"]
    assert (row["subject"], len(row["documents"].split(","))) == ("Issuer's disclosure: X", 2)
    assert amman.of("b").get(f"/api/v1/case-documents/{arabic['id']}/").getvalue() == PAPER
    assert amman.of("b").get(f"/api/v1/case-documents/{memo['id']}/").status_code == 404


def test_a_corporate_action_is_notified_two_trading_days_ahead_and_then_announced(amman):
    amman.on("2025-02-06")
    notice = {"symbol": "X", "action": "dividend", "subject": "Dividend", "dividend": "0.05", "ex_date": "2025-02-12"}
    assert amman.open("corporate_action", **notice, announce_on="2025-02-10") == "wrong_terms"
    notice["pay_date"] = "2025-02-20"
    assert (amman.open("corporate_action", **notice, announce_on="2025-02-09"), "6.7.3" in amman.said) == (
        "out_of_time",
        True,
    )
    case = amman.open("corporate_action", **notice, announce_on="2025-02-10")
    amman.fill(case)
    assert (amman.step(case, "publish"), CorporateAction.objects.count()) == ("too_early", 0)
    amman.on("2025-02-10")
    assert amman.step(case, "publish") == "published"
    assert any("JOD 0.050 a share is paid from 2025-02-20" in notice for notice in amman.notices("B"))

    further = {"symbol": "X", "units": 5}
    assert amman.open("further_issue", **further, issued_on="2024-11-11") == "out_of_time"
    assert (
        amman.step(amman.complete(amman.open("further_issue", **further, issued_on="2024-11-12")), "accept")
        == "admitted"
    )


def test_subscriptions_are_billed_each_year_but_to_the_exempt_and_a_state_entity_pays_no_commission(amman):
    for rule, value in (("exchange_member", "100"), ("exchange_issuer", "40"), ("off_market", "0.15")):
        amman.set_rule(f"fees.{rule}", value, "2025-01-01")
    amman.set_rule("fees.subscription", "0", "2025-01-01")
    amman.act("set_issuer", symbol="X")
    amman.act("set_issuer", symbol="Y", same_issuer="X")
    amman.perform("exempt_from_fee", fee="subscription", payer="B")
    amman.perform("exempt_from_fee", fee="off_market", investor="5002")
    assert "pays no commission" in amman.perform("charge_off_market", member="B", account="201", value="1003.333")
    amman.perform("charge_off_market", member="A", account="101", value="1003.333")
    amman.on("2026-01-01")
    amman.run_until("2026-01-01 17:00")
    assert [(member, amount) for member, _title, amount, _left in amman.invoices()] == [
        *[("A", "1.505"), ("A", "100.000"), ("D", "100.000")],
        *[("ISSUER-X", "40.000")] * 2,
    ]
    assert amman.balance("center", "exchange") == Decimal("281.505")
    assert amman.post("cashier", "actions/bill_exchange_subscriptions/") == "nothing_changes"
    assert errors(amman.load("members", "code,name,kind,admitted_on\nissuer-x,X,broker,2020-01-01\n")) == [
        (2, "reserved_code")
    ]
