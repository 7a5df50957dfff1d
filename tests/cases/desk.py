"""A live market with the Exchange's staff, who work its cases by the API. It is Sunday 2 February 2025."""

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from brokers.models import User
from cases.models import Case
from foundation.language import say
from foundation.market import the_market
from foundation.models import Market
from tests.cycle import T
from tests.exchange.live import Live
from tests.market import day

PAPER = b"%PDF-1.7 A paper"
STAFF = {
    "clerk": "operations",
    "second": "officer",
    "chief": "supervisor",
    "other_chief": "supervisor",
    "auditor": "auditor",
    "cashier": "finance",
    **dict.fromkeys(("chair", "one", "two", "three"), "risk"),
}


class Desk(Live):
    """Besides its trader a, the broker A has the administrator boss, and a2, who is not approved."""

    clients = None

    @classmethod
    def under(cls, rulebook, terms, folder):
        market = super().under(rulebook, terms, folder)
        for name, role in STAFF.items():
            User.objects.create_user(name, role=role)
        for name, role in (("boss", "member_admin"), ("a2", "member")):
            User.objects.create_user(name, role=role, member=market.member("A"))
        market.set_rule("market.orders_a_second", "1000", T)
        market.at("11:00").venue = None
        return market

    def on(self, date):
        """The days between are skipped, but for the midnight that begins this one."""
        Market.objects.update(present=f"{date} 00:00{the_market().present.astimezone(the_market().zone):%z}")
        self.at("11:00", on=str(day(date)))

    def of(self, name):
        self.clients = self.clients or {}
        if name not in self.clients:
            self.clients[name] = Client(SERVER_NAME="localhost")
            self.clients[name].force_login(User.objects.get(username=name))
        return self.clients[name]

    def post(self, who, path, body=None):
        """Returns the answer, or else the refusal's code."""
        response = self.of(who).post(f"/api/v1/{path}", body or {}, "application/json")
        assert response.status_code < 500
        self.said = response.text if response.status_code < 300 else response.json()["detail"]
        return response.json() if response.status_code < 300 else response.json()["code"]

    def open(self, kind, who="clerk", **facts):
        answer = self.post(who, "cases/", {"kind": kind, "facts": {k: str(v) for k, v in facts.items()}})
        return answer if isinstance(answer, str) else Case.objects.get(pk=answer["id"])

    def step(self, case, name, who="clerk", **facts):
        """Returns the stage that it leads to, once a second person has approved, or else the refusal's code."""
        answer = self.post(who, f"cases/{case.pk}/steps/{name}/", {"facts": {k: str(v) for k, v in facts.items()}})
        if not isinstance(answer, str) and answer["proposal"]:
            answer = self.post("second", f"proposals/{answer['proposal']}/approve/")
        return answer if isinstance(answer, str) else self.stage(case)

    def stage(self, case):
        case.refresh_from_db()
        return case.stage

    def read(self, case, who="clerk"):
        return self.of(who).get(f"/api/v1/cases/{case.pk}/").json()

    def deadlines(self, case, who="clerk"):
        return {each["name"]: each["date"] for each in self.read(case, who)["deadlines"]}

    def attach(self, case, who="clerk", content=PAPER, **terms):
        sent = {"file": SimpleUploadedFile("paper.pdf", content), **terms}
        return self.of(who).post(f"/api/v1/cases/{case.pk}/documents/", sent).json()

    def fill(self, case, who="clerk"):
        for item in self.read(case, who)["checklist"]:
            assert self.attach(case, who, item=item["name"])[0]["item"] == item["name"]

    def complete(self, case):
        self.fill(case)
        assert self.step(case, "complete") == "review"
        return case

    def tries(self, who, side="buy", **terms):
        """Whether the engine takes an order, or else the refusal's code. Bids and offers never meet."""
        answer = self.enter(side, who, 10, terms.pop("price", "0.99" if side == "buy" else "1.01"), terms)
        return answer if isinstance(answer, str) else "taken"

    def announced(self):
        return [" ".join(row) for row in self.report("announcements", "subject", "text")]

    def invoices(self):
        return self.report("invoices", "member", "title", "amount", "outstanding")

    def notes(self, case):
        return [say(note) for note in case.entries.last().notes]
