import io
import re
import zipfile

import pytest
from lxml import etree

from foundation.messages import Refusal
from foundation.models import Outgoing
from settlement.bank.models import Payout
from tests.cycle import IBANS, OURS, T1, T2, T3, T
from tests.market import errors
from tests.settlement.bank_files import Line, camt053, camt054, pacs002


@pytest.fixture
def settled(cycle):
    """A is paid 1,234.567."""
    cycle.sell("A", "B", 1, "1234.567")
    cycle.pay("B", "1234.567", reference="IN1")
    cycle.run_until(f"{T2} 10:00")
    return cycle


def instructions():
    return [bytes(file.content).decode() for file in Outgoing.objects.filter(kind="pacs.009").order_by("id")]


def element(name, text):
    return re.search(f"<{name}(?: [^>]*)?>([^<]*)<", text)[1]


def status(cycle):
    return cycle.report("payouts", "status", "reason")[0]


def test_a_reply_and_a_statement_both_confirm_a_payout_and_it_is_booked_once(settled):
    reference = element("EndToEndId", instructions()[0])
    assert settled.load("payments", pacs002(**{reference: "ACSP"})).status == "unchanged"
    settled.must_load("payments", pacs002(**{reference: "ACSC"}))
    settled.must_load("payments", camt053(Line("1234.567", reference="IN1"), Line("-1234.567", reference)))
    assert (status(settled), settled.report("balances", "account"), settled.alerts()) == (("paid", ""), [], [])
    assert errors(settled.load("payments", pacs002(**{reference: "RJCT"}))) == [(1, "reply_contradicts")]


def test_a_rejected_payout_is_shown_and_sent_again_once_under_a_new_reference(settled):
    number, first = Payout.objects.get().pk, element("EndToEndId", instructions()[0])
    with pytest.raises(Refusal, match="Only a payout that the bank rejected"):
        settled.act("send_payout_again", payout=number)
    settled.must_load("payments", pacs002(**{first: "RJCT"}))
    assert (status(settled), settled.alerts()) == (
        ("rejected", "AC04"),
        ["The bank rejected payouts to these members: A"],
    )

    settled.act("change_iban", member="A", iban=OURS)
    settled.act("send_payout_again", payout=number)

    with pytest.raises(Refusal, match="Only a payout that the bank rejected"):
        settled.act("send_payout_again", payout=number)
    assert settled.load("payments", pacs002(**{first: "RJCT"})).status == "unchanged"
    assert errors(settled.load("payments", pacs002(**{first: "ACSC"}))) == [(1, "reply_contradicts")]
    [_, second] = instructions()
    assert (element("IBAN", second), element("EndToEndId", second) != first) == (OURS, True)
    assert (status(settled), settled.alerts()) == (("sent", ""), [])


def test_a_whole_message_can_be_rejected_and_an_unknown_one_is_refused(settled):
    assert errors(settled.load("payments", pacs002("OTHER", "RJCT"))) == [(1, "unknown_instruction")]
    assert errors(settled.load("payments", pacs002(OTHER="RJCT"))) == [(1, "unknown_instruction")]
    settled.must_load("payments", pacs002(element("MsgId", instructions()[0]), "RJCT"))
    assert status(settled)[0] == "rejected"


def test_a_payout_that_comes_back_is_owed_again(settled):
    settled.must_load("payments", camt054(Line("-1234.567", iban=IBANS["A"])))
    assert status(settled)[0] == "paid"
    settled.must_load("payments", camt054(Line("1234.567", element("EndToEndId", instructions()[0]), iban=IBANS["A"])))
    assert (status(settled)[0], str(settled.balance("settlement", "payouts", "A"))) == ("rejected", "1234.567")
    assert settled.balance("settlement", "member", "A") == 0


def test_a_payout_waits_for_its_members_iban(cycle):
    cycle.must_load("members", "code,name,kind,admitted_on\nE,E,broker,2020-01-01\n")
    cycle.trades(cycle.row("A", "E", 1), cycle.row("E", "A", 1, "3"))
    cycle.pay("A", "2")
    cycle.run_until(f"{T2} 10:00")
    assert (instructions(), cycle.alerts()) == ([], ["These members cannot be paid until they have an IBAN: E"])
    cycle.act("change_iban", member="E", iban=OURS)
    assert (len(instructions()), cycle.alerts()) == (1, [])


