import pytest

from depository.models import Account, Entry, Investor
from foundation.models import Journal, Proposal
from foundation.uploads import waiting_uploads
from taswiya.tasks import load_upload
from tests.market import OPENING, day, errors

HEADER = OPENING.splitlines()[0] + "\n"


def test_opening_balances_open_their_accounts(register):
    assert register.holdings() == {
        "A/101 X": (1000, 1000),
        "A/102 X": (50, 50),
        "B/house X": (300, 300),
        "C/900 X": (7, 7),
    }
    kinds = {str(account): account.kind for account in Account.objects.all()}
    assert kinds == {"A/101": "client", "A/102": "margin", "B/house": "own", "C/900": "custody"}
    assert Investor.objects.get(number="5001").accounts.count() == 2
    assert Entry.objects.get(account=None).quantity == -1357


def test_loading_again_changes_nothing_even_after_units_have_moved(register):
    register.perform("withdraw", member="A", account="101", symbol="X", quantity=1)
    assert register.load("holdings", OPENING.replace("A,101", "a,0101")).status == "unchanged"
    assert (register.holdings()["A/101 X"], Journal.objects.count()) == ((999, 999), 2)


def test_arabic_headers_a_total_and_an_earlier_date(register):
    text = "رقم الوسيط;رقم الحساب;الرمز;الرصيد\nA;101;Y;١٢٠٠\nالمجموع;;;1200\n"
    register.load("holdings", text.encode("utf-16"), date=day("2025-01-30"))
    assert register.holdings(on="2025-01-30") == {"A/101 Y": (1200, 1200)}
    assert errors(register.load("holdings", text, date=day("2025-02-03"))) == [(None, "future_opening")]


def test_every_fault_is_named_and_nothing_is_stored(register):
    rows = {
        "A,200,Y,1,6000,New,": None,
        "Q,1,X,1,,,": "unknown_member",
        "A,201,Q,1,,,": "unknown_security",
        "A,101,X,999,,,": "other_opening",
        "A,101,Y,1,5002,,": "account_differs",
        "A,102,Y,1,,,joint": "account_differs",
        "B,7,X,1,5001,Someone Else,": "other_name",
        "B,8,X,1,,,custody": "wrong_account_kind",
        "A,0200,Y,1,,,": "balance_twice",
        "B,9,X,-1,,,": "negative",
    }
    load = register.load("holdings", HEADER + "\n".join(rows) + "\n")
    assert errors(load) == [(line, code) for line, code in enumerate(rows.values(), start=2) if code]
    assert (Account.objects.count(), Investor.objects.count(), Journal.objects.count()) == (4, 2, 1)


def test_an_account_can_be_given_its_investor_later(register):
    assert register.load("holdings", HEADER + "B,house,X,300,9001,Broker B,\n").changed == 1
    assert Account.objects.get(number="house").investor.name == "Broker B"


@pytest.mark.parametrize("address", ["/admin/files/upload/", "/api/v1/loads/"])
def test_one_person_cannot_upload_holdings(register, address):
    with register.file(HEADER + "A,101,Y,5,,,\n").open("rb") as file:
        register.client("officer").post(address, {"kind": "holdings", "file": file})
    load_upload(*waiting_uploads())
    assert ("A/101 Y" in register.holdings(), Proposal.objects.get().action) == (False, "store_upload")


def test_restricted_units_stay_restricted_and_an_empty_balance_opens_its_account(register):
    header = "member,account,symbol,quantity,free,pledged,liened,frozen\n"
    assert errors(register.load("holdings", header + "A,7,Y,100,40,,,\n")) == [(2, "units_differ")]
    text = header + "A,7,Y,100,30,60,10,0\nA,8,Y,0,,,,\n"
    assert [register.load("holdings", text).status for _ in range(2)] == ["loaded", "unchanged"]
    assert (register.holdings()["A/7 Y"], Account.objects.filter(number="8").exists()) == ((100, 30), True)
    assert "FAILED" not in register.command("verify")[0]


def test_an_opening_balance_cannot_go_behind_a_movement(register):
    register.perform("withdraw", member="A", account="101", symbol="X", quantity=1)
    load = register.load("holdings", HEADER + "A,101,Y,5,,,\n", date=day("2025-02-01"))
    assert errors(load) == [(None, "opening_too_early")]