def test_the_outbox_reaches_its_folder_once_and_a_failure_is_an_alert(settled, tmp_path, monkeypatch):
    monkeypatch.setenv("TASWIYA_OUTBOX", str(folder := settled.file("in the way", "out")))
    with pytest.raises(SystemExit):
        settled.command("outbox")
    assert "could not be delivered" in settled.alerts()[0]
    folder.unlink()
    assert settled.command("outbox")[0].endswith(f": {Outgoing.objects.count()}\n")
    [file] = (folder / "pacs.009").iterdir()
    assert ([file.read_text()], settled.alerts()) == (instructions(), [])
    assert settled.command("outbox")[0].endswith(": 0\n")


def test_every_message_validates_and_says_what_happened(cycle, real_data):
    def checked(name, content):
        etree.XMLSchema(file=str(real_data / "iso20022" / f"{name}.xsd")).assertValid(etree.fromstring(content))
        return content.decode()

    def unzipped(member, kind, schema):
        client = cycle.client(member=member)
        files = [row for row in client.get("/api/v1/outbox/").json()["results"] if row["kind"] == kind]
        archives = [
            zipfile.ZipFile(io.BytesIO(client.get(f"/api/v1/outbox/{f['id']}/file/").getvalue())) for f in files
        ]
        return [[checked(schema, archive.read(name)) for name in archive.namelist()] for archive in archives]

    cycle.act("set_bank_account", book="settlement", iban=OURS, bic="CBJOJOAX")
    cycle.sell("A", "B", 1, "1234.567")
    cycle.sell("A", "B", 3, "0.333333", symbol="U")
    cycle.sell("A", "B", 5, direct=True)
    cycle.sell("A/101", "B", 61)
    cycle.pay("B", "1295.567")
    cycle.pay("B", "1", currency="USD")
    cycle.run_until(f"{T2} 11:00")
    cycle.perform("deposit", member="A", account="101", symbol="X", quantity=1)
    cycle.run_until("2025-03-02 17:00")

    dinars, dollars, _ = (checked("pacs.009.001.08", text.encode()) for text in instructions())
    assert '<IntrBkSttlmAmt Ccy="JOD">1234.567<' in dinars
    assert '<IntrBkSttlmAmt Ccy="USD">1.00<' in dollars
    assert (element("IBAN", dinars), "A &amp; &lt;Co&gt;" in dinars, IBANS["A"] in dinars) == (OURS, True, True)
    on_time, late = unzipped("B", "sese.025", "sese.025.001.11")
    assert [(element("TradId", text), element("Pmt", text)) for text in on_time] == [
        ("2", "APMT"),
        ("1", "APMT"),
        ("3", "FREE"),
    ]
    assert '<Amt Ccy="JOD">1234.567</Amt>\n      <CdtDbtInd>DBIT' in on_time[1]
    assert [(element("TradId", text), T3 in text, T1 in text) for text in late] == [("4", True, False)]
    [statement] = unzipped("B", "semt.002", "semt.002.001.11")[-1]
    assert re.findall("<Unit>([0-9]+)<", statement)[::3] == ["3", "67", "1000"]
    account = cycle.member("B").accounts.get().pk
    then = cycle.client(member="B").get(f"/api/v1/accounts/{account}/statement/?date={T}").getvalue()
    assert re.findall("<Unit>([0-9]+)<", checked("semt.002.001.11", then))[::3] == ["1000"]


def test_the_debit_and_return_of_a_rejected_payout_are_no_payment_of_its_members(settled):
    reference = element("EndToEndId", instructions()[0])
    settled.must_load("payments", pacs002(**{reference: "RJCT"}))
    settled.must_load(
        "payments", camt054(*(Line(amount, reference, iban=IBANS["A"]) for amount in ("-1234.567", "1234.567")))
    )
    assert settled.balance("settlement", "member", "A") == 0
